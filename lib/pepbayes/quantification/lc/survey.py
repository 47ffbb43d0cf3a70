"""The first reading of a run: its landmarks, and the peak under each of its identifications."""

import math
from collections import deque
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import partial
from statistics import median
from typing import NamedTuple

import numpy as np

from pepbayes.chemistry.tolerance import Tolerance
from pepbayes.quantification.lc.alignment import Marks
from pepbayes.quantification.lc.landmarks import LandmarkFinder
from pepbayes.quantification.lc.probes import Accuracy
from pepbayes.quantification.lc.sweep import Block, Sweep
from pepbayes.quantification.lc.views import WIDE_REACH_S, Scene, Sighted, peak_under
from pepbayes.quantification.panel import Family
from pepbayes.quantification.scan_sums import is_centroided, is_lc_scan, usual_tolerance
from pepbayes.signal.centroid import centroid
from pepbayes.signal.scan_kinds import ScanKind
from pepbayes.spectrum import Floats, Spectrum

_TYPICAL_MZ = 600.0
_RECENT = 15
_WIDTH_S = 8.0
"""Sets the smoothing until the run's own peaks have been seen."""


class Anchor(NamedTuple):
    """An identification, moved to the apex of its peak. Without one, its height is 0."""

    target: str
    time: float
    height: float = 0.0
    error_ppm: float = math.nan


class Survey(NamedTuple):
    mz: Floats
    times: Floats
    heights: Floats
    """Of the landmarks."""
    width_s: float
    """Their median width at half height; NaN without any."""
    tolerance_ppm: float
    anchors: Sequence[Anchor]

    @property
    def marks(self) -> Marks:
        return Marks(self.mz, self.times, self.heights, {})


class Surveyor:
    """Give it scans in the order of time."""

    def __init__(
        self, sightings: Iterable[tuple[float, Family]], tolerance: Tolerance | None
    ) -> None:
        self._given = tolerance
        self._kinds: dict[ScanKind, tuple[bool, Tolerance]] = {}
        self._landmarks = LandmarkFinder()
        self._sweep = Sweep(((each[0], each) for each in sightings), WIDE_REACH_S, self._anchor)
        self._anchors: list[Anchor] = []
        self._recent_errors: deque[float] = deque(maxlen=_RECENT)
        self._basins: dict[str, tuple[float, float]] = {}

    def add(self, scan: Spectrum) -> None:
        if not is_lc_scan(scan):
            return
        kind, time = ScanKind.of(scan), scan.retention_time or 0.0
        if kind not in self._kinds and scan.intensity.any():
            self._kinds[kind] = is_centroided(scan), self._given or usual_tolerance(scan)
        if kind in self._kinds:
            peaks = scan if self._kinds[kind][0] else centroid(scan)
            self._landmarks.add(peaks, kind)
            self._sweep.add(peaks, time, kind)

    def finish(self) -> Survey:
        self._sweep.finish()
        tolerances = [each.daltons(_TYPICAL_MZ) for _, each in self._kinds.values()]
        tolerance_ppm = 1e6 * min(tolerances, default=math.nan) / _TYPICAL_MZ
        found = self._landmarks.finish(tolerance_ppm / 2)
        width = float(np.median(found.width)) if len(found.width) else math.nan
        return Survey(found.mz, found.time, found.height, width, tolerance_ppm, self._anchors)

    def _anchor(self, sighting: tuple[float, Family], blocks: Sequence[Block]) -> None:
        time, family = sighting
        start, end = self._basins.get(family.name, (math.inf, math.inf))
        if start <= time <= end:
            return
        if not (found := self._find(family, time, blocks)):
            self._anchors.append(Anchor(family.name, time))
            return
        peak = found.peak
        self._basins[family.name] = peak.basin
        self._anchors.append(Anchor(family.name, peak.time, peak.height, peak.error_ppm))
        self._recent_errors.append(peak.error_ppm)

    def _find(self, family: Family, time: float, blocks: Sequence[Block]) -> Sighted | None:
        """First close to the mass error of the last few peaks, where fewer other ions intrude."""
        attempts = [(1.0, 0.0)]
        if len(self._recent_errors) > _RECENT / 2:
            attempts.insert(0, (0.5, median(self._recent_errors)))
        for share, offset in attempts:
            scene = Scene(blocks, partial(self._accuracy, share, offset), _WIDTH_S)
            found = peak_under(scene.views(family.probes, time, WIDE_REACH_S), time, _WIDTH_S)
            if found and found.peak.is_plausible:
                return found
        return None

    def _accuracy(self, share: float, offset_ppm: float, block: Block) -> Accuracy:
        tolerance = self._kinds[block.kind][1]
        return Accuracy(replace(tolerance, value=share * tolerance.value), offset_ppm)
