"""The MS1 scans of an LC run on an Orbitrap: profiles, with what is under a threshold left out."""

import math
from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from pepbayes.chemistry.ions import Ion
from pepbayes.spectrum import Floats, Spectrum

_MZ_RANGE = (400.0, 900.0)
_WIDTH = 8e-6
"""The standard deviation of a peak, as a share of its m/z."""
_STEP = _WIDTH / 1.2
_POINTS = int(math.log(_MZ_RANGE[1] / _MZ_RANGE[0]) / _STEP)
_AROUND = np.arange(-5, 6)
_PEAK_SECONDS = 3.5
_THRESHOLD_IONS = 2.0
_BACKGROUND_PEAKS = 12
_COUNTS_PER_ION = 1000


class Eluate(NamedTuple):
    """An ion, when it elutes, and how many of it a scan at its apex traps."""

    ion: Ion
    retention_time: float
    ions: float


def simulate_run(
    eluates: Sequence[Eluate], times: Floats, rng: np.random.Generator, error_ppm: float = 0.0
) -> Iterator[Spectrum]:
    """A scan at each of the times, with ion-counting noise and some unrelated peaks."""
    lines = [_lines(each.ion) for each in eluates]
    counts = [len(each) for each in lines]
    places, abundances = np.concatenate(lines).T
    apexes = np.repeat([each.retention_time for each in eluates], counts)
    abundances *= np.repeat([each.ions for each in eluates], counts)
    for time in times.tolist():
        ions = rng.poisson(abundances * np.exp(-0.5 * ((time - apexes) / _PEAK_SECONDS) ** 2))
        centres = np.r_[places[ions > 0], rng.uniform(9, _POINTS - 9, _BACKGROUND_PEAKS)]
        ions = np.r_[ions[ions > 0], rng.lognormal(2.5, 0.8, _BACKGROUND_PEAKS)]
        points, intensity = _profile(centres, ions, rng)
        mz = _MZ_RANGE[0] * (1 + 1e-6 * error_ppm) * np.exp(points * _STEP)
        yield Spectrum(
            mz,
            np.round(intensity * _COUNTS_PER_ION),
            ms_level=1,
            retention_time=time,
            polarity="positive",
            centroided=False,
            analyzer="high_resolution",
        )


@lru_cache(maxsize=1024)
def _lines(ion: Ion) -> Floats:
    """Each isotope peak's place on the axis of points, and its abundance."""
    peaks = ion.pattern().merged(0.4 / abs(ion.charge))
    return np.c_[np.log(np.array(peaks.masses) / _MZ_RANGE[0]) / _STEP, peaks.abundances]


def _profile(centres: Floats, ions: Floats, rng: np.random.Generator) -> tuple[np.ndarray, Floats]:
    """The points above the threshold, a zero on either side of them, and the scan's two ends."""
    near = np.round(centres[:, None]).astype(int) + _AROUND
    heights = ions[:, None] * np.exp(-0.5 * ((near - centres[:, None]) * (_STEP / _WIDTH)) ** 2)
    points, which = np.unique(np.r_[near.ravel(), 0, _POINTS], return_inverse=True)
    intensity = np.bincount(which, np.r_[heights.ravel(), 0, 0]).astype(float)
    intensity += rng.normal(0, _THRESHOLD_IONS / 4, len(points))
    intensity[intensity < _THRESHOLD_IONS] = 0
    kept = np.convolve(intensity, np.ones(3), mode="same") > 0
    kept[[0, -1]] = True
    return points[kept], intensity[kept]
