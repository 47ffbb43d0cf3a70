"""From a cohort's peaks to the discrete nodes of its network."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from pepbayes.cohort.aliases import merge_aliases
from pepbayes.cohort.discretisation import quantile_cuts, to_states
from pepbayes.cohort.study import Cohort, Ints, class_separation, group_means, spreads
from pepbayes.spectrum import Floats

CLASS = -1
"""In place of a peak's number."""


@dataclass(frozen=True)
class NodeSettings:
    """Which peaks become nodes, and how."""

    states: int | Literal["auto"] = "auto"
    max_peaks: int = 1200
    top_fraction: float = 1.0
    cases: Literal["subjects", "samples"] = "subjects"


class Nodes(NamedTuple):
    """The class comes first, if there are several."""

    peaks: Ints
    values: Floats
    """Cases by nodes."""
    states: Ints
    cuts: Floats
    subjects: Ints
    """Of each case."""


def choose_peaks(
    cohort: Cohort, prepared: Floats, primary: Ints, settings: NodeSettings, keep: Collection[int]
) -> Ints:
    """Primaries that vary: the strongest `top_fraction`, and of those at most `max_peaks`.

    Past that limit half are the strongest and half those that best separate the classes.
    """
    merged = merge_aliases(prepared, primary)
    peaks = np.flatnonzero((primary == np.arange(len(primary))) & np.isfinite(spreads(merged)))
    peaks = peaks[np.argsort(-merged.mean(axis=0)[peaks], kind="stable")]
    peaks = peaks[: int(np.ceil(settings.top_fraction * len(peaks)))]
    rank = np.arange(len(peaks))
    if np.ptp(cohort.labels):
        by_class = np.argsort(-class_separation(merged[:, peaks], cohort.labels), kind="stable")
        rank = np.minimum(rank, np.argsort(by_class))
    best = peaks[np.argsort(rank, kind="stable")[: settings.max_peaks]]
    return np.array(sorted({*best.tolist(), *keep} - {CLASS}), dtype=np.int64)


def make_nodes(cohort: Cohort, values: Floats, peaks: Ints, settings: NodeSettings) -> Nodes:
    """Average the replicates of these columns, and cut them into equally common states."""
    first, case = cohort.cases()
    if settings.cases == "samples":
        first = case = np.arange(len(case))
    means = group_means(values[:, peaks], case)
    cuts = quantile_cuts(means, settings.states)
    states, labels = to_states(means, cuts), cohort.labels[first]
    if not np.ptp(labels):
        return Nodes(peaks, means, states, cuts, cohort.subjects[first])
    return Nodes(
        np.append(CLASS, peaks),
        np.column_stack([labels, means]),
        np.column_stack([labels, states]),
        np.vstack([np.full(cuts.shape[1], np.inf), cuts]),
        cohort.subjects[first],
    )
