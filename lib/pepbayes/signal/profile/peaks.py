"""Peak picking in a smoothed profile without baseline, on an axis of equal peak widths."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pepbayes.signal.profile.widths import POINTS_PER_WIDTH
from pepbayes.spectrum import Floats

NOISE_WINDOW_WIDTHS = 80
_LOWER_QUARTILE_OF_ABS_NORMAL = 0.3186


class Peaks(NamedTuple):
    """Peaks by ascending m/z."""

    mz: Floats
    snr: Floats
    width: Floats
    """At half height, in m/z."""

    def where(self, keep: NDArray[np.bool_]) -> "Peaks":
        """Some of the peaks."""
        return Peaks(self.mz[keep], self.snr[keep], self.width[keep])


def estimate_noise(profile: Floats, lag: int = POINTS_PER_WIDTH // 2) -> Floats:
    """The standard deviation of ripples as wide as a peak, at each point.

    It comes from the lower quartile of second differences, so it holds where up to half of a
    window is peaks.
    """
    bends = np.abs(profile[: -2 * lag] - 2 * profile[lag:-lag] + profile[2 * lag :]) / np.sqrt(6)
    size = min(len(bends), NOISE_WINDOW_WIDTHS * 2 * lag)
    starts = np.linspace(0, len(bends) - size, 2 * len(bends) // size).astype(np.intp)
    windows = np.lib.stride_tricks.sliding_window_view(bends, size)[starts]
    quartiles = np.partition(windows, size // 4, axis=1)[:, size // 4]
    noise = np.interp(np.arange(len(profile)), starts + lag + size / 2, quartiles)
    # Exports that drop their zeros have no noise to measure between the peaks.
    return np.maximum(noise / _LOWER_QUARTILE_OF_ABS_NORMAL, 1e-4 * profile.max() + 1e-300)


def pick_peaks(axis: Floats, profile: Floats, noise: Floats, min_snr: float) -> Peaks:
    """Maxima whose prominence is at least `min_snr` times the noise, placed by a parabola."""
    from scipy.signal import find_peaks

    apexes, found = find_peaks(
        profile,
        height=min_snr * noise,
        distance=POINTS_PER_WIDTH // 2,
        prominence=min_snr * noise,
        width=POINTS_PER_WIDTH / 4,
        wlen=16 * POINTS_PER_WIDTH,
    )
    before, top, after = profile[apexes - 1], profile[apexes], profile[apexes + 1]
    offsets = 0.5 * (before - after) / np.minimum(before - 2 * top + after, -1e-300)
    places = np.array([apexes + offsets, found["left_ips"], found["right_ips"]])
    mz, left, right = np.interp(places, np.arange(len(axis)), axis)
    return Peaks(mz, found["prominences"] / noise[apexes], right - left)
