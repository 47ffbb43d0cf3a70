"""The stretch of a spectrum that one cluster is fitted to, summed over scans."""

import math
from typing import NamedTuple

import numpy as np

from pepbayes.spectrum import Floats

_GAP_STEPS = 1.9
_NEIGHBOURS = 60
_MANY_GAPS = 3
_POINTS_PER_WIDTH = 1.5


class Window(NamedTuple):
    """Points by ascending m/z."""

    mz: Floats
    intensity: Floats
    step: float
    """The usual distance between two of them."""


class ScanSum:
    """A weighted sum of scans within some bounds. Each scan may have its own m/z axis."""

    def __init__(self, bounds: tuple[float, float]) -> None:
        self._bounds = bounds
        self._mz, self._total = np.empty(0), np.empty(0)

    def add_profile(self, mz: Floats, intensity: Floats, weight: float = 1.0) -> None:
        near = _neighbourhood(mz, self._bounds)
        self._add(mz[near], weight * intensity[near])

    def add_centroids(self, mz: Floats, heights: Floats, width: float, weight: float = 1.0) -> None:
        """Draw each centroid as a Gaussian of this standard deviation, with its height as area."""
        axis = np.arange(*self._bounds, width / _POINTS_PER_WIDTH)
        inside = slice(*np.searchsorted(mz, self._bounds))
        offsets = np.arange(-4 * _POINTS_PER_WIDTH, 4 * _POINTS_PER_WIDTH, dtype=np.int64)
        points = np.clip(np.searchsorted(axis, mz[inside])[:, None] + offsets, 0, len(axis) - 1)
        shapes = np.exp(-0.5 * ((axis[points] - mz[inside, None]) / width) ** 2)
        shapes *= weight * heights[inside, None] / (width * math.sqrt(2 * math.pi))
        self._add(axis, np.bincount(points.ravel(), shapes.ravel(), len(axis)).astype(float))

    def window(self, scale: float = 1.0) -> Window:
        return cut_window(self._mz, scale * self._total, self._bounds)

    def _add(self, mz: Floats, intensity: Floats) -> None:
        if len(mz) < 3:
            return
        if not len(self._mz):
            self._mz, self._total = mz.copy(), intensity
        elif np.array_equal(mz, self._mz):
            self._total += intensity
        else:
            mz, intensity = _with_edges(mz, intensity)
            axis, total = _with_edges(self._mz, self._total)
            self._mz = np.union1d(axis, _uncovered(mz, axis))
            self._total = np.interp(self._mz, axis, total, left=0, right=0)
            self._total += np.interp(self._mz, mz, intensity, left=0, right=0)


def cut_window(mz: Floats, intensity: Floats, bounds: tuple[float, float]) -> Window:
    """The points within `bounds`, with the zeros that the file left out put back."""
    near = _neighbourhood(mz, bounds)
    mz, intensity = mz[near], intensity[near]
    if len(mz) < 2:
        return Window(mz[:0], intensity[:0], 0.0)
    # No analyser samples finer than this; repeated m/z values would otherwise set the step.
    step = max(quantile(np.diff(mz), 0.4), 2e-8 * bounds[0])
    gaps = _gaps_of_zeros(mz, intensity, step)
    gaps = gaps[(mz[gaps + 1] > bounds[0]) & (mz[gaps] < bounds[1])]
    if len(gaps):
        edges = np.clip([mz[gaps], mz[gaps + 1]], bounds[0] - step, bounds[1] + step).T
        zeros = [
            a + (b - a) / count * np.arange(1, count)
            for a, b in edges.tolist()
            if (count := round((b - a) / step)) > 1
        ]
        mz, intensity = _insert_zeros(mz, intensity, np.concatenate([mz[:0], *zeros]))
    inside = slice(*np.searchsorted(mz, bounds))
    return Window(mz[inside].astype(float), intensity[inside].astype(float), step)


def quantile(values: Floats, share: float) -> float:
    """The value that this share of `values` lies below; ten times as quick as numpy's."""
    rank = int(share * (len(values) - 1))
    return float(np.partition(values, rank)[rank])


def _neighbourhood(mz: Floats, bounds: tuple[float, float]) -> slice:
    """The bounds and enough points beyond to show the step, even if they hold none."""
    first, last = np.searchsorted(mz, bounds)
    return slice(max(first - _NEIGHBOURS, 0), last + _NEIGHBOURS)


def _gaps_of_zeros(mz: Floats, intensity: Floats, step: float | Floats) -> np.ndarray:
    """The points after which zeros were left out.

    A lone gap between two positive points is not one of those: nothing was measured there.
    """
    gaps = np.flatnonzero(np.diff(mz) > _GAP_STEPS * step)
    if len(gaps) > _MANY_GAPS:
        return gaps
    return gaps[(intensity[gaps] == 0) & (intensity[gaps + 1] == 0)]


def _insert_zeros(mz: Floats, intensity: Floats, at: Floats) -> tuple[Floats, Floats]:
    places = np.searchsorted(mz, at)
    return np.insert(mz, places, at), np.insert(intensity, places, 0.0)


def _local_steps(mz: Floats) -> Floats:
    """For each pair of neighbours, the smallest distance among it and the two beside it."""
    steps = np.diff(mz)
    smallest = steps.copy()
    np.minimum(smallest[1:], steps[:-1], out=smallest[1:])
    np.minimum(smallest[:-1], steps[1:], out=smallest[:-1])
    return smallest


def _with_edges(mz: Floats, intensity: Floats) -> tuple[Floats, Floats]:
    """With a zero at each end of each gap, so that no interpolation bridges it."""
    steps = _local_steps(mz)
    gaps = _gaps_of_zeros(mz, intensity, steps)
    after = gaps[intensity[gaps] > 0]
    before = gaps[(intensity[gaps + 1] > 0) & (mz[gaps + 1] - mz[gaps] > 2.5 * steps[gaps])]
    if not len(after) + len(before):
        return mz, intensity
    edges = np.union1d(mz[after] + steps[after], mz[before + 1] - steps[before])
    return _insert_zeros(mz, intensity, edges)


def _uncovered(mz: Floats, axis: Floats) -> Floats:
    """The points of a scan that have none of the axis within most of a step."""
    above = np.clip(np.searchsorted(axis, mz), 1, len(axis) - 1)
    distance = np.minimum(np.abs(axis[above] - mz), np.abs(axis[above - 1] - mz))
    steps = _local_steps(mz)
    return mz[distance > 0.7 * np.append(steps, steps[-1])]
