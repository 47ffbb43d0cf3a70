"""Classify from the Markov blanket of the class in a Bayesian network.

The class is a root, so its blanket is its children and their other parents, and

    P(class | peaks)  is proportional to  P(class) * product of P(child | class, other parents)

One network is a noisy choice among many that fit about as well. So the log probabilities are
averaged over networks learned from bootstrap samples, each with its own peaks and cut points.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from pepbayes.cohort.aliases import merge_aliases
from pepbayes.cohort.classifiers.base import INNER_FOLDS, TrainingSet, tune
from pepbayes.cohort.discretisation import class_cuts, to_states
from pepbayes.cohort.folds import resample_subjects
from pepbayes.cohort.network.search import Constraints, StructureSettings, learn_structure
from pepbayes.cohort.network.tables import conditional_table, count_family
from pepbayes.cohort.study import Ints, Mask, class_separation
from pepbayes.spectrum import Floats

NODES = 150
"""A network has the peaks that best separate the classes, ..."""
POOL_SHARE = 1 / 3
"""... among a random share of all peaks, so that the networks differ."""
PRIOR_SAMPLES = 2.0


@dataclass(frozen=True)
class BlanketSettings:
    """How each network is learned, and how many."""

    search: StructureSettings
    networks: int = 10


class Blanket(NamedTuple):
    """A factor for each child of the class. Its members are padded with a stride of 0."""

    primary: Ints
    """For each peak, the one that it is merged into."""
    members: Ints
    """Factors by members: the peaks."""
    cuts: Floats
    strides: Ints
    starts: Ints
    """With the members' states times their strides, a factor's row of `log_tables`."""
    log_tables: Floats
    """Rows by classes."""
    intercepts: Floats

    def scores(self, values: Floats) -> Floats:
        values = merge_aliases(values, self.primary)
        scores = np.tile(self.intercepts, (len(values), 1))
        for members, cuts, strides, start in zip(
            self.members, self.cuts, self.strides, self.starts, strict=True
        ):
            scores += self.log_tables[start + to_states(values[:, members], cuts) @ strides]
        return scores


class _Factor(NamedTuple):
    members: Ints
    cuts: Floats
    log_table: Floats
    """An axis for each member, and the last for the class."""


def fit_blanket(training: TrainingSet, primary: Ints, settings: BlanketSettings) -> Blanket:
    """The average of the networks, calibrated."""
    fewer = replace(settings, networks=-(-settings.networks // INNER_FOLDS))

    def held_out_scores(_: None, fitted: Mask) -> Floats:
        return _fit(training.take(fitted), primary, fewer).scores(training.values[~fitted])

    _, factor = tune(training, [None], held_out_scores)
    model = _fit(training, primary, settings)
    return model._replace(
        log_tables=factor * model.log_tables, intercepts=factor * model.intercepts
    )


def _fit(training: TrainingSet, primary: Ints, settings: BlanketSettings) -> Blanket:
    training = training._replace(values=merge_aliases(training.values, primary))
    rng = np.random.default_rng(training.seed)
    factors: list[_Factor] = []
    for _ in range(settings.networks):
        rows, pool = np.arange(len(training.labels)), np.unique(primary)
        if settings.networks > 1:
            rows = resample_subjects(training.subjects, rng)
            pool = np.sort(rng.permutation(pool)[: max(NODES, int(POOL_SHARE * len(pool)))])
        factors += _factors(training, rows, pool, settings.search, rng)
    shape = (len(factors), settings.search.max_parents)
    members, strides = np.zeros((2, *shape), dtype=np.int64)
    cuts, tables = np.full((*shape, 1), np.inf), [np.empty((0, training.classes))]
    for row, factor in enumerate(factors):
        size, table = len(factor.members), factor.log_table
        members[row, :size], cuts[row, :size] = factor.members, factor.cuts
        strides[row, :size] = table[..., 0].size // np.cumprod(table.shape[:-1])
        tables.append(table.reshape(-1, training.classes) / settings.networks)
    starts = np.cumsum(list(map(len, tables)))[:-1]
    intercepts = np.log(np.bincount(training.labels))
    return Blanket(primary, members, cuts, strides, starts, np.concatenate(tables), intercepts)


def _factors(
    training: TrainingSet,
    rows: Ints,
    pool: Ints,
    search: StructureSettings,
    rng: np.random.Generator,
) -> list[_Factor]:
    """Peaks, cuts and arcs come from some rows, and the tables from all."""
    values, labels = training.values[np.ix_(rows, pool)], training.labels[rows]
    best = np.argsort(-class_separation(values, labels), kind="stable")[:NODES]
    peaks, cuts = pool[best], class_cuts(values[:, best], labels)
    states = np.column_stack([to_states(training.values[:, peaks], cuts), training.labels])
    root, arities = len(peaks), states.max(axis=0) + 1
    free = np.zeros((root + 1, root + 1), dtype=np.bool_)
    free[:, root] = True
    structure = learn_structure(
        states[rows],
        replace(search, thorough=False),
        rng,
        Constraints(forbidden=[(peak, root) for peak in range(root)]),
        free,
    )
    factors = []
    for child in structure.children_of(root):
        parents = structure.parents_of(child)
        family = np.append(parents[parents != root], child)
        counts = count_family(states, arities, np.append(root, family))
        # A class with no sample in a cell falls back on what the classes show together.
        table = conditional_table(
            counts, PRIOR_SAMPLES * conditional_table(counts.sum(axis=0), 0.5)
        )
        factors.append(_Factor(peaks[family], cuts[family], np.moveaxis(np.log(table), 0, -1)))
    return factors
