"""Cut points that turn a peak's values into a few states."""

from typing import Literal

import numpy as np

from pepbayes.cohort.study import Ints
from pepbayes.spectrum import Floats

CASES_FOR_FOUR_STATES = 100


def quantile_cuts(values: Floats, states: int | Literal["auto"]) -> Floats:
    """For each column a row of ascending cuts, padded with infinity, into equally common states.

    A cut lies between two different values. Where many are tied, as the zeros of a peak that is
    seldom seen, there are fewer states; values that are already states are left as they are.
    """
    if states == "auto":
        states = 4 if len(values) >= CASES_FOR_FOUR_STATES else 3
    ordered = np.sort(values, axis=0)
    cuts = np.full((values.shape[1], states - 1), np.inf)
    targets = np.arange(1, states) * len(values) / states
    for row, column in zip(cuts, ordered.T, strict=True):
        steps = np.flatnonzero(column[1:] > column[:-1]) + 1
        if len(steps) >= states:
            steps = np.unique(steps[np.abs(steps - targets[:, None]).argmin(axis=1)])
        row[: len(steps)] = column[steps - 1] + (column[steps] - column[steps - 1]) * 0.499
    return cuts


def class_cuts(values: Floats, labels: Ints) -> Floats:
    """For each column, the one cut that says most about the class; infinity if it is constant."""
    if len(values) < 2:
        return np.full((values.shape[1], 1), np.inf)
    order = np.argsort(values, axis=0, kind="stable")
    ordered, sizes = np.take_along_axis(values, order, axis=0), np.arange(len(values) + 1)
    n_log_n = sizes * np.log(np.maximum(sizes, 1))
    information = np.zeros_like(ordered[1:]) - (n_log_n + n_log_n[::-1])[1:-1, None]
    for label in np.unique(labels):
        below = np.cumsum(labels[order] == label, axis=0)
        information += (n_log_n[below] + n_log_n[below[-1] - below])[:-1]
    information[ordered[1:] == ordered[:-1]] = -np.inf
    place = information.argmax(axis=0)[None]
    low, high = (np.take_along_axis(ordered, place + step, axis=0).T for step in (0, 1))
    return np.where(high > low, low + (high - low) * 0.499, np.inf)


def to_states(values: Floats, cuts: Floats) -> Ints:
    """How many of its column's cuts each value exceeds."""
    return (values[:, :, None] > cuts).sum(axis=2)
