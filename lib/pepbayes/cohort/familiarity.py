"""Whether a new sample is like those that a model learned from.

A classifier gives any input one of its classes, often with great confidence. So before that is
believed, the sample's overall level, its pattern and its completeness are set beside the cohort's.
"""

from typing import NamedTuple

import numpy as np

from pepbayes.cohort.preparation import stabilise
from pepbayes.cohort.study import Cohort, column_medians, group_means, row_correlations
from pepbayes.spectrum import Floats

LEAST_LOG2_REACH = 1.0
LEAST_PEAKS_FOR_PATTERN = 10
MISFIT_FACTOR = 3.0
"""A sample may fit its best class this much worse, in 1 - r, than nearly all of the cohort did."""
LEAST_MISFIT = 0.1
SEEN_FACTOR = 1 / 3


class Familiar(NamedTuple):
    """What the cohort's samples had in common."""

    logarithmic: bool
    levels: Floats
    """Each peak's median log2 value; NaN if most samples lack it."""
    log2_reach: float
    profiles: Floats
    """Classes by peaks."""
    least_correlation: float
    least_seen: float
    """As a share of the peaks in `levels`."""

    def oddities(self, values: Floats) -> list[str]:
        """For each sample, how it is unlike the cohort; empty if it is not."""
        ratios = _log2(values, self.logarithmic) - self.levels
        seen = np.isfinite(ratios).sum(axis=1) / max(1, np.isfinite(self.levels).sum())
        stable = stabilise(values, self.logarithmic)
        fits = np.fmax.reduce([row_correlations(stable, profile) for profile in self.profiles])
        return list(map(self._oddity, column_medians(ratios.T), fits, seen))

    def _oddity(self, shift: float, correlation: float, seen: float) -> str:
        if abs(shift) > self.log2_reach:
            return describe_shift(shift)
        if correlation < self.least_correlation:
            return f"it correlates with no class above {correlation:.2f}"
        return f"it has {seen:.0%} of the usual peaks" if seen < self.least_seen else ""


def describe_shift(log2_shift: float) -> str:
    """In words."""
    way = "higher" if log2_shift > 0 else "lower"
    return f"its values are {2 ** min(abs(log2_shift), 99):.3g} times {way} than the cohort's"


def fit_familiar(cohort: Cohort) -> Familiar:
    """Each sample is compared with the other subjects of its class, as a new one would be."""
    logs = _log2(cohort.values, cohort.logarithmic)
    levels = np.where(np.isfinite(logs).mean(axis=0) >= 0.5, column_medians(logs), np.nan)
    reach = 2 * np.quantile(np.abs(column_medians((logs - levels).T)), 0.98)
    seen = np.isfinite(logs - levels).sum(axis=1) / max(1, np.isfinite(levels).sum())

    first, case = cohort.cases()
    stable, labels = stabilise(cohort.values, cohort.logarithmic), cohort.labels[first]
    cases = group_means(stable, case)
    profiles, known = group_means(cases, labels), np.isfinite(cases)
    counts = (np.eye(len(profiles))[labels].T @ known)[labels]
    others = (counts * profiles[labels] - np.nan_to_num(cases)) / np.maximum(counts - known, 1)
    fits = row_correlations(stable, np.where(counts > known, others, np.nan)[case])
    fits, least = fits[np.isfinite(fits)], -1.0
    if len(levels) >= LEAST_PEAKS_FOR_PATTERN and len(fits) and np.median(fits) > 0.5:
        low = np.quantile(fits, 0.05)
        least = max(1 - max(MISFIT_FACTOR * (1 - low), LEAST_MISFIT), low / 2)
    least_seen = SEEN_FACTOR * np.quantile(seen, 0.25)
    reach = max(LEAST_LOG2_REACH, reach)
    return Familiar(cohort.logarithmic, levels, reach, profiles, least, least_seen)


def _log2(values: Floats, logarithmic: bool) -> Floats:
    return values if logarithmic else np.log2(np.where(values > 0, values, np.nan))
