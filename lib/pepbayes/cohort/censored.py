"""Regression in which a value that was not detected still says that it was low.

After Ahlmann-Eltze and Anders (2019), proDA: probabilistic dropout analysis for identifying
differentially abundant proteins in label-free mass spectrometry. A value y is detected with the
chance expit((y - limit) / width). Averaged over the scatter sd about its mean, one is then lost
with a chance of nearly expit(-z), where

    z = (mean - limit) / sqrt(width^2 + pi / 8 * sd^2)

The loss to be minimised is the negative logarithm of the likelihood and the priors:

    degrees * ln(sd) + (squared residuals + prior_squares) / (2 sd^2)     what was seen
    + sum of ln(1 + exp(z)) + mean^2 * ridge / 2                          what was lost

Many peaks are fitted at once: every array is peaks by cases, or has an entry for each peak.
"""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse, special

from pepbayes.cohort.study import Ints
from pepbayes.spectrum import Floats

SCATTER = np.pi / 8
_TOLERANCE = 1e-5
_MOST_STEPS, _MOST_HALVINGS = 60, 8


class Censored(NamedTuple):
    """Values and limits are measured from the mean of each peak's detected values."""

    values: Floats
    """0 unless seen."""
    seen: Floats
    """The weight of a value that was detected; 0 for any other."""
    lost: Floats
    """The weight of a value that was not detected; 0 for any other."""
    limits: Floats
    widths: Floats
    ridge: Floats
    """The precision with which a lost value's mean is drawn to 0, which keeps it finite."""
    degrees: Floats
    """Of the residuals and the variance's prior."""
    prior_squares: Floats

    def take(self, peaks: Any) -> "Censored":
        """Some of the peaks."""
        return Censored(*(each[peaks] for each in self))


class Solution(NamedTuple):
    """The fitted means, the logarithm of the scatter about them, and the loss there."""

    means: Floats
    log_sd: Floats
    loss: Floats

    def take(self, peaks: Any) -> "Solution":
        """Some of the peaks."""
        return Solution(*(each[peaks] for each in self))


class MeanSpace:
    """The means that a model allows: a level for each block, plus any mix of some columns."""

    def __init__(self, columns: Floats, blocks: Ints) -> None:
        cases, self.size = columns.shape
        self.columns, self.blocks = columns, blocks
        self.members = sparse.csr_array((np.ones(cases), (np.arange(cases), blocks)))
        self.products = (columns[:, :, None] * columns[:, None, :]).reshape(cases, -1)
        places = blocks[:, None] * self.size + np.arange(self.size)
        self.by_block = sparse.csr_array(
            (columns.ravel(), (np.repeat(np.arange(cases), self.size), places.ravel())),
            shape=(cases, self.members.shape[1] * self.size),
        )

    def solve(self, weights: Floats, *sides: Floats) -> list[Floats]:
        """Weighted least squares: the fitted values for each right side, given as weight * value.

        The blocks' levels are eliminated first, so that hundreds of subjects cost next to nothing.
        """
        totals = weights @ self.members + 1e-12
        sums = (weights @ self.by_block).reshape(*totals.shape, self.size)
        centres = sums / totals[:, :, None]
        gram = (weights @ self.products).reshape(len(weights), self.size, self.size)
        jitter = 1e-9 * (np.einsum("pii->pi", gram)[:, :, None] + 1e-3) * np.eye(self.size)
        inverse = np.linalg.inv(gram - centres.transpose(0, 2, 1) @ sums + jitter)
        fitted = []
        for side in sides:
            of_blocks = side @ self.members
            reduced = side @ self.columns - np.einsum("pb,pbi->pi", of_blocks, centres)
            effects = np.einsum("pij,pj->pi", inverse, reduced)
            levels = of_blocks / totals - np.einsum("pbi,pi->pb", centres, effects)
            fitted.append(levels[:, self.blocks] + effects @ self.columns.T)
        return fitted


