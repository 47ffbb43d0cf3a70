"""Finding peaks that no listed target explains, on or beside a target's own."""

import math

import numpy as np

from pepbayes.quantification.clusters import Cluster
from pepbayes.quantification.filters import running_max
from pepbayes.quantification.noise import Noise
from pepbayes.quantification.windows import MzWindow
from pepbayes.spectrum import Floats

_NEAR_WIDTHS, _NEAR_WIDTHS_CROWDED = 8, 2
"""At high resolution and among humps, neighbours are the rule: only those that touch count."""
_RESOLVED = 15e-6
_NEIGHBOUR_MISFIT = 0.05
"""The share of another target's height that its own imperfect fit may leave behind."""
_SIGMAS = 6.0
_SMOOTH = 0.8
"""A floor more correlated than this leaves too little between neighbouring points to measure."""
_MAX_PEAKS = 8


def find_interference(
    residuals: Floats,
    components: Floats,
    noise: Noise,
    window: MzWindow,
    width: float,
    cluster: Cluster,
    threshold: float,
) -> np.ndarray:
    """Whether each envelope has a peak in the residuals that is both tall and no accident.

    Tall is `threshold` times the envelope's own height. The search covers its peaks, their
    surroundings, and the place before the first, where a lighter compound would begin.
    """
    width_points, spacing_points = width / window.step, round(cluster.spacing / window.step)
    is_crowded = cluster.blur or width < _RESOLVED * window.mz[0]
    near_widths = _NEAR_WIDTHS_CROWDED if is_crowded else _NEAR_WIDTHS
    reach = min(math.ceil(3 * width_points), (len(residuals) - 1) // 2)
    peak = np.exp(-0.5 * (np.arange(-reach, reach + 1) / width_points) ** 2)
    heights = np.abs(_heights(residuals, peak))
    signal, tops = components.sum(axis=0), components.max(axis=1)
    interfered = np.zeros(len(components), dtype=bool)
    for envelope in np.flatnonzero((tops > 0) & (threshold * tops < heights.max())):
        own, least = components[envelope], threshold * tops[envelope]
        near = running_max(own, round(near_widths * width_points)) > 0.1 * tops[envelope]
        near[: max(len(near) - spacing_points, 0)] |= near[spacing_points:]
        others = running_max(signal - own, 2 * reach)
        suspects = near & (heights > least + _NEIGHBOUR_MISFIT * others)
        if suspects.any():
            # The noise model has grown to cover the misfit, so measure the noise without it.
            on_peaks = own / (signal + 2 * math.sqrt(noise.floor_variance))
            cleaned = _without_peaks(residuals, peak, near, least / 3)
            excess = max(on_peaks @ (cleaned**2 - noise.floor_variance), 0)
            if noise.floor_correlation < _SMOOTH:
                jitter = np.diff(cleaned, append=cleaned[-1]) ** 2 / (
                    2 - 2 * noise.floor_correlation
                )
                excess = max(excess, on_peaks @ (jitter - noise.floor_variance))
            gain = excess / (on_peaks @ signal)
            calm = noise._replace(
                signal_correlation=min(noise.signal_correlation, noise.floor_correlation)
            )
            variances = calm.peak_variances(gain * signal[suspects], width_points) / (peak @ peak)
            interfered[envelope] = (heights[suspects] ** 2 > _SIGMAS**2 * variances).any()
    return interfered


def _heights(residuals: Floats, peak: Floats) -> Floats:
    """The least-squares height of a peak centred on each point."""
    return np.convolve(residuals, peak / (peak @ peak), mode="same")


def _without_peaks(residuals: Floats, peak: Floats, near: np.ndarray, least: float) -> Floats:
    """Matching pursuit: subtract the tallest peak, again and again."""
    for _ in range(_MAX_PEAKS):
        heights = _heights(residuals, peak) * near
        tallest = np.abs(heights).argmax()
        if abs(heights[tallest]) < least:
            break
        spike = np.zeros(len(residuals))
        spike[tallest] = heights[tallest]
        residuals = residuals - np.convolve(spike, peak, mode="same")
    return residuals
