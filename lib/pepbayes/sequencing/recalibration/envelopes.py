"""Which charge and which monoisotopic peak explain the MS1 peaks around a precursor.

             file's m/z
                 v
            |    |                 A peptide of this mass has a first peak nearly as high as its
            |    |    |            second. So the file named the second: an isotope error of 1.
       .    |    |    |    |
      -2   -1    0    1    2       steps of 1.003 / charge

Each reading predicts the heights, up to one factor. Another peptide's peaks can only add to them,
so a peak that is too high costs little and one that is missing costs much.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pepbayes.chemistry.elements import PROTON
from pepbayes.sequencing.recalibration.surveys import CHARGES, STEPS, Combs, Singles
from pepbayes.spectrum import Floats

ISOTOPE_ERRORS = np.arange(-1, 5)

_ONE_HEAVIER, _TWO_HEAVIER = 5.4e-4, 4.4e-5
"""In each Da of an average peptide: atoms such as 13C and 15N, and such as 18O and 34S."""
_HEIGHT_ERROR = 0.25
"""Of a peak's log height."""
_FOREIGN_PEAK = 0.15
"""The chance that another ion lies at any one place."""
_FOREIGN_LOG_HEIGHT = 1.5
"""The mean of its log height, which is exponential: most peaks of a scan are weak."""
_FAINT = 0.05
"""Peaks below this share of the envelope count as noise: analysers misjudge their heights."""
_CLEAR_LOG_ODDS = 2.0
_IN_LINE_PPM = 5.0
_BATCH = 1024
_ISOTOPES = STEPS + ISOTOPE_ERRORS[:, None]
"""By isotope error and step: which of the peptide's peaks lies there."""
_FITTED_TO = np.searchsorted(STEPS, [-1, 0, 1, 2])


class Envelopes(NamedTuple):
    """By precursor."""

    log_odds: Singles
    """By charge and isotope error: of that envelope against foreign peaks alone."""
    is_clear: NDArray[np.bool_]
    """Whether the best of them is more than a few peaks that may have lined up by chance."""
    offset_ppm: Floats
    """How far above the file's m/z a clear envelope lies; for the others, the median of those."""


def weigh_envelopes(combs: Combs, mz: Floats) -> Envelopes:
    """Score every reading of each precursor."""
    log_odds = np.zeros((len(mz), len(CHARGES), len(ISOTOPE_ERRORS)), np.float32)
    offset_ppm = np.zeros(len(mz))
    seen = np.flatnonzero(combs.heights.any(axis=(1, 2)))
    for start in range(0, len(seen), _BATCH):
        rows = seen[start : start + _BATCH]
        heights, offsets, shapes = combs.heights[rows], combs.offsets_ppm[rows], _shapes(mz[rows])
        tallest = heights[:, :, _FITTED_TO].max(axis=(1, 2), keepdims=True)
        log_odds[rows] = _log_odds((heights / np.maximum(_FAINT * tallest, 1))[:, :, None], shapes)
        offset_ppm[rows] = _offsets(heights, offsets, shapes, log_odds[rows])
    is_clear = log_odds.max(axis=(1, 2)) >= _CLEAR_LOG_ODDS
    offset_ppm[~is_clear] = np.median(offset_ppm[is_clear]) if is_clear.any() else 0.0
    return Envelopes(log_odds, is_clear, offset_ppm)


def _offsets(heights: Singles, offsets: Singles, shapes: Singles, log_odds: Singles) -> Floats:
    """A mean over the best envelope through the file's own peak. Those out of line weigh little."""
    each, through_own = np.arange(len(heights)), np.where(ISOTOPE_ERRORS >= 0, log_odds, -np.inf)
    best = through_own.reshape(len(each), -1).argmax(axis=1)
    charge, error = np.unravel_index(best, log_odds.shape[1:])
    offsets = offsets[each, charge]
    astray = (offsets - offsets[:, STEPS == 0]) / _IN_LINE_PPM
    weights = (heights[each, charge] > 0) * (shapes[each, charge, error] / (1 + astray**2)) ** 2
    return (weights * offsets).sum(axis=1) / np.maximum(weights.sum(axis=1), 1e-12)


def _shapes(mz: Floats) -> Singles:
    """By precursor, charge, isotope error and step: the heights, of which the highest is 1.

    Both kinds of heavy atom are Poisson, so each peak follows from the two before it.
    """
    mass = np.outer(mz - PROTON, CHARGES)
    peaks = [np.zeros_like(mass), np.ones_like(mass)]
    for isotope in range(1, _ISOTOPES.max() + 1):
        peaks.append(mass * (_ONE_HEAVIER * peaks[-1] + 2 * _TWO_HEAVIER * peaks[-2]) / isotope)
    shapes = np.stack(peaks, axis=-1)[..., np.maximum(_ISOTOPES + 1, 0)]
    return (shapes / shapes.max(axis=(2, 3), keepdims=True)).astype(np.float32)


def _log_odds(heights: Singles, shapes: Singles) -> Singles:
    """The best over a few factors: each that makes one of the central peaks just right."""
    seen = np.log1p(heights)
    best = np.full(shapes.shape[:-1], -np.inf, np.float32)
    for step in _FITTED_TO:
        factor = np.maximum(heights[..., step], 1.0) / np.maximum(shapes[..., step], 0.05)
        expected = np.log1p(factor[..., None] * shapes)
        np.maximum(best, _log_density(seen, expected).sum(axis=-1), out=best)
    return best - _log_density(seen, np.zeros_like(seen)).sum(axis=-1)


def _log_density(seen: Singles, expected: Singles) -> Singles:
    """Of log heights: Student's t with 3 degrees around the expected, or a foreign peak above."""
    error = (seen - expected) / _HEIGHT_ERROR
    own = 0.37 / _HEIGHT_ERROR / (1 + error * error / 3) ** 2
    foreign = (error >= 0) * np.exp(-seen / _FOREIGN_LOG_HEIGHT) / _FOREIGN_LOG_HEIGHT
    return np.log((1 - _FOREIGN_PEAK) * own + _FOREIGN_PEAK * foreign)
