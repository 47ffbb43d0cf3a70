"""The profiles of an Orbitrap, which hold nothing but narrow peaks, as centroids of equal area."""

import numpy as np

from pepbayes.quantification.windows import quantile
from pepbayes.signal.centroid import centroid
from pepbayes.spectrum import Floats, Spectrum

_COARSEST_STEP = 15e-6
"""As a share of the m/z."""
_MOST_COVERED = 0.5


def is_sharp(profile: Spectrum) -> bool:
    """Whether it is finely sampled, and zero over most of its range: it has no baseline."""
    held = profile.intensity > 0
    if profile.analyzer == "ion_trap" or held.sum() < 2:
        return False
    steps, span = _steps(profile.mz)[held], profile.mz[-1] - profile.mz[0]
    is_fine = quantile(steps / profile.mz[held], 0.5) < _COARSEST_STEP
    return bool(is_fine and steps.sum() < _MOST_COVERED * span)


def as_areas(profile: Spectrum) -> Spectrum:
    """Each point goes to the nearest centroid, so that areas keep their unit."""
    peaks = centroid(profile)
    if len(profile.mz) < 2 or not len(peaks.mz):
        return peaks
    nearest = np.searchsorted((peaks.mz[1:] + peaks.mz[:-1]) / 2, profile.mz)
    areas = np.bincount(nearest, profile.intensity * _steps(profile.mz), len(peaks.mz))
    return peaks.with_peaks(peaks.mz, areas.astype(float))


def _steps(mz: Floats) -> Floats:
    """The m/z that each point stands for. Its farther neighbour may lie beyond a gap."""
    distances = np.diff(mz, prepend=-np.inf, append=np.inf)
    return np.minimum(distances[:-1], distances[1:])
