"""Peak picking in a smoothed profile without baseline, on an axis of equal peak widths."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pepbayes.signal.profile.widths import POINTS_PER_WIDTH
from pepbayes.spectrum import Floats

NOISE_WINDOW_WIDTHS = 80
MIN_BEND = 0.25
"""As a share of the least height. A lone peak's is 0.4."""
_LAG = POINTS_PER_WIDTH // 2
_LOWER_QUARTILE_OF_ABS_NORMAL = 0.3186


class PickedPeaks(NamedTuple):
    """Peaks by ascending m/z."""

    mz: Floats
    snr: Floats
    width: Floats
    """At half height, in m/z; the typical width for a peak that does not stand clear."""

    def where(self, keep: NDArray[np.bool_]) -> "PickedPeaks":
        """Some of the peaks."""
        return PickedPeaks(self.mz[keep], self.snr[keep], self.width[keep])


def estimate_noise(profile: Floats) -> Floats:
    """The standard deviation of ripples as wide as a peak, at each point.

    It comes from the lower quartile of the bends, so it holds where up to half of a window is
    peaks. Crowded windows still read high and empty ones low, so each is drawn halfway to the
    spectrum's median.
    """
    bends = np.abs(_bends(profile))
    size = min(len(bends), NOISE_WINDOW_WIDTHS * POINTS_PER_WIDTH)
    starts = np.linspace(0, len(bends) - size, 2 * len(bends) // size).astype(np.intp)
    windows = np.lib.stride_tricks.sliding_window_view(bends, size)[starts]
    quartiles = np.partition(windows, size // 4, axis=1)[:, size // 4]
    quartiles = np.sqrt(quartiles * np.median(quartiles))
    noise = np.interp(np.arange(len(profile)), starts + _LAG + size / 2, quartiles)
    # Exports that drop their zeros have no noise to measure between the peaks.
    return np.maximum(noise / _LOWER_QUARTILE_OF_ABS_NORMAL, 1e-4 * profile.max() + 1e-300)


def pick_peaks(
    axis: Floats, profile: Floats, noise: Floats, min_snr: float, heights: Floats
) -> PickedPeaks:
    """Where the profile bends down most, if it stands `min_snr` times the noise high there.

    Unlike maxima, bends also show a peak on the flank of a larger one. Widths are measured on
    `heights`, which is the profile without its transform.
    """
    bends = np.pad(_bends(profile), _LAG)
    at = np.flatnonzero((profile >= min_snr * noise) & (bends >= MIN_BEND * min_snr * noise))
    for step in range(1, _LAG):
        at = at[(bends[at] > bends[at - step]) & (bends[at] >= bends[at + step])]
    before, top, after = bends[at - 1], bends[at], bends[at + 1]
    places = at + 0.5 * (before - after) / (before - 2 * top + after)
    points = _half_width(heights, at, -1) + _half_width(heights, at, 1)
    width = np.nan_to_num(points, nan=POINTS_PER_WIDTH) * (axis[at + 1] - axis[at - 1]) / 2
    return PickedPeaks(
        np.interp(places, np.arange(len(axis)), axis), profile[at] / noise[at], width
    )


def _bends(profile: Floats) -> Floats:
    """Negated second differences over a peak's width, with the variance of the noise."""
    return (2 * profile[_LAG:-_LAG] - profile[: -2 * _LAG] - profile[2 * _LAG :]) / np.sqrt(6)


def _half_width(profile: Floats, apexes: NDArray[np.intp], side: int) -> Floats:
    """Points to half height on one side; NaN if a neighbouring peak is in the way."""
    steps = side * np.arange(2 * POINTS_PER_WIDTH)
    heights = profile.take(apexes[:, None] + steps, mode="clip") / profile[apexes, None]
    end, rows = np.argmax((heights < 0.5) | (heights > 1.1), axis=1), np.arange(len(apexes))
    inside, outside = heights[rows, end - 1], heights[rows, end]
    return end - (0.5 - outside) / np.where(outside < 0.5, inside - outside, np.nan)
