"""The stretch of a spectrum that one cluster is fitted to, summed over scans."""

import math
from typing import NamedTuple

import numpy as np

from pepbayes.spectrum import Floats

_GAP_STEPS = 1.9
_NEIGHBOURS = 60
_MANY_GAPS = 3
_ENOUGH_POINTS, _MOST_POINTS = 12, 200_000
_MOST_AXES = 64
_POINTS_PER_WIDTH = 1.5


class MzWindow(NamedTuple):
    """Points by ascending m/z."""

    mz: Floats
    intensity: Floats
    step: float
    """The usual distance between two of them."""


class ScanSum:
    """A weighted sum of scans within some bounds. Each scan may have its own m/z axis."""

    def __init__(self, bounds: tuple[float, float]) -> None:
        self._bounds = bounds
        self._parts: list[tuple[Floats, Floats]] = []
        """The sum on each of the axes seen so far."""

    def add_profile(self, mz: Floats, intensity: Floats, weight: float = 1.0) -> None:
        near = _neighbourhood(mz, self._bounds)
        self._add(mz[near], weight * intensity[near])

    def add_centroids(self, mz: Floats, heights: Floats, width: float, weight: float = 1.0) -> None:
        """Draw each centroid as a Gaussian of this standard deviation, with its height as area."""
        axis = np.arange(*self._bounds, width / _POINTS_PER_WIDTH)
        inside = _inside(mz, *self._bounds)
        offsets = np.arange(-4 * _POINTS_PER_WIDTH, 4 * _POINTS_PER_WIDTH, dtype=np.int64)
        points = np.clip(np.searchsorted(axis, mz[inside])[:, None] + offsets, 0, len(axis) - 1)
        shapes = np.exp(-0.5 * ((axis[points] - mz[inside, None]) / width) ** 2)
        shapes *= weight * heights[inside, None] / (width * math.sqrt(2 * math.pi))
        self._add(axis, np.bincount(points.ravel(), shapes.ravel(), len(axis)).astype(float))

    def window(self, scale: float = 1.0) -> MzWindow:
        if len(self._parts) > 1:
            self._resample()
        mz, total = self._parts[0] if self._parts else (np.empty(0), np.empty(0))
        return cut_window(mz, scale * total, self._bounds)

    def _add(self, mz: Floats, intensity: Floats) -> None:
        if self._parts and np.array_equal(mz, self._parts[-1][0]):
            self._parts[-1][1][:] += intensity
        elif len(mz) > 1:
            self._parts.append((mz.copy(), intensity))
        if len(self._parts) > _MOST_AXES:
            self._resample()

    def _resample(self) -> None:
        """Onto one even axis, with the step of the scan that has most signal here."""
        low, high = self._bounds
        fullest, _ = max(self._parts, key=lambda part: part[1][_inside(part[0], low, high)].sum())
        step = _step(fullest, self._bounds)
        axis = np.arange(low, high, step)
        first, last = min(mz[0] for mz, _ in self._parts), max(mz[-1] for mz, _ in self._parts)
        axis = axis[_inside(axis, first, last)]
        total = np.zeros(len(axis))
        for mz, intensity in self._parts:
            total += np.interp(axis, *_with_edges(mz, intensity, step), left=0, right=0)
        self._parts = [(axis, total)] if len(axis) > 1 else []


def cut_window(mz: Floats, intensity: Floats, bounds: tuple[float, float]) -> MzWindow:
    """The points within `bounds`, with the zeros that the file left out put back."""
    near = _neighbourhood(mz, bounds)
    mz, intensity = mz[near], intensity[near]
    if len(mz) < 2:
        return MzWindow(mz[:0], intensity[:0], 0.0)
    step = _step(mz, bounds)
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
    inside = _inside(mz, *bounds)
    return MzWindow(mz[inside].astype(float), intensity[inside].astype(float), step)


def quantile(values: Floats, share: float) -> float:
    """The value that this share of `values` lies below; ten times as quick as numpy's."""
    rank = int(share * (len(values) - 1))
    return float(np.partition(values, rank)[rank])


def _inside(mz: Floats, low: float, high: float) -> slice:
    return slice(*mz.searchsorted((low, high)))


def _step(mz: Floats, bounds: tuple[float, float]) -> float:
    """The usual one: within the bounds, if they hold enough points to tell."""
    inside = mz[_inside(mz, *bounds)]
    step = quantile(np.diff(inside if len(inside) > _ENOUGH_POINTS else mz), 0.4)
    return max(step, (bounds[1] - bounds[0]) / _MOST_POINTS)


def _neighbourhood(mz: Floats, bounds: tuple[float, float]) -> slice:
    """The bounds and enough points beyond to show the step, even if they hold none."""
    first, last = np.searchsorted(mz, bounds)
    return slice(max(first - _NEIGHBOURS, 0), last + _NEIGHBOURS)


def _gaps_of_zeros(mz: Floats, intensity: Floats, step: float) -> np.ndarray:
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


def _with_edges(mz: Floats, intensity: Floats, step: float) -> tuple[Floats, Floats]:
    """With a zero at each end of each gap, so that no interpolation bridges it."""
    gaps = np.flatnonzero(np.diff(mz) > (_GAP_STEPS + 0.2) * step)
    after, before = gaps[intensity[gaps] > 0], gaps[intensity[gaps + 1] > 0] + 1
    if not len(after) + len(before):
        return mz, intensity
    return _insert_zeros(mz, intensity, np.union1d(mz[after] + step, mz[before] - step))
