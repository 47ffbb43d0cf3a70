"""A peptide that elutes at another time in one run may leave a little of itself at the old one."""

import numpy as np

from pepbayes.spectrum import Floats

_OUTSHINES, _IS_NEW = 3.0, 10.0


def find_outshone(areas: Floats, rival_areas: Floats) -> np.ndarray:
    """For runs by targets: whether the peak is dwarfed by a rival that most other runs lack.

    A rival is the tallest other peak nearby that has the ion's pattern; NaN stands where the target
    was not measured. A rival that all runs have is another compound, however small the target is.
    """
    counts = np.isfinite(rival_areas).sum(axis=0, keepdims=True)
    usual = np.take_along_axis(np.sort(rival_areas, axis=0), np.maximum(counts - 1, 0) // 2, axis=0)
    return (rival_areas > _OUTSHINES * areas) & (rival_areas > _IS_NEW * usual)
