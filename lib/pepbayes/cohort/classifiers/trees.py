"""A pruned tree and a random forest, grown by scikit-learn and kept as arrays."""

import warnings
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from pepbayes.cohort.classifiers.base import TrainingSet
from pepbayes.cohort.study import Ints, spreads
from pepbayes.spectrum import Floats

FOREST_TREES = 200
MIN_LEAF_SAMPLES = 2
LEAF_COSTS = (0.1, 0.05, 0.03, 0.02, 0.01, 0.005, 0.002, 0.0)
"""What a leaf may cost, as a share of the samples to be set right."""


class Leaf(NamedTuple):
    """A rule: the range, open below, that each of some peaks must be in."""

    ranges: dict[int, tuple[float, float]]
    probabilities: Floats
    samples: int


class Trees(NamedTuple):
    """The nodes of all trees. A node's children come after it; a leaf's are -1."""

    roots: Ints
    children: Ints
    peaks: Ints
    thresholds: Floats
    probabilities: Floats
    samples: Ints

    def scores(self, values: Floats) -> Floats:
        nodes = np.tile(self.roots, (len(values), 1))
        while (inner := self.children[nodes, 0] > nodes).any():
            at = nodes[inner]
            above = values[np.nonzero(inner)[0], self.peaks[at]] > self.thresholds[at]
            nodes[inner] = np.maximum(self.children[at, above.astype(np.intp)], at + 1)
        votes = sum(self.probabilities[column] for column in nodes.T)
        return np.log(votes + 1e-3 * len(self.roots))

    def leaves(self) -> Iterator[Leaf]:
        """The rules of the first tree."""
        waiting: list[tuple[int, dict[int, tuple[float, float]]]] = [(0, {})]
        while waiting:
            node, ranges = waiting.pop()
            if self.children[node, 0] < 0:
                yield Leaf(ranges, self.probabilities[node], int(self.samples[node]))
                continue
            peak, cut = int(self.peaks[node]), float(self.thresholds[node])
            low, high = ranges.get(peak, (-np.inf, np.inf))
            waiting.append((self.children[node, 1], ranges | {peak: (cut, high)}))
            waiting.append((self.children[node, 0], ranges | {peak: (low, cut)}))


def fit_tree(training: TrainingSet) -> Trees:
    """Cost-complexity pruning (Breiman et al.), as hard as inner folds allow."""
    errors = np.zeros(len(LEAF_COSTS))
    for fitted in training.inner_splits():
        tree = _grow_tree(training.take(fitted))
        for place, cost in enumerate(LEAF_COSTS):
            predicted = _prune(tree, cost).scores(training.values[~fitted]).argmax(axis=1)
            errors[place] += np.count_nonzero(predicted != training.labels[~fitted])
    tree = _prune(_grow_tree(training), LEAF_COSTS[np.argmin(errors)])
    counts = tree.probabilities * tree.samples[:, None] + 1 / training.classes
    return tree._replace(probabilities=counts / counts.sum(axis=1, keepdims=True))


def fit_forest(training: TrainingSet) -> Trees:
    """Breiman's random forest; a probability is a share of the votes."""
    from sklearn.ensemble import RandomForestClassifier

    forest = RandomForestClassifier(FOREST_TREES, criterion="entropy", random_state=training.seed)
    return _grow(forest, training)


def _grow_tree(training: TrainingSet) -> Trees:
    from sklearn.tree import DecisionTreeClassifier

    tree = DecisionTreeClassifier(
        criterion="entropy", min_samples_leaf=MIN_LEAF_SAMPLES, random_state=training.seed
    )
    return _grow(tree, training)


def _grow(model: Any, training: TrainingSet) -> Trees:
    """scikit-learn takes values within 1e-7 as equal, so it is given them in standard units."""
    centres, units = training.values.mean(axis=0), spreads(training.values)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "The number of unique classes")
        model.fit((training.values - centres) / units, training.labels)
    trees = _as_arrays([each.tree_ for each in getattr(model, "estimators_", [model])])
    thresholds = trees.thresholds * units[trees.peaks] + centres[trees.peaks]
    return trees._replace(thresholds=np.where(trees.children[:, 0] < 0, 0.0, thresholds))


def _as_arrays(trees: Sequence[Any]) -> Trees:
    sizes = [tree.node_count for tree in trees]
    roots = np.cumsum([0, *sizes[:-1]])

    def joined(name: str) -> Any:
        return np.concatenate([getattr(tree, name) for tree in trees])

    children = np.column_stack([joined("children_left"), joined("children_right")])
    return Trees(
        roots,
        np.where(children < 0, -1, children + np.repeat(roots, sizes)[:, None]),
        np.maximum(joined("feature"), 0),
        joined("threshold"),
        joined("value")[:, 0],
        joined("n_node_samples"),
    )


def _prune(tree: Trees, leaf_cost: float) -> Trees:
    """The subtree with the least errors plus cost of leaves."""
    children = tree.children.copy()
    costs = (1 - tree.probabilities.max(axis=1)) * tree.samples / tree.samples[0] + leaf_cost
    for node in np.flatnonzero(children[:, 0] >= 0)[::-1]:
        if (below := costs[children[node]].sum()) < costs[node] - 1e-12:
            costs[node] = below
        else:
            children[node] = -1
    return tree._replace(children=children)
