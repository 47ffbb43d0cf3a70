"""Baseline estimates for evenly sampled profiles."""

import numpy as np

from pepbayes.spectrum import Floats


def snip(intensity: Floats, half_window: int) -> Floats:
    """Clip each point to the mean of its neighbours at a shrinking distance (SNIP)."""
    baseline = np.array(intensity, dtype=np.float64)
    buffer = np.empty_like(baseline)
    for reach in range(min(half_window, (len(baseline) - 1) // 2), 0, -1):
        means = np.add(baseline[: -2 * reach], baseline[2 * reach :], out=buffer[: -2 * reach])
        means *= 0.5
        np.minimum(baseline[reach:-reach], means, out=baseline[reach:-reach])
    return baseline


def top_hat(intensity: Floats, half_window: int) -> Floats:
    """The morphological opening: a running minimum, then a running maximum."""
    from scipy.ndimage import grey_opening

    return grey_opening(intensity, size=2 * half_window + 1, mode="nearest")
