"""From a cohort's peaks to the discrete nodes of its network."""

from collections.abc import Collection
from typing import Any, NamedTuple

import numpy as np

from pepbayes.cohort.aliases import merge_aliases
from pepbayes.cohort.discretisation import quantile_cuts, to_states
from pepbayes.cohort.study import (
    Cohort,
    Covariate,
    Ints,
    class_separation,
    column_medians,
    group_means,
    spreads,
)
from pepbayes.config.cohort_settings import NodeSettings
from pepbayes.spectrum import Floats

CLASS = -1
"""In place of a peak's number. The covariates count down from it."""
MIN_DETECTIONS = 20
"""Or half of the samples. Rarer proteins agree by chance, and would raise the bar for every arc."""
COVARIATE_STATES = 5
"""More than a peak has, so that little of a covariate's effect is left within a state."""


class Nodes(NamedTuple):
    """The class comes first, if there are several, and then the covariates."""

    peaks: Ints
    values: Floats
    """Cases by nodes."""
    states: Ints
    cuts: list[Floats]
    """For each node, padded with infinity; none for categories."""
    subjects: Ints
    """Of each case."""


def choose_peaks(
    cohort: Cohort, prepared: Floats, primary: Ints, settings: NodeSettings, keep: Collection[int]
) -> Ints:
    """Primaries that vary: the strongest `top_fraction`, and of those at most `max_peaks`.

    Past that limit half are the strongest and half those that best separate the classes.
    """
    merged = merge_aliases(prepared, primary)
    usable = (primary == np.arange(len(primary))) & np.isfinite(spreads(merged))
    peaks = np.flatnonzero(usable & cohort.detected_in(min(len(prepared) / 2, MIN_DETECTIONS)))
    peaks = peaks[np.argsort(-merged.mean(axis=0)[peaks], kind="stable")]
    peaks = peaks[: int(np.ceil(settings.top_fraction * len(peaks)))]
    rank = np.arange(len(peaks))
    if np.ptp(cohort.labels):
        by_class = np.argsort(-class_separation(merged[:, peaks], cohort.labels), kind="stable")
        rank = np.minimum(rank, np.argsort(by_class))
    best = peaks[np.argsort(rank, kind="stable")[: settings.max_peaks]]
    return np.array(sorted({*best.tolist(), *(peak for peak in keep if peak >= 0)}), dtype=np.int64)


def covariate_node(covariate: int) -> int:
    """What stands for a covariate in place of a peak's number."""
    return CLASS - 1 - covariate


def cut_peaks(cohort: Cohort, values: Floats, peaks: Ints, settings: NodeSettings) -> Nodes:
    """Average the replicates of these columns, and cut them into equally common states."""
    first, case = _cases(cohort, settings)
    means = group_means(values[:, peaks], case)
    cuts = quantile_cuts(means, settings.states)
    return Nodes(peaks, means, to_states(means, cuts), list(cuts), cohort.subjects[first])


def with_design(nodes: Nodes, cohort: Cohort, settings: NodeSettings) -> Nodes:
    """Put the class and the covariates before the peaks."""
    first, case = _cases(cohort, settings)
    added = {
        covariate_node(at): _of_cases(each, first, case)
        for at, each in enumerate(cohort.covariates)
    }
    if np.ptp(labels := cohort.labels[first]):
        added = {CLASS: (labels, labels, np.empty(0))} | added
    return Nodes(
        np.array([*added, *nodes.peaks], dtype=np.int64),
        np.column_stack([*(values for values, _, _ in added.values()), nodes.values]),
        np.column_stack([*(states for _, states, _ in added.values()), nodes.states]),
        [*(cuts for _, _, cuts in added.values()), *nodes.cuts],
        nodes.subjects,
    )


def _cases(cohort: Cohort, settings: NodeSettings) -> tuple[Ints, Ints]:
    return cohort.cases() if settings.cases == "subjects" else (np.arange(len(cohort.labels)),) * 2


def _of_cases(covariate: Covariate, first: Ints, case: Ints) -> tuple[Any, Ints, Floats]:
    """Values, states and cuts. What is unknown becomes the commonest category, or the median."""
    if covariate.categories:
        codes = np.nan_to_num(covariate.values[first], nan=-1).astype(np.int64)
        codes[codes < 0] = np.bincount(codes[codes >= 0], minlength=1).argmax()
        return codes, codes, np.empty(0)
    means = group_means(covariate.values[:, None], case)
    means = np.where(np.isnan(means), column_medians(means), means)
    cuts = quantile_cuts(means, min(COVARIATE_STATES, max(3, len(means) // 25)))
    return means[:, 0], to_states(means, cuts)[:, 0], cuts[0]
