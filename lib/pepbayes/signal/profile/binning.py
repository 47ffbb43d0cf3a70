"""The peaks that spectra share, and their heights in each profile."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pepbayes.signal.profile.peaks import PickedPeaks
from pepbayes.signal.profile.widths import POINTS_PER_WIDTH
from pepbayes.spectrum import Floats

STRONG_SNR, STRONG_SHARE = 15.0, 0.2
"""So strong a peak is no noise, and needs only this share of the usual number of spectra."""


class SharedPeaks(NamedTuple):
    """Peaks by ascending m/z. Each figure is a median over the spectra that show the peak."""

    mz: Floats
    snr: Floats
    width: Floats
    mz_sd: Floats
    """How far the apex scatters between spectra."""
    detected_fraction: Floats


def nearest(ascending: Floats, values: Floats) -> NDArray[np.intp]:
    """For each value, the index of the closest element."""
    return np.searchsorted((ascending[1:] + ascending[:-1]) / 2, values)


def bin_peaks(axis: Floats, spectra: Sequence[PickedPeaks], min_fraction: float) -> SharedPeaks:
    """Group apexes around the modes of their density, in time linear in their number.

    A spectrum gives a group at most one peak, within half a width of the mode. Groups that fewer
    than `min_fraction` of the spectra show, or only one of several, are dropped.
    """
    mz, snr, width = np.concatenate([np.array(peaks) for peaks in spectra], axis=1)
    owners = np.repeat(np.arange(len(spectra)), [len(peaks.mz) for peaks in spectra])
    points = np.interp(np.asarray(mz), axis, np.arange(len(axis)))
    modes = _density_modes(points, len(axis))
    if not len(modes):
        return SharedPeaks(*np.empty((5, 0)))
    groups = nearest(modes, points)
    distance = np.abs(points - modes[groups])
    members = np.argsort(distance, kind="stable")
    members = members[distance[members] <= POINTS_PER_WIDTH / 2]
    members = members[np.unique(groups[members] * len(spectra) + owners[members], True)[1]]
    rows = [
        (*np.median([mz[of], snr[of], width[of]], axis=1), mz[of].std(), len(of) / len(spectra))
        for of in np.split(members, np.flatnonzero(np.diff(groups[members])) + 1)
        if len(of) >= min(2, len(spectra))
    ]
    found = SharedPeaks(*np.reshape(rows, (-1, 5)).T)
    keep = found.detected_fraction >= min_fraction * np.where(
        found.snr < STRONG_SNR, 1, STRONG_SHARE
    )
    return SharedPeaks(*(column[keep] for column in found))


def peak_heights(axis: Floats, profile: Floats, peak_mz: Floats) -> Floats:
    """The profile's mean over the central half width of each peak, found there or not."""
    reach = POINTS_PER_WIDTH // 4
    points = np.arange(len(axis))
    around = np.interp(peak_mz, axis, points)[:, None] + np.arange(-reach, reach + 1)
    return np.interp(around, points, profile).mean(axis=1)


def _density_modes(points: Floats, length: int) -> Floats:
    from scipy.ndimage import gaussian_filter1d
    from scipy.signal import find_peaks

    counts = np.bincount(np.rint(2 * points).astype(np.intp), minlength=2 * length)
    density = gaussian_filter1d(counts.astype(np.float64), 0.4 * POINTS_PER_WIDTH)
    return find_peaks(density, distance=1.5 * POINTS_PER_WIDTH)[0] / 2
