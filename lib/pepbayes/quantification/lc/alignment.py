"""A rising curve from one run's clock to another's.

Landmarks of the same m/z are paired, rightly or not. Elution order is mostly kept, so the right
pairs lie along a rising line, and the heaviest rising chain of pairs finds it however far the runs
have drifted. A robust local regression through all the pairs near that chain is the curve.
"""

from typing import NamedTuple

import numpy as np

from pepbayes.jit import kernel
from pepbayes.quantification.lc.sweep import Places
from pepbayes.spectrum import Floats

_FEWEST_PAIRS = 6
_OVER_CHANCE = 1.5
"""How much heavier the chain must be than one through pairs of the wrong m/z."""
_WRONG_MZ = 11.0055
_MOST_PARTNERS = 20
_SHARED_PEPTIDE = 5.0
"""The weight of a peptide that both runs identified, against a pair of nameless landmarks."""
_KNOTS = 60
_ROUNDS = 5
_OUTLIER_ERRORS = 4.5
_REACH_ERRORS = 8.0
_LEAST_ERROR_S = 0.3
_MAD_TO_DEVIATION = 1.4826
_DRIFT_BEYOND = 0.1
"""Past the last pair, the error grows by this share of the distance."""


class Marks(NamedTuple):
    """What a run is aligned by."""

    mz: Floats
    time: Floats
    height: Floats
    """NaN where it is not known."""
    peptides: dict[str, float]
    """The time of each that it identified."""


class Warp(NamedTuple):
    """From a run's clock to the reference's, as a shift at each of some knots."""

    times: Floats
    shifts: Floats
    errors: Floats
    """The standard deviation of a peptide's time about the curve."""
    offsets_ppm: Floats
    """The run's m/z less the reference's."""
    pairs: int = 0

    @staticmethod
    def identity(error_s: float = 0.0) -> "Warp":
        return Warp(np.zeros(1), np.zeros(1), np.full(1, error_s), np.zeros(1))

    def forward(self, time: float) -> float:
        return time + float(np.interp(time, self.times, self.shifts))

    def back(self, reference_time: float) -> float:
        return reference_time - float(
            np.interp(reference_time, self.times + self.shifts, self.shifts)
        )

    def offset_at(self, time: float) -> float:
        return float(np.interp(time, self.times, self.offsets_ppm))

    def error_at(self, time: float) -> float:
        beyond = max(self.times[0] - time, time - self.times[-1], 0) if self.pairs else 0
        return float(np.interp(time, self.times, self.errors)) + _DRIFT_BEYOND * beyond


class _Pairs(NamedTuple):
    time: Floats
    reference_time: Floats
    weight: Floats
    error_ppm: Floats
    log_ratio: Floats
    """Of the heights."""

    def pick(self, which: np.ndarray) -> "_Pairs":
        return _Pairs(*(each[which] for each in self))


def align(run: Marks, reference: Marks, tolerance_ppm: float) -> Warp | None:
    """None if the runs have no more in common than chance gives."""
    rough = _pair(run, reference, 1.5 * tolerance_ppm)
    rough = rough.pick(_chain(rough))
    offset, log_ratio = (float(np.median(each)) if len(each) else 0.0 for each in rough[-2:])
    run = run._replace(mz=run.mz * (1 - 1e-6 * offset), height=run.height / np.exp(log_ratio))
    pairs, wrong = (_pair(run, reference, 0.75 * tolerance_ppm, by) for by in (0, _WRONG_MZ))
    shared = [
        (time, reference.peptides[name], _SHARED_PEPTIDE, np.nan, 0.0)
        for name, time in run.peptides.items()
        if name in reference.peptides
    ]
    pairs = _Pairs(*np.hstack([pairs, np.reshape(shared, (-1, len(pairs))).T]))
    chain = pairs.pick(_chain(pairs))
    by_chance = wrong.weight[_chain(wrong)].sum()
    if len(chain.time) < _FEWEST_PAIRS or chain.weight.sum() < _OVER_CHANCE * by_chance + 3:
        return None
    warp = _regress(chain)
    for _ in range(_ROUNDS):
        misses = pairs.reference_time - pairs.time - np.interp(pairs.time, warp.times, warp.shifts)
        scaled = misses / (_OUTLIER_ERRORS * np.interp(pairs.time, warp.times, warp.errors))
        near = (np.abs(scaled) < 1) & (chain.time[0] <= pairs.time) & (pairs.time <= chain.time[-1])
        if near.sum() < _FEWEST_PAIRS:
            return None
        warp = _regress(pairs.pick(near), (1 - scaled[near] ** 2) ** 2, warp.errors.min())
    return warp._replace(offsets_ppm=warp.offsets_ppm + offset)


