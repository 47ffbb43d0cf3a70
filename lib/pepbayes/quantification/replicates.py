"""The mean of a sample's replicates, with an interval that covers their scatter."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pepbayes.quantification.estimates import Estimate, combined_freedom, excess_scatter
from pepbayes.spectrum import Floats


class Mean(NamedTuple):
    estimate: Estimate
    cv: float


def average_replicates(samples: Sequence[Sequence[Estimate]]) -> list[Mean]:
    """The mean of each sample of one target.

    Spots differ by more than their spectra's noise. Two or three replicates say little about that,
    so the excess is measured on all samples at once, as a share of the value. A sample whose
    replicates disagree by far more than the rest's is given its own scatter.
    """
    counts = np.array([len(replicates) for replicates in samples])
    owner = np.repeat(np.arange(len(samples)), counts)
    values = np.array([each.value for replicates in samples for each in replicates])
    variances = np.array([each.variance for replicates in samples for each in replicates])

    def mean_of(numbers: Floats) -> Floats:
        return np.bincount(owner, numbers, len(samples)) / np.maximum(counts, 1)

    means, known = mean_of(values), mean_of(variances)
    freedoms = np.maximum(counts - 1, 0)
    spreads = mean_of((values - means[owner]) ** 2) * counts / np.maximum(freedoms, 1)
    pooled = (freedoms > 0) & (known > 0) & (means**2 > 4 * known)
    limits = freedoms + 4.4 * np.sqrt(freedoms) + 6  # Chi-square's 99.9th percentile.

    def chi_squares(scatter: float) -> Floats:
        return freedoms * spreads / np.maximum(known + (scatter * means) ** 2, 1e-200)

    freedom = int(freedoms[pooled].sum())
    scatter = excess_scatter(lambda s: np.minimum(chi_squares(s), limits)[pooled].sum(), freedom)
    unlike = (chi_squares(scatter) > limits) | (np.isnan(known) & (counts > 1))

    averages = []
    for place, replicates in enumerate(samples):
        count, mean, spread = len(replicates), float(means[place]), float(spreads[place])
        if not count:
            estimate = Estimate()
        elif unlike[place]:
            estimate = Estimate(mean, spread / count, freedom=count - 1)
        else:
            estimate = _mean(replicates).with_error((scatter * mean) ** 2 / count, max(freedom, 1))
        cv = math.sqrt(spread) / mean if count > 1 and mean > 0 else math.nan
        averages.append(Mean(estimate, cv))
    return averages


def _mean(replicates: Sequence[Estimate]) -> Estimate:
    count = len(replicates)
    value, constant, linear, square, _ = map(sum, zip(*replicates, strict=True))
    freedom = combined_freedom((each.variance, each.freedom) for each in replicates)
    return Estimate(
        value / count, constant / count**2, linear / count**2, square / count**2, freedom
    )
