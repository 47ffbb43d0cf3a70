"""The stretch of a profile spectrum that one cluster is fitted to, and the mean of scans."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pepbayes.spectrum import Floats

_GAP_STEPS = 1.9
_NEIGHBOURS = 100


class Window(NamedTuple):
    """Points by ascending m/z."""

    mz: Floats
    intensity: Floats
    step: float
    """The usual distance between two of them."""


def cut_window(mz: Floats, intensity: Floats, bounds: tuple[float, float]) -> Window:
    """The points within `bounds`, with the zeros that the file left out put back."""
    first, last = np.searchsorted(mz, bounds)
    steps = np.diff(mz[max(first - _NEIGHBOURS, 0) : last + _NEIGHBOURS])
    if not len(steps):
        return Window(mz[:0], intensity[:0], 0.0)
    step = quantile(steps, 0.4)
    around = slice(max(first - 1, 0), last + 1)
    mz, intensity = mz[around], intensity[around]
    gaps = _gaps_of_zeros(mz, intensity, step)
    if len(gaps):
        edges = np.clip([mz[gaps], mz[gaps + 1]], bounds[0] - step, bounds[1] + step).T
        zeros = [np.linspace(a, b, max(round((b - a) / step), 1) + 1)[1:-1] for a, b in edges]
        mz, intensity = _insert_zeros(mz, intensity, np.concatenate(zeros))
    inside = slice(*np.searchsorted(mz, bounds))
    return Window(mz[inside].astype(float), intensity[inside].astype(float), step)


def average_profiles(profiles: Sequence[tuple[Floats, Floats]]) -> tuple[Floats, Floats]:
    """The mean of scans given as m/z and intensity, which may each have their own axis."""
    axis = profiles[0][0]
    if all(np.array_equal(mz, axis) for mz, _ in profiles[1:]):
        return axis, sum((each for _, each in profiles), np.zeros(len(axis))) / len(profiles)
    axis, total = np.empty(0), np.empty(0)
    for mz, intensity in (_with_edges(*profile) for profile in profiles if len(profile[0]) > 2):
        if len(axis):
            widened = np.union1d(axis, _uncovered(mz, axis))
            axis, total = widened, np.interp(widened, axis, total, left=0, right=0)
            total += np.interp(axis, mz, intensity, left=0, right=0)
        else:
            axis, total = mz, intensity.copy()
    return axis, total / len(profiles)


def quantile(values: Floats, share: float) -> float:
    """The value that this share of `values` lies below; ten times as quick as numpy's."""
    rank = int(share * (len(values) - 1))
    return float(np.partition(values, rank)[rank])


def _gaps_of_zeros(mz: Floats, intensity: Floats, step: float | Floats) -> np.ndarray:
    """The points after which zeros were left out.

    A lone gap between two positive points is not one of those: nothing was measured there.
    """
    gaps = np.flatnonzero(np.diff(mz) > _GAP_STEPS * step)
    if len(gaps) > 4 and np.median(mz[gaps + 1] - mz[gaps]) < 2:
        return gaps
    return gaps[(intensity[gaps] == 0) & (intensity[gaps + 1] == 0)]


def _insert_zeros(mz: Floats, intensity: Floats, at: Floats) -> tuple[Floats, Floats]:
    places = np.searchsorted(mz, at)
    return np.insert(mz, places, at), np.insert(intensity, places, 0.0)


def _local_steps(mz: Floats) -> Floats:
    """For each pair of neighbours, the smallest distance among it and the two beside it."""
    steps = np.pad(np.diff(mz), 1, mode="edge")
    return np.minimum(steps[1:-1], np.minimum(steps[:-2], steps[2:]))


def _with_edges(mz: Floats, intensity: Floats) -> tuple[Floats, Floats]:
    """With a zero at each end of each gap, so that no interpolation bridges it."""
    steps = _local_steps(mz)
    gaps = _gaps_of_zeros(mz, intensity, steps)
    after = gaps[intensity[gaps] > 0]
    before = gaps[(intensity[gaps + 1] > 0) & (np.diff(mz)[gaps] > 2.5 * steps[gaps])]
    edges = np.union1d(mz[after] + steps[after], mz[before + 1] - steps[before])
    return _insert_zeros(mz, intensity, edges)


def _uncovered(mz: Floats, axis: Floats) -> Floats:
    """The points of a scan that have none of the axis within most of a step."""
    above = np.clip(np.searchsorted(axis, mz), 1, len(axis) - 1)
    distance = np.minimum(np.abs(axis[above] - mz), np.abs(axis[above - 1] - mz))
    steps = _local_steps(mz)
    return mz[distance > 0.7 * np.append(steps, steps[-1])]
