"""Wrong peaks that show only beside the other runs.

A rival is the tallest other peak nearby that has the ion's pattern. Arrays are of runs by targets,
and NaN stands where the target was not measured.
"""

import numpy as np

from pepbayes.spectrum import Floats

_OUTSHINES, _IS_NEW = 3.0, 10.0
_SAME_LAG, _SAME_SHARE = 1 / 3, 5.0
"""Two runs show the same pair of peaks if its spacing and its ratio agree this well."""


def find_outshone(areas: Floats, rival_areas: Floats) -> np.ndarray:
    """Whether the peak is dwarfed by a rival that most other runs lack.

    A peptide that elutes at another time in one run may leave a little of itself at the old one.
    A rival that all runs have is another compound, however small the target is.
    """
    return (rival_areas > _OUTSHINES * areas) & (rival_areas > _IS_NEW * _usual(rival_areas))


def find_swapped(rival_shares: Floats, rival_lags_s: Floats, identified: np.ndarray) -> np.ndarray:
    """Whether a transfer took the other peak of a pair of isomers than the spectra did.

    Its rival then lies as far off as theirs, but on the other side, and the ratio is inverted.
    """
    share, lag = (_usual(np.where(identified, x, np.nan)) for x in (rival_shares, rival_lags_s))
    is_mirrored = np.abs(rival_lags_s + lag) < _SAME_LAG * np.abs(lag)
    product = rival_shares * share
    return ~identified & is_mirrored & (product > 1 / _SAME_SHARE) & (product < _SAME_SHARE)


def find_contested(identified: np.ndarray, displaced: np.ndarray) -> np.ndarray:
    """For each target: whether half of the runs that identified it did so at some other time."""
    elsewhere = (identified & displaced).sum(axis=0)
    return (elsewhere > 0) & (2 * elsewhere >= identified.sum(axis=0))


def _usual(values: Floats) -> Floats:
    """The lower median over the runs."""
    counts = np.isfinite(values).sum(axis=0, keepdims=True)
    return np.take_along_axis(np.sort(values, axis=0), np.maximum(counts - 1, 0) // 2, axis=0)
