"""The strongest elution peaks of a run, whatever they are, by which runs are aligned."""

from typing import NamedTuple

import numpy as np

from pepbayes.jit import kernel
from pepbayes.quantification.lc.sweep import Places, Points
from pepbayes.signal.scan_kinds import ScanKind
from pepbayes.spectrum import Floats, Spectrum

_PEAKS_A_SCAN = 300
_MOST_LANDMARKS = 10_000
_FEWEST_SCANS = 4
_FOOT = 0.03
_OVER_FLOOR = 4.0
_COMPACT = 0.1
"""The least share of a trace's signal that lies above half height. A background ion has less."""
_MISSED_SCANS = 2


class Landmarks(NamedTuple):
    """One entry a peak of one m/z: each isotope counts."""

    mz: Floats
    time: Floats
    height: Floats
    width: Floats
    """At half height, in seconds."""


class LandmarkFinder:
    """Give it centroided scans in the order of time. It keeps only the tallest points of each."""

    def __init__(self) -> None:
        self._scans: dict[ScanKind, list[Spectrum]] = {}

    def add(self, peaks: Spectrum, kind: ScanKind) -> None:
        kept = np.sort(np.argsort(-peaks.intensity, kind="stable")[:_PEAKS_A_SCAN])
        tallest = peaks.with_peaks(peaks.mz[kept], peaks.intensity[kept])
        self._scans.setdefault(kind, []).append(tallest)

    def finish(self, tolerance_ppm: float) -> Landmarks:
        """Those of all the kinds of scan that rank first, such as each FAIMS voltage's."""
        best, found = min((kind.rank for kind in self._scans), default=None), [np.empty((0, 4))]
        for scans in (scans for kind, scans in self._scans.items() if kind.rank == best):
            points, times = Points.of(scans), np.array([s.retention_time for s in scans], float)
            floor = np.median([scan.intensity.min() for scan in scans if len(scan.mz)] or [0])
            seeds = np.argsort(-points.intensity, kind="stable")
            seeds = seeds[points.intensity[seeds] > _OVER_FLOOR * floor]
            found.append(_follow_seeds(points, times, seeds, 1e-6 * tolerance_ppm))
        return Landmarks(*np.concatenate(found).T.copy())


@kernel
def _follow_seeds(points: Points, times: Floats, seeds: Places, tolerance: float) -> Floats:
    """Follow each point down both its slopes, the tallest first, so that each seed is an apex.

    What a walk passes is taken, and seeds nothing. A shoulder or a tail runs into taken points
    before it has fallen to half, and is no landmark.
    """
    taken, found, count = np.zeros(len(points.mz), np.bool_), np.empty((_MOST_LANDMARKS, 4)), 0
    for seed in seeds:
        if taken[seed] or count == _MOST_LANDMARKS:
            continue
        taken[seed], apex = True, np.searchsorted(points.starts, seed, side="right") - 1
        top = points.intensity[seed]
        sums = top / 2 * np.array([1.0, points.mz[seed], times[apex], 2.0])
        start, before = _descend(points, times, seed, apex, -1, tolerance, taken, sums)
        end, after = _descend(points, times, seed, apex, 1, tolerance, taken, sums)
        if end > start and before + after >= _FEWEST_SCANS - 1 and sums[0] > _COMPACT * sums[3]:
            found[count] = (sums[1] / sums[0], sums[2] / sums[0], top, end - start)
            count += 1
    return found[:count]


@kernel
def _descend(
    points: Points,
    times: Floats,
    seed: int,
    apex: int,
    direction: int,
    tolerance: float,
    taken: np.ndarray,
    sums: Floats,
) -> tuple[float, int]:
    """The time at which one slope passes half height, or NaN, and how many scans show it.

    `sums` gains the weight, m/z and time of what lies above half height, and all the signal.
    """
    mz, top = points.mz[seed], points.intensity[seed]
    half_time, scans, missed, last = np.nan, 0, 0, apex
    for scan in range(apex + direction, len(times) if direction > 0 else -1, direction):
        point = _tallest_near(points, scan, mz, tolerance * mz)
        missed = missed + 1 if point < 0 else 0
        if 0 < missed <= _MISSED_SCANS:
            continue
        if not missed and taken[point]:
            break
        height = 0.0 if missed else points.intensity[point]
        if np.isnan(half_time) and height < top / 2:
            half_time = (times[last] + times[last + direction]) / 2
        elif np.isnan(half_time):
            sums[:3] += (height - top / 2) * np.array([1.0, points.mz[point], times[scan]])
        if height < _FOOT * top:
            break
        sums[3] += height
        taken[point], scans, last = True, scans + 1, scan
    return half_time, scans


@kernel
def _tallest_near(points: Points, scan: int, mz: float, reach: float) -> int:
    """The point's place, or -1."""
    first, end, best = points.starts[scan], points.starts[scan + 1], -1
    for point in range(first + np.searchsorted(points.mz[first:end], mz - reach), end):
        if points.mz[point] > mz + reach:
            break
        if best < 0 or points.intensity[point] > points.intensity[best]:
            best = point
    return best
