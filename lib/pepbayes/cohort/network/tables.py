"""Conditional probability tables."""

import numpy as np

from pepbayes.cohort.network.scores import Ints
from pepbayes.spectrum import Floats


def count_family(states: Ints, arities: Ints, nodes: Ints) -> Floats:
    """How often each combination of the nodes' states occurs, with an axis a node."""
    shape = tuple(arities[nodes])
    cells = np.ravel_multi_index(tuple(states[:, nodes].T), shape)
    return np.bincount(cells, minlength=np.prod(shape)).reshape(shape).astype(np.float64)


def conditional_table(counts: Floats, prior_counts: Floats | float) -> Floats:
    """The posterior mean of the last node's probabilities, given the others."""
    return (counts + prior_counts) / (counts + prior_counts).sum(axis=-1, keepdims=True)
