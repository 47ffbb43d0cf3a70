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
from pepbayes.sequencing.recalibration.surveys import CHARGES, STEPS, Combs
from pepbayes.spectrum import Floats

ISOTOPE_ERRORS = np.arange(-1, 5)

_DALTONS_A_HEAVY_ATOM = 1800.0
"""A peptide's heavy atoms are about Poisson, with a mean of its mass over this."""
_HEIGHT_ERROR = 0.25
"""Of a peak's log height."""
_FOREIGN_PEAK = 0.15
"""The chance that another ion lies at any one place."""
_LOG_HEIGHT_RANGE = 6.0
_BATCH = 1024
_ISOTOPES = STEPS + ISOTOPE_ERRORS[:, None]
"""By isotope error and step: which of the peptide's peaks lies there."""
_FACTORIALS = np.cumprod([1.0, *range(1, _ISOTOPES.max() + 1)])[np.maximum(_ISOTOPES, 0)]
_FITTED_TO = np.searchsorted(STEPS, [-1, 0, 1, 2])


class Envelopes(NamedTuple):
    """By precursor."""

    log_odds: NDArray[np.float32]
    """By charge and isotope error: of that envelope against foreign peaks alone."""
    offset_ppm: Floats
    """How far above the file's m/z the best envelope lies."""


def weigh_envelopes(combs: Combs, mz: Floats) -> Envelopes:
    """Score every reading of each precursor."""
    log_odds = np.zeros((len(mz), len(CHARGES), len(ISOTOPE_ERRORS)), np.float32)
    offset_ppm = np.zeros(len(mz))
    seen = np.flatnonzero(combs.heights.any(axis=(1, 2)))
    for start in range(0, len(seen), _BATCH):
        rows = seen[start : start + _BATCH]
        heights, shapes = combs.heights[rows], _shapes(mz[rows])
        log_odds[rows] = _log_odds(heights[:, :, None], shapes)
        each, best = np.arange(len(rows)), log_odds[rows].reshape(len(rows), -1).argmax(axis=1)
        charge, error = np.unravel_index(best, log_odds.shape[1:])
        weights = shapes[each, charge, error] ** 2 * (heights[each, charge] > 0)
        moment = (weights * combs.offsets_ppm[rows, charge]).sum(axis=1)
        offset_ppm[rows] = moment / np.maximum(weights.sum(axis=1), 1e-12)
    return Envelopes(log_odds, offset_ppm)


def _shapes(mz: Floats) -> NDArray[np.float32]:
    """By precursor, charge, isotope error and step: the heights, of which the highest is 1."""
    mean = np.maximum(np.outer(mz - PROTON, CHARGES), 1.0)[..., None, None] / _DALTONS_A_HEAVY_ATOM
    shapes = np.where(_ISOTOPES >= 0, mean**_ISOTOPES / _FACTORIALS, 0.0)
    return (shapes / shapes.max(axis=(2, 3), keepdims=True)).astype(np.float32)


def _log_odds(heights: NDArray[np.float32], shapes: NDArray[np.float32]) -> NDArray[np.float32]:
    """The best over a few factors: each that makes one of the central peaks just right."""
    seen = np.log1p(heights)
    best = np.full(shapes.shape[:-1], -np.inf, np.float32)
    for step in _FITTED_TO:
        factor = np.maximum(heights[..., step], 1.0) / np.maximum(shapes[..., step], 0.05)
        expected = np.log1p(factor[..., None] * shapes)
        np.maximum(best, _log_density(seen, expected).sum(axis=-1), out=best)
    return best - _log_density(seen, np.zeros_like(seen)).sum(axis=-1)


def _log_density(seen: NDArray[np.float32], expected: NDArray[np.float32]) -> NDArray[np.float32]:
    """Of log heights: Student's t with 3 degrees around the expected, or a foreign peak above."""
    error = (seen - expected) / _HEIGHT_ERROR
    own = 0.37 / _HEIGHT_ERROR / (1 + error * error / 3) ** 2
    foreign = np.where(error >= 0, np.float32(_FOREIGN_PEAK / _LOG_HEIGHT_RANGE), np.float32(0))
    return np.log((1 - _FOREIGN_PEAK) * own + foreign)