def _pair(run: Marks, reference: Marks, tolerance_ppm: float, mz_shift: float = 0.0) -> _Pairs:
    """Each landmark with all of its m/z, which share its weight by their likeness in height."""
    mz, order = run.mz + mz_shift, np.argsort(reference.mz, kind="stable")
    first, end = (
        np.searchsorted(reference.mz[order], mz * (1 + side * 1e-6 * tolerance_ppm))
        for side in (-1, 1)
    )
    counts = np.where(end - first > _MOST_PARTNERS, 0, end - first)
    ours = np.repeat(np.arange(len(mz)), counts)
    theirs = order[np.arange(len(ours)) + (first - np.cumsum(counts) + counts)[ours]]
    log_ratios = np.nan_to_num(np.log(run.height[ours] / reference.height[theirs]))
    likeness = 1 / (1 + log_ratios**2) ** 2
    weights = likeness / np.maximum(*(np.bincount(each, likeness)[each] for each in (ours, theirs)))
    errors = 1e6 * (mz[ours] / reference.mz[theirs] - 1)
    return _Pairs(run.time[ours], reference.time[theirs], weights, errors, log_ratios)


def _chain(pairs: _Pairs) -> Places:
    """The heaviest set of pairs that rises on both clocks, in that order."""
    order = np.lexsort((-pairs.reference_time, pairs.time))
    ranks = np.unique(pairs.reference_time[order], return_inverse=True)[1]
    return order[_heaviest_rise(ranks.astype(np.int64), pairs.weight[order])]


@kernel
def _heaviest_rise(ranks: Places, weights: Floats) -> Places:
    """The best chain that ends in a pair extends the best that ends at any lower rank before it.

    A Fenwick tree over the ranks gives that one in logarithmic time. Pair 0 stands for none.
    """
    totals, previous = np.zeros(len(ranks) + 1), np.zeros(len(ranks) + 1, np.int64)
    tree = np.zeros(len(ranks) + 1, np.int64)
    for pair in range(1, len(ranks) + 1):
        node = ranks[pair - 1]
        while node > 0:
            if totals[tree[node]] > totals[previous[pair]]:
                previous[pair] = tree[node]
            node -= node & -node
        totals[pair] = totals[previous[pair]] + weights[pair - 1]
        node = ranks[pair - 1] + 1
        while node < len(tree):
            if totals[pair] > totals[tree[node]]:
                tree[node] = pair
            node += node & -node
    chain, pair = [], int(totals.argmax())
    while pair > 0:
        chain.append(pair - 1)
        pair = previous[pair]
    return np.array(chain[::-1], dtype=np.int64)


def _regress(pairs: _Pairs, trust: Floats | float = 1.0, error_s: float = 0.0) -> Warp:
    """At each knot a line through the nearest pairs, as in LOWESS (Cleveland 1979).

    The larger the error, the farther it reaches: detail finer than that is noise.
    """
    times, shifts = pairs.time, pairs.reference_time - pairs.time
    even = np.linspace(times.min(), times.max() + 1e-3, _KNOTS)
    count = min(max(int(2.5 * len(times) ** 0.5), 20), len(times))
    distances = times - even[:, None]
    reach = np.partition(np.abs(distances), count - 1)[:, count - 1, None] * 1.1 + 1
    reach = np.maximum(reach, _REACH_ERRORS * error_s)
    weights = np.maximum(1 - np.abs(distances / reach) ** 3, 0) ** 3 * pairs.weight * trust
    weights /= weights.sum(axis=1, keepdims=True)
    centres, levels = (weights * distances).sum(axis=1), weights @ shifts
    distances -= centres[:, None]
    # The isotopes of one peptide share a time, and say nothing of the slope.
    spreads = (weights * distances**2).sum(axis=1) + (0.05 * reach[:, 0]) ** 2
    fitted = levels - centres * ((weights * distances) @ shifts) / spreads
    rising = np.maximum.accumulate(even + fitted - 0.01 * even) + 0.01 * even
    misses = np.abs(shifts - np.interp(times, even, rising - even))
    overall = _medians(misses, np.atleast_2d(pairs.weight * trust))
    errors = np.maximum(
        _MAD_TO_DEVIATION * np.maximum(_medians(misses, weights), overall), _LEAST_ERROR_S
    )
    offsets = _medians(np.nan_to_num(pairs.error_ppm), weights * np.isfinite(pairs.error_ppm))
    return Warp(even, rising - even, errors, offsets, len(times))


def _medians(values: Floats, weights: Floats) -> Floats:
    """One for each row of weights; 0 for a row without any."""
    order = np.argsort(values)
    running = np.cumsum(weights[:, order], axis=1)
    return values[order][np.argmax(running >= running[:, -1:] / 2, axis=1)] * (running[:, -1] > 0)
