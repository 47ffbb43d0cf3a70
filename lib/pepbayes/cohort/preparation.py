"""What is done to the values before any model sees them. Estimating is apart from applying."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from pepbayes.cohort.confounding import batch_confounding
from pepbayes.cohort.study import Cohort, Ints, column_medians, group_means, spreads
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


class Adjustment(NamedTuple):
    """Take out of each peak what the covariates predict."""

    centres: Floats
    slopes: Floats
    """The covariates' columns by peaks."""

    def centred(self, columns: Floats) -> Floats:
        """An unknown covariate counts as the cohort's mean."""
        return np.nan_to_num(columns - self.centres)

    def apply(self, prepared: Floats, columns: Floats) -> Floats:
        """The values that the samples would have with average covariates."""
        return prepared - self.centred(columns) @ self.slopes


def stabilise(values: Floats, logarithmic: bool) -> Floats:
    """Signed roots of intensities, which unlike logarithms suit zeros."""
    return values if logarithmic else np.sign(values) * np.sqrt(np.abs(values))


def fit_preparation(cohort: Cohort, settings: BatchSettings) -> Preparation:
    """Batch levels ignore the labels: using them would teach a model each batch's usual class."""
    values = stabilise(cohort.values, cohort.logarithmic)
    levels = np.nan_to_num(group_means(values, 0 * cohort.batches)[0])
    seen = np.unique(cohort.batches)
    correct = settings.batch_correction == "always" or (
        settings.batch_correction == "auto" and batch_confounding(cohort) is None
    )
    batch_levels = np.full((seen[-1] + 1 if correct else 0, len(levels)), np.nan)
    for batch in seen if correct else ():
        rows = cohort.batches == batch
        batch_levels[batch] = _batch_level(values[rows], levels) if len(seen) > 1 else levels
    new = correct and settings.correct_new_batches
    preparation = Preparation(cohort.logarithmic, levels, batch_levels, new, levels)
    corrected = preparation.correct(values, cohort.batches)
    by_limit = cohort.censored and cohort.logarithmic
    return preparation._replace(fill=(_undetected_fill if by_limit else column_medians)(corrected))


def _undetected_fill(values: Floats) -> Floats:
    """Each peak's log2 value where it is missing: between its median, and below its least.

    Even the strongest peaks are lost now and then, by chance. A peak that is lost no more often
    than they gets its median. One that half of the samples lack gets half its least intensity.
    """
    medians, lost = column_medians(values), np.isnan(values).mean(axis=0)
    by_chance = np.median(lost[medians >= np.quantile(medians, 0.9)])
    too_low = np.maximum(lost - by_chance, 0)
    below = np.nan_to_num(np.fmin.reduce(values)) - np.minimum(2 * too_low, 1)
    return medians + (below - medians) * too_low / np.maximum(lost, 1e-9)


def fit_adjustment(prepared: Floats, columns: Floats) -> Adjustment:
    """Least squares, again without the labels.

    Slopes fitted beside the class would err along with its effect, and by adding up those errors
    over many peaks a classifier would read the covariate back.
    """
    centres = np.nan_to_num(group_means(columns, np.zeros(len(columns), dtype=np.int64))[0])
    centred = np.nan_to_num(columns - centres)
    units = spreads(centred)
    slopes = np.linalg.pinv(centred / units, 1e-8) @ (prepared - prepared.mean(axis=0))
    return Adjustment(centres, slopes / units[:, None])


def _batch_level(values: Floats, levels: Floats) -> Floats:
    known = np.isfinite(values).sum(axis=0)
    return (np.nansum(values, axis=0) + PRIOR_SAMPLES * levels) / (known + PRIOR_SAMPLES)
