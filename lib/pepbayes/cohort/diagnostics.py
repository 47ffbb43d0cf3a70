"""How well one class is found in a validation set: each figure with its 95% interval.

A subject's samples are not independent, so the intervals count subjects.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import optimize, special

from pepbayes.cohort.metrics import Z_95, accuracy_interval, auc
from pepbayes.cohort.study import Ints, Mask
from pepbayes.spectrum import Floats

CALIBRATION_BINS = 5
_RESAMPLES = 2000


class Figure(NamedTuple):
    """NaN where the samples cannot give it."""

    value: float = np.nan
    low: float = np.nan
    high: float = np.nan


def share(hits: Mask, subjects: Ints) -> Figure:
    """With Wilson's interval."""
    return Figure(float(hits.mean()), *accuracy_interval(hits, subjects)) if len(hits) else Figure()


def area_under_curve(probabilities: Floats, positive: Mask, subjects: Ints) -> Figure:
    """With a score interval, which unlike DeLong's keeps a width when the area is 1.

    Newcombe (2006), Confidence intervals for an effect size measure based on the Mann-Whitney
    statistic, part 2: method 5.
    """
    if positive.all() or not positive.any():
        return Figure()
    both = np.column_stack([-probabilities, probabilities])
    area = auc(both, positive.astype(np.int64), 0 * subjects)
    ones, others = len(set(subjects[positive])), len(set(subjects[~positive]))

    def excess(true: float) -> float:
        ties = ((ones + others) / 2 - 1) * ((1 - true) / (2 - true) + true / (1 + true))
        return (true - area) ** 2 - Z_95**2 * true * (1 - true) * (1 + ties) / (ones * others)

    inside = float(np.clip(area, 1e-9, 1 - 1e-9))
    low, high = (end if end == area else optimize.brentq(excess, inside, end) for end in (0.0, 1.0))
    return Figure(area, low, high)


def brier_score(probabilities: Floats, positive: Mask, subjects: Ints) -> Figure:
    """With the percentile interval of a bootstrap over subjects."""
    subject = np.unique(subjects, return_inverse=True)[1]
    sums, sizes = np.bincount(subject, (probabilities - positive) ** 2), np.bincount(subject)
    rng = np.random.default_rng(0)
    draws = (rng.integers(len(sizes), size=len(sizes)) for _ in range(_RESAMPLES))
    low, high = np.quantile([sums[own].sum() / sizes[own].sum() for own in draws], [0.025, 0.975])
    return Figure(float(sums.sum() / sizes.sum()), float(low), float(high))


def calibration_slope(probabilities: Floats, positive: Mask, subjects: Ints) -> Figure:
    """Logistic regression of the truth on the stated log odds, with Wald's interval.

    It has no finite solution if the classes do not overlap.
    """
    odds = special.logit(np.clip(probabilities, 1e-6, 1 - 1e-6))
    ones, others = odds[positive], odds[~positive]
    if not (len(ones) and len(others) and ones.min() < others.max() and others.min() < ones.max()):
        return Figure()
    columns = np.column_stack([np.ones(len(odds)), odds])
    weights, fitted = 1 / np.bincount(subjects)[subjects], np.zeros(2)
    for _ in range(50):
        chance = special.expit(columns @ fitted)
        covariance = np.linalg.pinv(columns.T * (weights * chance * (1 - chance)) @ columns)
        fitted += covariance @ (columns.T @ (weights * (positive - chance)))
    reach = Z_95 * np.sqrt(covariance[1, 1])
    return Figure(fitted[1], fitted[1] - reach, fitted[1] + reach)


def calibration_bins(probabilities: Floats) -> Iterator[Mask]:
    """The samples in each equal part of the range that has any."""
    bins = np.minimum(probabilities * CALIBRATION_BINS, CALIBRATION_BINS - 1).astype(np.int64)
    return (bins == each for each in np.unique(bins))
