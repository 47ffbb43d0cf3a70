"""A first shift and width, found without knowing the instrument."""

import math

import numpy as np

from pepbayes.chemistry.tolerance import Tolerance
from pepbayes.quantification.clusters import Cluster
from pepbayes.quantification.results import FWHM_PER_WIDTH
from pepbayes.quantification.windows import MzWindow, quantile
from pepbayes.spectrum import Floats

_BOX = 1.4
"""The half-width, in standard deviations, of the box that best matches a Gaussian."""
_WIDTH_RATIO = 1.5
_WIDEST = 0.35
_HALF_SPACING = 0.48
_LINEAR_TOLERANCE = Tolerance(1500, "ppm")
_HUMP_WIDTH, _HUMP_SHIFT = 0.7, 1.5
"""In units of a cluster's blur."""


def shift_limit(cluster: Cluster, resolving_power: float, tolerance: Tolerance | None) -> float:
    """The largest believable shift.

    Instruments that resolve more are calibrated better, and their spectra hold more unrelated
    peaks to be mistaken: 500 ppm at a resolving power of 20,000, and 20 ppm from 58,000 up. Past
    half the isotope spacing, one peak would pass for the next, unless they all form one hump.
    """
    if cluster.blur:
        with_tail = (tolerance or _LINEAR_TOLERANCE).daltons(cluster.centre) + cluster.blur
        return min(with_tail, _HUMP_SHIFT * cluster.blur)
    if tolerance is None:
        tolerance = Tolerance(max(500 * (20_000 / resolving_power) ** 3, 20), "ppm")
    return min(tolerance.daltons(cluster.centre), _HALF_SPACING * cluster.spacing)


def find_start(
    window: MzWindow, cluster: Cluster, tolerance: Tolerance | None
) -> tuple[float, float, float]:
    """The shift and width at which boxes on the isotope peaks catch most, and the shift's limit.

    The width comes first, from any shift, since any peak shows the instrument's resolution.
    """
    running_area = np.cumsum(window.intensity - _rough_baseline(window))
    width = _HUMP_WIDTH * cluster.blur or _find_width(window, cluster, running_area)
    limit = shift_limit(cluster, cluster.centre / (FWHM_PER_WIDTH * width), tolerance)
    shifts = _shifts(limit, width / 2)
    scores = _scores(window, cluster, running_area, shifts, np.full(len(shifts), width))
    return float(shifts[np.argmax(scores * (1 - 0.5 * (shifts / limit) ** 2))]), width, limit


def _find_width(window: MzWindow, cluster: Cluster, running_area: Floats) -> float:
    narrowest, widest = 0.7 * window.step, _WIDEST * cluster.spacing
    count = max(math.ceil(math.log(widest / narrowest, _WIDTH_RATIO)), 0) + 1
    widths = narrowest * _WIDTH_RATIO ** np.arange(count)
    grids = [_shifts(_HALF_SPACING * cluster.spacing, width) for width in widths]
    widths = np.repeat(widths, [len(grid) for grid in grids])
    scores = _scores(window, cluster, running_area, np.concatenate(grids), widths)
    return float(widths[scores.argmax()])


def _shifts(limit: float, step: float) -> np.ndarray:
    count = math.ceil(limit / step)
    return np.arange(-count, count + 1.0) * (limit / count)


def _rough_baseline(window: MzWindow) -> Floats:
    """A line through the low quantiles of the window's two halves."""
    half = len(window.mz) // 2
    left, right = quantile(window.intensity[:half], 0.35), quantile(window.intensity[half:], 0.35)
    return left + (right - left) * (np.arange(len(window.mz)) / half - 0.5)


def _scores(
    window: MzWindow, cluster: Cluster, running_area: Floats, shifts: Floats, widths: Floats
) -> Floats:
    """The squares that the envelopes explain, each taken alone, for pairs of shift and width."""
    peaks = cluster.peaks
    tall = np.flatnonzero(peaks.abundance > 0.02)
    templates = np.zeros((len(cluster), len(tall)))
    templates[peaks.owner[tall], np.arange(len(tall))] = peaks.abundance[tall]
    centres = peaks.mz[tall, None] + shifts - window.step / 2
    caught = np.interp(centres + _BOX * widths, window.mz, running_area)
    caught -= np.interp(centres - _BOX * widths, window.mz, running_area)
    matches = np.maximum(templates @ caught, 0)
    return (matches**2 / (templates**2).sum(axis=1, keepdims=True)).sum(axis=0) / widths
