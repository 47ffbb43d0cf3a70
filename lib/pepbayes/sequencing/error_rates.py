"""From probabilities to q-values."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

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


def q_values_within(
    probabilities: Floats, groups: NDArray[Any], counted: NDArray[np.bool_] | None = None
) -> Floats:
    """Within each group on its own, so that a rare kind cannot hide behind a common one.

    An answer that is not `counted`, such as a decoy, gets that of the next one that is no likelier.
    """
    result = np.full(len(probabilities), np.nan)
    for group in set(groups.tolist()):
        members = groups == group
        own = np.flatnonzero(members if counted is None else members & counted)
        own = own[np.argsort(probabilities[own])]
        levels = np.concatenate([[1.0], q_values(probabilities[own])])
        result[members] = levels[probabilities[own].searchsorted(probabilities[members], "right")]
    return result
