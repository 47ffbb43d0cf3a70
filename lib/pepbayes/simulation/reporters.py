"""Runs of peptides with isobaric labels, whose amounts in each channel are known."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from pepbayes.chemistry.elements import ISOTOPE_SPACING, to_mz
from pepbayes.chemistry.proforma import Peptide
from pepbayes.simulation.tandem import simulate_ms2
from pepbayes.spectrum import Floats, Spectrum

_CHARGE = 2
_ISOTOPES = np.array([0.6, 0.4])
_NEIGHBOUR_MZ = 0.23
_IONS_AT_FLOOR = 6.0


class Labelled(NamedTuple):
    """One peptide, fragmented once."""

    peptide: Peptide
    ions: Floats
    """How many of each reporter it yields, on average."""
    purity: float = 1.0
    """The rest of what is isolated yields level reporters."""


@dataclass(frozen=True)
class ReporterMethod:
    """How the instrument is run."""

    reporter_mz: Sequence[float]
    ms_level: int = 2
    shift_mz: float = 0.0
    """The mass error of the reporters."""


def simulate_plex(
    labelled: Sequence[Labelled], method: ReporterMethod, rng: np.random.Generator
) -> Iterator[Spectrum]:
    """For each peptide a survey, an MS2 scan, and for `ms_level` 3 an MS3 scan, a second apart."""
    scans = (scan for each in labelled for scan in _cycle(each, method, rng))
    for number, scan in enumerate(scans, 1):
        parent = f"scan={number - 1}" if scan.ms_level != 1 else ""
        yield replace(scan, scans=str(number), retention_time=float(number), parent_id=parent)


def _cycle(
    labelled: Labelled, method: ReporterMethod, rng: np.random.Generator
) -> Iterator[Spectrum]:
    mz, own = to_mz(labelled.peptide.mass, _CHARGE), labelled.ions.sum()
    foreign = own * (1 / labelled.purity - 1)
    yield Spectrum(
        mz + np.array([0, _NEIGHBOUR_MZ, ISOTOPE_SPACING / _CHARGE]),
        np.array([_ISOTOPES[0] * own, foreign, _ISOTOPES[1] * own]),
        ms_level=1,
        centroided=True,
        analyzer="high_resolution",
    )
    counts = rng.poisson(labelled.ions + foreign / len(labelled.ions)).astype(float)
    kept = counts >= _IONS_AT_FLOOR
    reporters = (np.array(method.reporter_mz) + method.shift_mz)[kept]
    fragments = replace(simulate_ms2(labelled.peptide, _CHARGE, rng), isolation_width=1.6, label="")
    clear = fragments.mz > reporters.max(initial=0) + 2
    peaks, heights = fragments.mz[clear], fragments.intensity[clear]
    fragments = fragments.with_peaks(peaks, heights * _IONS_AT_FLOOR / heights.min())
    whole = fragments.with_peaks(np.r_[reporters, peaks], np.r_[counts[kept], fragments.intensity])
    if method.ms_level == 3:
        yield fragments
        whole = replace(whole, ms_level=3, precursor_mz=float(peaks[heights.argmax()]))
    yield whole
