"""Smoothers for evenly sampled profiles."""

from functools import cache

import numpy as np

from pepbayes.spectrum import Floats

SIGMA_PER_MAD = 1.4826


def savitzky_golay(intensity: Floats, half_window: int) -> Floats:
    """Fit a cubic to each window of `2 * half_window + 1` points (Savitzky and Golay)."""
    padded = np.pad(intensity, half_window, mode="edge")
    return np.convolve(padded, _cubic_weights(half_window), mode="valid")


def wavelet_denoise(intensity: Floats, levels: int = 3) -> Floats:
    """Zero the small details of an undecimated wavelet transform, which shifts no peak.

    Each level has its own threshold, `sigma * sqrt(2 ln n)`, since detector noise is correlated.
    """
    import pywt

    margin = 8 << levels
    padded = np.pad(intensity, (margin, margin + -len(intensity) % (1 << levels)), mode="reflect")
    coarse, *details = pywt.swt(padded, "sym4", level=levels, trim_approx=True, norm=True)
    factor = SIGMA_PER_MAD * np.sqrt(2 * np.log(len(intensity)))
    kept = [detail * (np.abs(detail) > factor * np.median(np.abs(detail))) for detail in details]
    return pywt.iswt([coarse, *kept], "sym4", norm=True)[margin : margin + len(intensity)]


@cache
def _cubic_weights(half_window: int) -> Floats:
    return np.linalg.pinv(np.vander(np.linspace(-1, 1, 2 * half_window + 1), 4))[-1]
