"""From probabilities to q-values."""

import numpy as np

from pepbayes.spectrum import Floats


def q_values(probabilities: Floats) -> Floats:
    """For each answer, the mean chance of being wrong among those at least as probable.

    NaN, for a spectrum without an answer, stays NaN.
    """
    answered = ~np.isnan(probabilities)
    wrong = np.sort(1 - probabilities[answered])
    running = np.maximum.accumulate(np.cumsum(wrong) / np.arange(1, len(wrong) + 1))
    result = np.full(len(probabilities), np.nan)
    result[answered] = running[np.searchsorted(wrong, 1 - probabilities[answered], "right") - 1]
    return result
