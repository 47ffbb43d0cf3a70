"""Whether a spectrum resolves isotopes, as its own tall peaks tell.

A linear TOF does not, nor does a reflectron at the mass of a protein. A target is then one hump,
which reaches far beyond its isotopes and needs a wider window.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pepbayes.quantification.clusters import Cluster
from pepbayes.quantification.results import FWHM_PER_WIDTH, ClusterFit
from pepbayes.quantification.windows import MzWindow, quantile
from pepbayes.spectrum import Floats

_STRETCH = 1.1
"""One peak is measured each time that m/z grows by this factor."""
_SURROUNDINGS = 0.02
_BROADEST = 0.012
"""As shares of m/z. A hump any broader is baseline."""
_SIGMAS = 10.0
_FEWEST_POINTS = 16
_NEAR = math.log(1.3)
_LEVELS_PER_DOUBLING = 2
_OWN_BLURS = 2.5
_NEIGHBOUR_RISE = 10.0
"""In units of what a quiet stretch changes over one blur: more than noise or a slope rises."""


class PeakWidths(NamedTuple):
    """The tallest peak of each stretch of a spectrum, where it stands well clear of the noise."""

    mz: Floats
    full_widths: Floats
    """At half height."""
    heights: Floats

    @staticmethod
    def of(mz: Floats, intensity: Floats) -> "PeakWidths":
        found = []
        if len(mz) > _FEWEST_POINTS and mz[0] > 0:
            stretches = np.floor(np.log(mz / mz[0]) / math.log(_STRETCH))
            starts = np.flatnonzero(np.diff(stretches, prepend=-1))
            for start, part in zip(starts.tolist(), np.split(intensity, starts[1:]), strict=True):
                trend = np.linspace(part[0], part[-1], len(part))
                if peak := _measure(mz, intensity, start + int((part - trend).argmax())):
                    found.append(peak)
        return PeakWidths(*np.array(found).reshape(-1, 3).T)

    def blur(self, mz: float, spacing: float) -> float:
        """The standard deviation of a hump at this m/z, or 0 if isotopes so far apart are resolved.

        It is the median over the peaks, of which the tall and the near count most. It comes in
        coarse steps, so that the spots of a plate share their windows.
        """
        if not len(self.mz):
            return 0.0
        widths = self.full_widths * mz / self.mz
        weights = self.heights / (1 + (np.log(mz / self.mz) / _NEAR) ** 2) ** 2
        order = np.argsort(widths)
        width = widths[order[np.searchsorted(np.cumsum(weights[order]), weights.sum() / 2)]]
        level = round(_LEVELS_PER_DOUBLING * math.log2(width / FWHM_PER_WIDTH))
        return 2.0 ** (level / _LEVELS_PER_DOUBLING) if width > spacing else 0.0


def between_valleys(window: MzWindow, cluster: Cluster) -> MzWindow:
    """Among humps, the window ends where a neighbour begins, or that would pass for baseline."""
    lag = max(round(cluster.blur / window.step), 1)
    if not cluster.blur or len(window.mz) < _FEWEST_POINTS + lag:
        return window
    mz, intensity = window.mz, window.intensity
    least_rise = _NEIGHBOUR_RISE * quantile(np.abs(intensity[lag:] - intensity[:-lag]), 0.25)

    def length(outwards: Floats) -> int:
        lowest = np.minimum.accumulate(outwards)
        risen = np.flatnonzero(outwards - lowest > least_rise)
        return int(outwards[: risen[0]].argmin()) + 1 if len(risen) else len(outwards)

    tall = cluster.peaks.mz[cluster.peaks.abundance > 0.02]
    reach = _OWN_BLURS * cluster.blur
    first, last = mz.searchsorted([tall.min() - reach, tall.max() + reach])
    kept = slice(first - length(intensity[:first][::-1]), last + length(intensity[last:]))
    return MzWindow(mz[kept], intensity[kept], window.step)


def on_a_flank(fit: ClusterFit, whole: MzWindow, threshold: float) -> NDArray[np.bool_]:
    """Whether each hump stands on a neighbour, whose flank a valley's baseline only half removes.

    It does if the ground between its valleys lies `threshold` of its height above the ground of
    the `whole` window.
    """
    if len(fit.mz) == len(whole.mz):
        return np.zeros(len(fit.areas), dtype=bool)
    raised = [
        _ground(fit.mz, fit.observed, apex) - _ground(whole.mz, whole.intensity, apex)
        for apex in fit.mz[fit.components.argmax(axis=1)]
    ]
    return raised > threshold * fit.components.max(axis=1)


def _ground(mz: Floats, intensity: Floats, apex: float) -> float:
    """Under the apex, the line between the lowest points on either side of it."""
    at = mz.searchsorted(apex)
    ends = [intensity[: at + 1].argmin(), at + intensity[at:].argmin()]
    return float(np.interp(apex, mz[ends], intensity[ends]))


def _measure(mz: Floats, intensity: Floats, top: int) -> tuple[float, float, float] | None:
    first, last = mz.searchsorted(mz[top] * (1 + _SURROUNDINGS * np.array([-1, 1])))
    if last - first < _FEWEST_POINTS:
        return None
    around = intensity[first:last]
    height = intensity[top] - quantile(around, 0.2)
    low = first + np.flatnonzero(around < intensity[top] - height / 2)
    before, after = low[low < top], low[low > top]
    if not (len(before) and len(after)) or height < _SIGMAS * quantile(
        np.abs(np.diff(around)), 0.68
    ):
        return None
    # Half of each last step, but no more than the peak's own: zeros may have been left out.
    step = min(mz[top] - mz[top - 1], mz[top + 1] - mz[top])
    width = mz[after[0] - 1] - mz[before[-1] + 1] + step
    return (mz[top], width, height) if 0 < width < _BROADEST * mz[top] else None