def fit(data: Censored, space: MeanSpace) -> Solution:
    """The better of two minima, as a peak's lost values have two explanations.

    Either the scatter is what the seen values show, and they were lost by chance, or it is wide
    enough to reach the limit. A search from one side does not find the other.
    """
    [means] = space.solve(data.seen + 1e-6, data.values)
    narrow = descend(data, space, means, _log_sd(data, means))
    filled = data.values + (data.lost > 0) * np.clip(data.limits - data.widths, -20, 0)
    [means] = space.solve(data.seen + data.lost + 1e-6, (data.seen + data.lost) * filled)
    spread = ((data.seen + data.lost) * (filled - means) ** 2).sum(axis=1) + data.prior_squares
    wide = descend(data, space, means, 0.5 * np.log(spread / data.degrees))
    better = wide.loss < narrow.loss
    for best, other in zip(narrow, wide, strict=True):
        best[better] = other[better]
    return narrow


def descend(data: Censored, space: MeanSpace, means: Floats, log_sd: Floats) -> Solution:
    """Newton's method. The means move within the space, so what they hold outside it stays."""
    best = Solution(means.copy(), log_sd.copy(), _loss(data, means, log_sd))
    moving = np.arange(len(means))
    for _ in range(_MOST_STEPS):
        own, before = data.take(moving), best.take(moving)
        step, sd_step, gain = _newton_step(own, space, before)
        trying = np.flatnonzero(gain > _TOLERANCE)
        for share in 0.5 ** np.arange(_MOST_HALVINGS):
            trial = before.means[trying] + share * step[trying]
            trial_sd = before.log_sd[trying] + share * sd_step[trying]
            loss = _loss(own.take(trying), trial, trial_sd)
            better = loss < before.loss[trying]
            for whole, part in zip(best, (trial, trial_sd, loss), strict=True):
                whole[moving[trying[better]]] = part[better]
            if not len(trying := trying[~better]):
                break
        if not len(moving := moving[best.loss[moving] < before.loss - _TOLERANCE]):
            break
    return best


def softplus(z: Floats) -> Floats:
    """ln(1 + exp(z)), without overflow."""
    return np.maximum(z, 0) + np.log1p(np.exp(-np.abs(z)))


def _squares(data: Censored, means: Floats) -> Floats:
    return (data.seen * (data.values - means) ** 2).sum(axis=1) + data.prior_squares


def _log_sd(data: Censored, means: Floats) -> Floats:
    return 0.5 * np.log(_squares(data, means) / data.degrees)


def _loss(data: Censored, means: Floats, log_sd: Floats) -> Floats:
    variance = np.exp(2 * log_sd)
    z = (means - data.limits) / np.sqrt(data.widths**2 + SCATTER * variance[:, None])
    of_lost = (data.lost * softplus(z) + data.ridge / 2 * means**2).sum(axis=1)
    return data.degrees * log_sd + _squares(data, means) / (2 * variance) + of_lost


def _newton_step(data: Censored, space: MeanSpace, at: Solution) -> tuple[Floats, Floats, Floats]:
    """The step in the means and in the log scatter, and about how much it will gain."""
    variance = np.exp(2 * at.log_sd)[:, None]
    reach = np.sqrt(data.widths**2 + SCATTER * variance)
    z, of_scatter = (at.means - data.limits) / reach, SCATTER * variance / reach**2
    detection = special.expit(z)
    slope = data.lost * detection
    # Far above the limit ln(1 + exp(z)) is straight. The floor keeps a step from overshooting.
    bend = slope * np.maximum(1 - detection, 1 / (np.abs(z) + 2))
    pull, z_by_sd = data.seen * (at.means - data.values) / variance, -z * of_scatter
    squares = _squares(data, at.means) / variance[:, 0]

    by_mean = pull + slope / reach + data.ridge * at.means
    by_sd = data.degrees - squares + (slope * z_by_sd).sum(axis=1)
    by_mean_twice = data.seen / variance + bend / reach**2 + data.ridge
    by_both = (bend * z_by_sd - slope * of_scatter) / reach - 2 * pull
    by_sd_twice = 2 * squares + (z_by_sd * (bend * z_by_sd + slope * (2 - 3 * of_scatter))).sum(1)

    alone, coupled = space.solve(by_mean_twice, by_mean, by_both)
    curvature = np.maximum(by_sd_twice - (by_both * coupled).sum(axis=1), 0.05 * data.degrees)
    net = by_sd - (by_both * alone).sum(axis=1)
    sd_step = np.clip(-net / curvature, -0.7, 0.7)
    gain = ((by_mean * alone).sum(axis=1) - net * sd_step) / 2
    return -alone - coupled * sd_step[:, None], sd_step, gain
