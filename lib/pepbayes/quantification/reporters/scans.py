"""Following a run's scans from each identified spectrum to its surveys and its reporter ions."""

import math
from collections import deque
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from pepbayes.quantification.reporters.ions import ReporterRegion
from pepbayes.quantification.reporters.purity import IsolatedIon, WindowContents, interpolate, sight
from pepbayes.signal.centroid import looks_like_profile
from pepbayes.spectrum import Spectrum

_USUAL_HALF_WINDOW_MZ = 1.0
_REMEMBERED = 100
"""Fragment scans: more than an instrument has in flight between an MS2 and its MS3."""
_SAME_PRECURSOR_MZ = 1e-3


@dataclass
class Isolation:
    """An identified fragment scan, and what the scans around it show."""

    time: float | None
    precursor: IsolatedIon | None
    ms2: ReporterRegion
    ms3: ReporterRegion | None = None
    before: WindowContents | None = None
    after: WindowContents | None = None

    @property
    def survey(self) -> WindowContents:
        return interpolate(self.time, self.before, self.after)


class _Fragmentation(NamedTuple):
    scan: Spectrum
    isolations: Sequence[Isolation]


def follow_scans(
    spectra: Iterable[Spectrum], charges_of: Callable[[int], Sequence[int]]
) -> list[Isolation]:
    """`charges_of` takes an index among the MS2 scans, and gives a charge for each match to it.

    Only the newest survey at each FAIMS voltage is kept, so memory does not grow with the run.
    """
    isolations: list[Isolation] = []
    surveys: dict[float | None, Spectrum] = {}
    waiting: dict[float | None, list[Isolation]] = {}
    recent: deque[_Fragmentation] = deque(maxlen=_REMEMBERED)
    index = 0
    for scan in spectra:
        voltage = scan.faims_voltage
        if scan.ms_level == 1 and not scan.fault:
            surveys[voltage] = replace(scan, centroided=not looks_like_profile(scan))
            for each in waiting.pop(voltage, ()):
                each.after = sight(surveys[voltage], each.precursor) if each.precursor else None
        elif scan.ms_level == 3:
            parents = (its for parent, its in recent if parent.native_id == scan.parent_id)
            for each in next(parents, ()):
                each.ms3 = ReporterRegion.of(scan)
        elif scan.ms_level in (2, None):
            own = [_isolate(scan, charge, surveys.get(voltage)) for charge in charges_of(index)]
            isolations += own
            waiting.setdefault(voltage, []).extend(own)
            recent.appendleft(_Fragmentation(scan, own))
            if len(recent) > 1:
                _lend_reporters(recent[0], recent[1])
                _lend_reporters(recent[1], recent[0])
            index += 1
    return isolations


def _isolate(scan: Spectrum, charge: int, survey: Spectrum | None) -> Isolation:
    precursor = None
    if mz := scan.precursor_mz:
        usual = (mz - _USUAL_HALF_WINDOW_MZ, mz + _USUAL_HALF_WINDOW_MZ)
        precursor = IsolatedIon(mz, abs(charge), scan.isolation_window or usual)
    before = sight(survey, precursor) if survey and precursor else None
    return Isolation(scan.retention_time, precursor, ReporterRegion.of(scan), before=before)


def _lend_reporters(lender: _Fragmentation, named: _Fragmentation) -> None:
    """One precursor may be fragmented twice in a row: by CID or ETD to name it, and by HCD."""
    apart = (lender.scan.precursor_mz or math.nan) - (named.scan.precursor_mz or math.nan)
    is_pair = lender.scan.activation == "HCD" != named.scan.activation
    if is_pair and abs(apart) < _SAME_PRECURSOR_MZ and not lender.isolations:
        for each in named.isolations:
            each.ms2 = ReporterRegion.of(lender.scan)
