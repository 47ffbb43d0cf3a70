"""Compile the sequencers' kernels by sequencing a simulated spectrum."""

from dataclasses import replace
from typing import Any

import numpy as np

from pepbayes.chemistry.proforma import Peptide
from pepbayes.config.sequence import SequenceOptions
from pepbayes.io.models import read_model
from pepbayes.sequencing.sequencer import Sequencer
from pepbayes.sequencing.starts import Start
from pepbayes.simulation.tandem import simulate_ms2


def learned() -> None:
    """The learned model, from every kind of start."""
    for candidates in ("builtin", "random"):
        _sequence(candidates=candidates)


def published() -> None:
    """The published models, from random starts."""
    _sequence(model="lewis", effort="fast", candidates="random")


def _sequence(**options: Any) -> None:
    peptide = Peptide.parse("LVNELTEFAK")
    spectrum = replace(simulate_ms2(peptide, 2, np.random.default_rng(0)), analyzer=None)
    sequencer = Sequencer(SequenceOptions(spectra=("simulated",), **options).search(), read_model)
    for starts in ([], [Start(tuple(peptide.residue_masses()))]):
        sequencer.sequence(spectrum, 0, starts=starts)
