"""Following a run's scans from each identified spectrum to its surveys and its reporter ions."""

from collections import deque
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace

import numpy as np

from pepbayes.quantification.reporters.ions import Region
from pepbayes.quantification.reporters.purity import Precursor, Sighting, purity, sight
from pepbayes.signal.centroid import looks_like_profile
from pepbayes.spectrum import Spectrum

_USUAL_HALF_WINDOW_MZ = 1.0
_REMEMBERED = 100
"""Fragment scans: more than an instrument has in flight between an MS2 and its MS3."""
_SAME_PRECURSOR_MZ, _SAME_FRAGMENT_MZ = 1e-3, 0.02


@dataclass
class Isolation:
    """An identified fragment scan, and what the scans around it show."""

    index: int
    """Among the file's MS2 scans."""
    time: float | None
    precursor: Precursor | None
    ms2: Region
    ms3: Region | None = None
    before: Sighting | None = None
    after: Sighting | None = None

    @property
    def purity(self) -> float:
        return purity(self.time, self.before, self.after)


def follow_scans(
    spectra: Iterable[Spectrum], charge_of: Callable[[int, Spectrum], int | None]
) -> list[Isolation]:
    """`charge_of` takes an MS2 scan's index and the scan, and gives None if it is not identified.

    Only the newest survey at each FAIMS voltage is kept, so memory does not grow with the run.
    """
    isolations: list[Isolation] = []
    surveys: dict[float | None, Spectrum] = {}
    waiting: dict[float | None, list[Isolation]] = {}
    recent: deque[tuple[Spectrum, Isolation | None]] = deque(maxlen=_REMEMBERED)
    index = 0
    for scan in spectra:
        voltage = scan.faims_voltage
        if scan.ms_level == 1:
            surveys[voltage] = replace(scan, centroided=not looks_like_profile(scan))
            for each in waiting.pop(voltage, ()):
                each.after = each.precursor and sight(surveys[voltage], each.precursor)
        elif scan.ms_level == 3:
            if parent := _parent(scan, recent):
                parent.ms3 = Region.of(scan)
        elif scan.ms_level in (2, None):
            isolation = None
            if (charge := charge_of(index, scan)) is not None:
                isolation = _isolation(index, scan, charge, surveys.get(voltage))
                isolations.append(isolation)
                waiting.setdefault(voltage, []).append(isolation)
            if recent:
                _share_reporters(*recent[0], scan, isolation)
            recent.appendleft((scan, isolation))
            index += 1
    return isolations


def _isolation(index: int, scan: Spectrum, charge: int, survey: Spectrum | None) -> Isolation:
    precursor = None
    if mz := scan.precursor_mz:
        usual = (mz - _USUAL_HALF_WINDOW_MZ, mz + _USUAL_HALF_WINDOW_MZ)
        precursor = Precursor(mz, max(abs(charge), 1), scan.isolation_window or usual)
    before = sight(survey, precursor) if survey and precursor else None
    return Isolation(index, scan.retention_time, precursor, Region.of(scan), before=before)


def _share_reporters(
    first: Spectrum, of_first: Isolation | None, second: Spectrum, of_second: Isolation | None
) -> None:
    """One precursor may be fragmented twice in a row: by CID or ETD to name it, and by HCD."""
    if first.activation != second.activation and _same_precursor(first, second):
        if of_first and not of_second and second.activation == "HCD":
            of_first.ms2 = Region.of(second)
        if of_second and not of_first and first.activation == "HCD":
            of_second.ms2 = Region.of(first)


def _parent(ms3: Spectrum, recent: Iterable[tuple[Spectrum, Isolation | None]]) -> Isolation | None:
    """The MS2 that the file names; else the newest with its precursor, or with all its notches."""
    if ms3.parent_id:
        return next((each for scan, each in recent if scan.native_id == ms3.parent_id), None)
    notches = ms3.selected_mz or (ms3.precursor_mz or 0.0,)
    for scan, isolation in recent:
        known = np.append(scan.mz, scan.precursor_mz or np.inf)
        if all(np.abs(known - notch).min() < _SAME_FRAGMENT_MZ for notch in notches):
            return isolation
    return None


def _same_precursor(first: Spectrum, second: Spectrum) -> bool:
    return (
        abs((first.precursor_mz or np.nan) - (second.precursor_mz or np.nan)) < _SAME_PRECURSOR_MZ
    )
