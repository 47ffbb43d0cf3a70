"""Samples by peaks, with who and what each sample is."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from pepbayes.spectrum import Floats

Ints = NDArray[np.int64]

CONTROL_NAMES = (
    *("control", "controls", "ctrl", "normal", "healthy", "reference", "untreated"),
    *("wild type", "wildtype", "wt", "negative", "benign", "no", "false", "0"),
)
MAX_NEGATIVE_SHARE = 0.05
"""Intensities fall below 0 only where too much baseline was taken off."""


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

    def take(self, rows: NDArray[Any]) -> Self:
        """Some of the samples. Codes keep their meaning."""
        return replace(
            self,
            values=self.values[rows],
            labels=self.labels[rows],
            subjects=self.subjects[rows],
            batches=self.batches[rows],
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


def encode(names: Sequence[str], first: str | None = None) -> tuple[list[str], Ints]:
    """The distinct names, sorted but for `first`, and each one's place among them."""
    distinct = sorted(set(names), key=lambda name: (name != first, name))
    place = {name: code for code, name in enumerate(distinct)}
    return distinct, np.array([place[name] for name in names], dtype=np.int64)


def guess_reference(classes: Sequence[str]) -> str:
    """The class whose name says that it is the control, or else the first by name."""
    by_lower = {name.lower(): name for name in sorted(classes)}
    return next((by_lower[name] for name in CONTROL_NAMES if name in by_lower), min(classes))


def looks_logarithmic(values: Floats) -> bool:
    """Whether too many values are negative for them to be intensities."""
    return bool((values < 0).sum() > MAX_NEGATIVE_SHARE * np.isfinite(values).sum())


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


def class_separation(values: Floats, labels: Ints) -> Floats:
    """The share of each column's variance that lies between the classes."""
    means = np.nan_to_num(group_means(standardise(values), labels))
    return np.bincount(labels) @ means**2 / len(labels)
