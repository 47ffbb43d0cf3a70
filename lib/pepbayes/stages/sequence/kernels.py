"""Compile the sequencers' kernels by sequencing a simulated spectrum."""

from dataclasses import replace
from typing import Any

import numpy as np

from pepbayes.chemistry.enzymes import parse_enzyme
from pepbayes.chemistry.proforma import Peptide
from pepbayes.config.sequence import SequenceOptions
from pepbayes.io.models import read_model
from pepbayes.sequencing.recalibration.drift import Errors, fit_drift
from pepbayes.sequencing.sequencer import Sequencer
from pepbayes.sequencing.starts import Start
from pepbayes.simulation.mixtures import mix
from pepbayes.simulation.tandem import simulate_ms2


def learned() -> None:
    """The learned model, from every kind of start, and the recalibration that uses it."""
    for candidates in ("builtin", "random"):
        _sequence(candidates=candidates)
    fit_drift(Errors(np.arange(3), np.full(3, 500.0), np.ones(3), np.full(3, 0.9)), np.ones(3))


def reference() -> None:
    """The index, and every way to a match: a peptide with a change, beside a second one."""
    from pepbayes.sequencing.reference.forms import letter_masses
    from pepbayes.sequencing.reference.index import make_index
    from pepbayes.sequencing.reference.proteome import make_proteome

    search, rng = SequenceOptions(spectra=("simulated",)).search(), np.random.default_rng(0)
    proteome = make_proteome(["MKLVNELSEFAKHLVDEPQNLK"], parse_enzyme(search.enzyme))
    index = make_index(proteome, letter_masses(search.fixed_modifications))
    first, second = (simulate_ms2(Peptide(each), 2, rng) for each in ("LVNELTEFAK", "HLVDEPQNLK"))
    Sequencer(search, read_model, index=index.to_arrays()).sequence(mix(first, second, 0.2), 0)


def published() -> None:
    """The published models, from random starts."""
    _sequence(model="lewis", effort="fast", candidates="random")


def _sequence(**options: Any) -> None:
    peptide = Peptide.parse("LVNELTEFAK")
    spectrum = replace(simulate_ms2(peptide, 2, np.random.default_rng(0)), analyzer=None)
    sequencer = Sequencer(SequenceOptions(spectra=("simulated",), **options).search(), read_model)
    for starts in ([], [Start(tuple(peptide.residue_masses()))]):
        sequencer.sequence(spectrum, 0, starts=starts)
