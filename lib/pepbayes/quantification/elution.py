"""Which scans of an LC run hold a target."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pepbayes.chemistry.tolerance import Tolerance
from pepbayes.quantification.clusters import Envelope
from pepbayes.spectrum import Floats, Spectrum

_PROBES = 2
_FOOT = 0.04
"""A peak ends where it has fallen to this share of its apex."""
_NEXT_PEAK = 1.5
"""Or where, below half height, it rises by this factor again."""


class Probes(NamedTuple):
    """The tallest isotope peaks of some envelopes, one row an envelope."""

    mz: Floats
    abundance: Floats

    @staticmethod
    def of(envelopes: Sequence[Envelope]) -> "Probes":
        lines = [
            sorted(zip(each.peaks.abundances, each.peaks.masses, strict=True), reverse=True)
            for each in envelopes
        ]
        tallest = np.array([(each * _PROBES)[:_PROBES] for each in lines])
        return Probes(tallest[..., 1], tallest[..., 0])


def probe_scan(scan: Spectrum, families: Sequence[Probes], tolerance: Tolerance) -> Floats:
    """How much of each family of envelopes a scan could hold. A lone foreign peak adds nothing."""
    mz, abundance = map(np.concatenate, zip(*families, strict=True))
    reach = tolerance.daltons(mz)  # type: ignore[arg-type]
    first, last = np.searchsorted(scan.mz, mz - reach), np.searchsorted(scan.mz, mz + reach)
    running_sum = np.concatenate([[0.0], np.cumsum(scan.intensity)])
    strengths = ((running_sum[last] - running_sum[first]) / abundance).min(axis=1)
    return np.add.reduceat(strengths, np.cumsum([0, *(len(each.mz) for each in families[:-1])]))


def find_elution(times: Floats, trace: Floats, expected: float, window: float) -> tuple[slice, int]:
    """The scans of the peak that is tallest once distance from `expected` is held against it.

    Also its apex. With no peak, the scans nearest to `expected`.
    """
    padded = np.concatenate([trace[:1], trace, trace[-1:]])
    smooth = (padded[:-2] + 2 * trace + padded[2:]) / 4
    if not smooth.max() > 0:
        nearest = int(np.abs(times - expected).argmin())
        return slice(max(nearest - 2, 0), nearest + 3), nearest
    beside = np.concatenate([[0], smooth, [0]])
    tops = (smooth >= beside[:-2]) & (smooth >= beside[2:])
    apex = int(np.argmax(tops * smooth * np.exp(-2 * ((times - expected) / window) ** 2)))
    before, after = _flank(smooth[apex::-1].tolist()), _flank(smooth[apex:].tolist())
    return slice(apex - before, apex + after + 1), apex


def _flank(heights: list[float]) -> int:
    """How many scans, after the apex at the start of the list, still belong to its peak."""
    lowest = 0
    for scan, height in enumerate(heights):
        if height < _FOOT * heights[0]:
            return scan - 1
        if height < heights[lowest]:
            lowest = scan
        elif heights[lowest] < heights[0] / 2 and height > _NEXT_PEAK * heights[lowest]:
            return lowest
    return len(heights) - 1
