"""The shape of a peak: a Gaussian, or a Gaussian delayed by an exponential lag."""

import math
from typing import NamedTuple

import numpy as np

from pepbayes.jit import kernel
from pepbayes.quantification.clusters import Lines
from pepbayes.spectrum import Floats

_ROOT_TWO_PI = math.sqrt(2 * math.pi)
_NEARLY_GAUSSIAN = 0.12


class Shape(NamedTuple):
    """What a cluster's peaks share, as moments: these are nearly uncorrelated in a fit."""

    mean_shift: float
    """From a line's true m/z to the mean of its peak."""
    log_deviation: float
    """Of the whole peak's standard deviation, at the cluster's centre."""
    skew: float = 0.0
    """(lag / deviation)³, which is half the skewness. Negative if the tail is on the left."""
    growth: float = 0.0
    """The power of m/z by which peaks widen: 1 in a TOF, 1.5 in an Orbitrap."""

    @property
    def deviation(self) -> float:
        return math.exp(self.log_deviation)

    @property
    def lag(self) -> float:
        """The mean of the exponential."""
        return self.deviation * math.cbrt(self.skew)

    @property
    def shift(self) -> float:
        """Of the Gaussian, before the lag."""
        return self.mean_shift - self.lag

    @property
    def width(self) -> float:
        """The standard deviation of the Gaussian, before the lag."""
        return math.sqrt(self.deviation**2 - self.lag**2)


def render(
    mz: Floats, lines: Lines, shape: Shape, centre: float, areas: Floats
) -> tuple[Floats, Floats]:
    """Each envelope at unit area, and the slope of the whole signal along each field of `Shape`."""
    envelopes, slopes = np.zeros((len(areas), len(mz))), np.zeros((len(shape), len(mz)))
    _render(mz, lines, np.array(shape, dtype=float), centre, areas, envelopes, slopes)
    return envelopes, slopes


@kernel
def _render(
    mz: Floats,
    lines: Lines,
    shape: Floats,
    centre: float,
    areas: Floats,
    envelopes: Floats,
    slopes: Floats,
) -> None:
    mean_shift, log_deviation, skew, growth = shape[0], shape[1], shape[2], shape[3]
    side = -1.0 if skew < 0 else 1.0
    for line in range(len(lines.mz)):
        log_position = math.log(lines.mz[line] / centre)
        deviation = math.exp(log_deviation + growth * log_position)
        lag = deviation * abs(skew) ** (1 / 3)
        width = math.sqrt(deviation**2 - lag**2 + lines.spread[line] ** 2)
        mean, reach = lines.mz[line] + mean_shift, 5 * width + 8 * lag
        owner, abundance = lines.owner[line], lines.abundance[line]
        area = areas[owner] * abundance
        for point in range(_first_above(mz, mean - reach), _first_above(mz, mean + reach)):
            offset = side * (mz[point] - mean)
            height, slope, by_skew = _peak(offset, width, lag, deviation)
            by_log_deviation = -area * (height + offset * slope)
            envelopes[owner, point] += abundance * height
            slopes[0, point] -= area * side * slope
            slopes[1, point] += by_log_deviation
            slopes[2, point] += area * side * by_skew
            slopes[3, point] += by_log_deviation * log_position


@kernel
def _peak(offset: float, width: float, lag: float, deviation: float) -> tuple[float, float, float]:
    """A unit peak's height at `offset` from its mean, and its slopes along offset and skew."""
    if lag < _NEARLY_GAUSSIAN * width:  # First order in the skew: the exact form overflows.
        total = math.sqrt(width**2 + lag**2)
        u = offset / total
        gaussian = math.exp(-0.5 * u * u) / (total * _ROOT_TWO_PI)
        by_skew = gaussian * u * (u * u - 3) / 3
        return max(gaussian + (lag / total) ** 3 * by_skew, 0.0), -gaussian * u / total, by_skew
    t, ratio = offset + lag, width / lag
    gaussian = math.exp(-0.5 * (t / width) ** 2) / (width * _ROOT_TWO_PI)
    if t < -6 * width:
        return 0.0, 0.0, 0.0
    height = math.exp(0.5 * ratio**2 - t / lag) * math.erfc((ratio - t / width) / math.sqrt(2))
    height /= 2 * lag
    slope = (gaussian - height) / lag
    curvature = (-gaussian * t / width**2 - slope) / lag
    by_lag = slope * ratio**2 + height * (t / lag - 1) / lag
    by_lag += slope - lag * curvature  # Mean and deviation stay as they are.
    return height, slope, by_lag * deviation**3 / (3 * lag**2)


@kernel
def _first_above(mz: Floats, limit: float) -> int:
    """As `np.searchsorted`, which takes seconds to compile."""
    low, high = 0, len(mz)
    while low < high:
        middle = (low + high) // 2
        if mz[middle] <= limit:
            low = middle + 1
        else:
            high = middle
    return low
