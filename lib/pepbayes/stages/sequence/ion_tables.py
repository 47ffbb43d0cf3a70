"""Which ions the run's spectra show, and what denoising did to them."""

from collections.abc import Callable, Mapping, Sequence
from itertools import groupby
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pepbayes.chemistry.proforma import Peptide
from pepbayes.chemistry.tolerance import Tolerance
from pepbayes.io.schemas.sequence import DENOISING_DISTANCES, IONS_DETECTED
from pepbayes.io.spectra.store import pick_spectra
from pepbayes.io.tables import write_result
from pepbayes.sequencing.ion_statistics import Explained, ion_distances, ions_detected
from pepbayes.spectrum import Floats, Spectrum

_MOST, _FEWEST = 500, 10


class Example(NamedTuple):
    """Some columns of a row of `peptides`."""

    file: str
    index: int  # type: ignore[assignment]
    instrument: str
    peptide: str


def choose_examples(probabilities: Floats, confident: NDArray[np.bool_]) -> set[int]:
    """Rows spread evenly over the confident ones, or else the most probable."""
    if len(rows := np.flatnonzero(confident)) < _FEWEST:
        rows = np.argsort(-probabilities, kind="stable")[:_FEWEST]
        return set(rows[~np.isnan(probabilities[rows])].tolist())
    return set(rows[np.linspace(0, len(rows) - 1, _MOST).astype(int)].tolist())


def write_ion_tables(
    examples: Sequence[Example],
    stores: Mapping[str, Path],
    denoise: Callable[[Spectrum], Spectrum],
    tolerances: Mapping[str, str],
    outputs: Mapping[str, str],
) -> None:
    """`examples` are in input order, `stores` by file, and `tolerances` by instrument class."""
    explained: dict[Example, Explained] = {}
    for file, group in groupby(examples, lambda example: example.file):
        by_index = {example.index: example for example in group}
        for spectrum in pick_spectra(stores[file], list(by_index)):
            # Copies, or each spectrum would keep its whole row group in memory.
            own = spectrum.with_peaks(spectrum.mz.copy(), spectrum.intensity.copy())
            example = by_index[spectrum.index]
            explained[example] = Explained(Peptide.parse(example.peptide), own, denoise(own))
    detected = (
        {"instrument": instrument, **row._asdict()}
        for instrument, tolerance in tolerances.items()
        for row in ions_detected(
            (each for example, each in explained.items() if example.instrument == instrument),
            Tolerance.parse(tolerance),
        )
    )
    write_result(outputs[IONS_DETECTED.name], IONS_DETECTED, detected)
    if path := outputs.get(DENOISING_DISTANCES.name):
        distances = (
            {"file": example.file, "index": example.index, "peptide": example.peptide}
            | row._asdict()
            for example, each in explained.items()
            for row in ion_distances(each)
        )
        write_result(path, DENOISING_DISTANCES, distances)
