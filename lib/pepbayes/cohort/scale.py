"""Whether a table holds intensities or their logarithms."""

from typing import NamedTuple

import numpy as np

from pepbayes.spectrum import Floats

MAX_LOGARITHM = 64.0
"""No instrument counts to 2 to this power."""
MAX_NEGATIVE_SHARE = 0.05
"""Intensities fall below 0 only where too much baseline was taken off."""
LEAST_LOG2_LEVEL = 12.0
"""A lower median might as well be of log10 values, or of amounts."""
MAX_LOG_CV = 0.15
TO_LOG2 = {"log2": 1.0, "ln": 1 / np.log(2), "log10": np.log2(10)}


class ScaleGuess(NamedTuple):
    """`evidence` ends the sentence "The values ..."; it is empty for plain intensities."""

    logarithmic: bool
    sure: bool = True
    evidence: str = ""


def missing_marker(values: Floats) -> float | None:
    """A whole number such as -1 or -999 that is the only negative value, and so no measurement."""
    negative = values[values < 0]
    if len(negative) and not np.ptp(negative) and negative[0].is_integer():
        return float(negative[0])
    return None


def guess_scale(values: Floats) -> ScaleGuess:
    """Intensities are large, or vary in proportion. Logarithms of intensities do neither."""
    values = np.where(values == 0, np.nan, values)
    if not len(known := values[np.isfinite(values)]):
        return ScaleGuess(False)
    negative = np.mean(known < 0) > MAX_NEGATIVE_SHARE
    if np.abs(known).max() > MAX_LOGARITHM:
        evidence = "are often negative, but too large to be logarithms"
        return ScaleGuess(False, not negative, evidence * bool(negative))
    if negative:
        return ScaleGuess(True, True, "are small and often negative")
    repeated = values[:, np.isfinite(values).sum(axis=0) > 1]
    spread = np.nanstd(repeated, axis=0) / np.maximum(np.nanmean(repeated, axis=0), 1e-300)
    evidence = f"lie between {known.min():.3g} and {known.max():.3g}"
    if np.median(known) >= LEAST_LOG2_LEVEL and len(spread) and np.median(spread) < MAX_LOG_CV:
        return ScaleGuess(True, True, f"{evidence}, and vary little")
    return ScaleGuess(False, False, evidence)
