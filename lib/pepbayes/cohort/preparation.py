"""What is done to the values before any model sees them. Estimating is apart from applying."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from pepbayes.cohort.batches import confounding
from pepbayes.cohort.study import Cohort, Ints, column_medians, group_means
from pepbayes.spectrum import Floats

PRIOR_SAMPLES = 2
"""A batch's mean is drawn towards the cohort's as if by so many samples."""
MIN_NEW_BATCH = 8


@dataclass(frozen=True)
class BatchSettings:
    """When batches are brought to a common level."""

    batch_correction: Literal["auto", "always", "never"] = "auto"
    correct_new_batches: bool = False


class Preparation(NamedTuple):
    """Take roots of intensities, level the batches, and fill in what is missing."""

    logarithmic: bool
    levels: Floats
    """Each peak's mean."""
    batch_levels: Floats
    """The same by batch; NaN for a batch that was not seen, and no rows if none is corrected."""
    correct_new_batches: bool
    fill: Floats

    def apply(self, values: Floats, batches: Ints) -> Floats:
        """Complete values, on a scale where noise depends little on the level."""
        corrected = self.correct(stabilise(values, self.logarithmic), batches)
        return np.where(np.isnan(corrected), self.fill, corrected)

    def correct(self, values: Floats, batches: Ints) -> Floats:
        """Intensities are scaled and not shifted, so that a peak that is absent stays at 0."""
        values = values.copy()
        for batch in np.unique(batches):
            rows = batches == batch
            if batch < len(self.batch_levels) and not np.isnan(self.batch_levels[batch]).all():
                level = self.batch_levels[batch]
            elif self.correct_new_batches and rows.sum() >= MIN_NEW_BATCH:
                level = _batch_level(values[rows], self.levels)
            else:
                continue
            if self.logarithmic:
                values[rows] += self.levels - level
            else:
                usable = (level > 0) & (self.levels > 0)
                values[rows] *= np.where(usable, self.levels, 1) / np.where(usable, level, 1)
        return values

    def restore(self, value: float) -> float:
        """A prepared value in the units of the input."""
        return value if self.logarithmic else value * abs(value)


def stabilise(values: Floats, logarithmic: bool) -> Floats:
    """Signed roots of intensities, which unlike logarithms suit zeros."""
    return values if logarithmic else np.sign(values) * np.sqrt(np.abs(values))


def fit_preparation(cohort: Cohort, settings: BatchSettings) -> Preparation:
    """Batch levels ignore the labels: using them would teach a model each batch's usual class."""
    values = stabilise(cohort.values, cohort.logarithmic)
    levels = np.nan_to_num(group_means(values, 0 * cohort.batches)[0])
    seen = np.unique(cohort.batches)
    correct = settings.batch_correction == "always" or (
        settings.batch_correction == "auto" and confounding(cohort) is None
    )
    batch_levels = np.full((seen[-1] + 1 if correct else 0, len(levels)), np.nan)
    for batch in seen if correct else ():
        rows = cohort.batches == batch
        batch_levels[batch] = _batch_level(values[rows], levels) if len(seen) > 1 else levels
    new = correct and settings.correct_new_batches
    preparation = Preparation(cohort.logarithmic, levels, batch_levels, new, levels)
    return preparation._replace(fill=column_medians(preparation.correct(values, cohort.batches)))


def _batch_level(values: Floats, levels: Floats) -> Floats:
    known = np.isfinite(values).sum(axis=0)
    return (np.nansum(values, axis=0) + PRIOR_SAMPLES * levels) / (known + PRIOR_SAMPLES)
