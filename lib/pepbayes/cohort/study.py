"""Samples by peaks, with who and what each sample is."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from pepbayes.spectrum import Floats

Ints = NDArray[np.int64]
Mask = NDArray[np.bool_]

CONTROL_NAMES = (
    *("control", "controls", "ctrl", "normal", "healthy", "reference", "untreated"),
    *("wild type", "wildtype", "wt", "negative", "benign", "no", "false", "0"),
)


class Covariate(NamedTuple):
    """A number for each sample, or the code of a category; NaN where it is not known."""

    values: Floats
    categories: int = 0
    """How many there are; 0 if the values are numbers."""

    def columns(self) -> Floats:
        """The numbers, or an indicator for each category but the first."""
        if not self.categories:
            return self.values[:, None]
        indicators = self.values[:, None] == np.arange(1, self.categories)
        return np.where(np.isnan(self.values)[:, None], np.nan, indicators)


@dataclass(frozen=True, eq=False)
class Cohort:
    """Classes, subjects and batches are codes from 0. Class 0 is the reference."""

    values: Floats
    """Samples by peaks; NaN where missing."""
    mz: Floats
    """NaN for a feature that has none."""
    labels: Ints
    subjects: Ints
    batches: Ints
    logarithmic: bool = False
    """Whether the values are logarithms or scores, so that effects add and do not multiply."""
    censored: bool = False
    """Whether an intensity of 0, or a missing logarithm, was too low to be detected."""
    limits: Floats | None = None
    """The intensity below which a value is not detected: NaN if unknown, infinite if not sought."""
    covariates: tuple[Covariate, ...] = ()

    @property
    def undetected(self) -> Mask:
        """The values that were looked for and not seen."""
        absent = (np.isnan(self.values) if self.logarithmic else self.values <= 0) & self.censored
        return absent if self.limits is None else absent & ~np.isposinf(self.limits)

    def detected_in(self, samples: float) -> Mask:
        """The logarithms that are detected so often, or most often. Intensities of 0 all count."""
        counts = np.isfinite(self.values).sum(axis=0)
        return counts >= min(samples * (self.censored and self.logarithmic), counts.max())

    def covariate_columns(self) -> Floats:
        """Samples by the columns that stand for the covariates in a regression."""
        return covariate_columns(self.covariates, len(self.labels))

    def take(self, rows: NDArray[Any]) -> Self:
        """Some of the samples. Codes keep their meaning."""
        return replace(
            self,
            values=self.values[rows],
            labels=self.labels[rows],
            subjects=self.subjects[rows],
            batches=self.batches[rows],
            limits=None if self.limits is None else self.limits[rows],
            covariates=tuple(each._replace(values=each.values[rows]) for each in self.covariates),
        )

    def cases(self, *, by_batch: bool = False) -> tuple[Ints, Ints]:
        """The first sample of each independent case, and each sample's case.

        A case is a subject in one class: its samples are replicates, not further evidence.
        """
        keys = np.column_stack([self.subjects, self.labels, self.batches * by_batch])
        _, first, case = np.unique(keys, axis=0, return_index=True, return_inverse=True)
        return first, case.ravel()

    def subjects_by_class(self) -> Ints:
        """How many subjects each class has."""
        return np.bincount(self.labels[self.cases()[0]])


def covariate_columns(covariates: Sequence[Covariate], samples: int) -> Floats:
    """The columns of all covariates, side by side."""
    return np.hstack([np.empty((samples, 0)), *(each.columns() for each in covariates)])


def encode(names: Sequence[str], first: str | None = None) -> tuple[list[str], Ints]:
    """The distinct names, sorted but for `first`, and each one's place among them."""
    distinct = sorted(set(names), key=lambda name: (name != first, name))
    place = {name: code for code, name in enumerate(distinct)}
    return distinct, np.array([place[name] for name in names], dtype=np.int64)


def guess_reference(classes: Sequence[str]) -> str:
    """The class whose name says that it is the control, or else the first by name."""
    by_lower = {name.lower(): name for name in sorted(classes)}
    return next((by_lower[name] for name in CONTROL_NAMES if name in by_lower), min(classes))


def group_means(values: Floats, groups: Ints) -> Floats:
    """A row for each code up to the largest; NaN where a group has no value."""
    order = np.argsort(groups, kind="stable")
    present, starts = np.unique(groups[order], return_index=True)
    known = np.isfinite(values)[order]
    sums = np.add.reduceat(np.where(known, values[order], 0.0), starts)
    means = np.full((present[-1] + 1, values.shape[1]), np.nan)
    with np.errstate(invalid="ignore"):
        means[present] = sums / np.add.reduceat(known, starts, dtype=np.int64)
    return means


def column_medians(values: Floats) -> Floats:
    """The median of each column's known values; 0 if there are none."""
    ordered, known = np.sort(values, axis=0), np.isfinite(values).sum(axis=0)
    middle = np.array([np.maximum(known - 1, 0) // 2, known // 2])
    return np.nan_to_num(np.take_along_axis(ordered, middle, axis=0).mean(axis=0))


def spreads(values: Floats) -> Floats:
    """Each column's standard deviation; infinite for a constant one, which dividing then mutes."""
    return np.where(np.ptp(values, axis=0) > 0, values.std(axis=0), np.inf)


def standardise(values: Floats) -> Floats:
    """Columns with mean 0 and variance 1, or all 0."""
    return (values - values.mean(axis=0)) / spreads(values)


def row_correlations(values: Floats, others: Floats) -> Floats:
    """Of each row with one other row, or with its own of several, where both are known."""
    known = np.isfinite(values + others)
    a, b = (np.where(known, each, 0) for each in (values, others))
    with np.errstate(invalid="ignore", divide="ignore"):
        a, b = (known * (x - (x.sum(axis=1) / known.sum(axis=1))[:, None]) for x in (a, b))
        return (a * b).sum(axis=1) / np.sqrt((a**2).sum(axis=1) * (b**2).sum(axis=1))


def class_separation(values: Floats, labels: Ints) -> Floats:
    """The share of each column's variance that lies between the classes."""
    means = np.nan_to_num(group_means(standardise(values), labels))
    return np.bincount(labels) @ means**2 / len(labels)
