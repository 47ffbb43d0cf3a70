"""How much closer two proteins are in the network than their degrees would make them."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from pepbayes.massome.network import Interactome

_SECOND_STEP = 0.5
MAX_GO_BETWEEN_DEGREE = 50
_MAX_LIFT = 2e4


class Closeness(NamedTuple):
    lift: sparse.csr_array
    """How many times likelier a protein is as the other's neighbour than by its prior."""
    coverage: np.ndarray
    """The mean of each row of lifts under the prior: 1, or less if it has hardly a partner."""


def closeness(network: Interactome, priors: np.ndarray, proteins: np.ndarray) -> Closeness:
    """Among these proteins, from walks of one step and of two that avoid hubs.

    Rows and columns are scaled (Sinkhorn's iteration) until every protein's mean lift is 1, so
    that a hub, which is close to everything, gains nothing on average.
    """
    adjacency, degrees = network.adjacency, network.degrees
    through = _SECOND_STEP * (degrees <= MAX_GO_BETWEEN_DEGREE) / np.maximum(degrees, 1)
    back_home = adjacency @ through

    def walk(weights: np.ndarray) -> np.ndarray:
        one_step = adjacency @ weights
        return np.maximum(one_step + adjacency @ (through * one_step) - back_home * weights, 0)

    scale = np.ones(network.size)
    for _ in range(30):
        scale = np.sqrt(scale / (walk(priors * scale) + scale / _MAX_LIFT))
    rows = adjacency[proteins]
    walks = rows[:, proteins] + rows @ sparse.diags_array(through) @ rows.T
    walks = walks - sparse.diags_array(walks.diagonal())
    scaling = sparse.diags_array(scale[proteins])
    lift = sparse.csr_array(scaling @ walks @ scaling)
    lift.sort_indices()
    return Closeness(lift, np.minimum(scale * walk(priors * scale), 1)[proteins])
