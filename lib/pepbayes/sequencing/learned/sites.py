"""The log odds that each site is a real bond, by message passing over the spectrum graph."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pepbayes.jit import tight_kernel
from pepbayes.sequencing.guide import IMPOSSIBLE, Singles
from pepbayes.sequencing.learned.dense import dense
from pepbayes.sequencing.learned.graph import MIRROR, NEIGHBOUR_KINDS, Graph
from pepbayes.sequencing.vectors import RUN, raise_to

WIDTH = RUN
MESSAGE_WIDTH = WIDTH * (1 + NEIGHBOUR_KINDS)


class SiteNetwork(NamedTuple):
    """Each layer is its weights with its biases as a last row. `last` has one live output."""

    first: Singles
    rounds: Singles
    last: Singles


def site_log_odds(network: SiteNetwork, graph: Graph) -> Singles:
    """One value a site."""
    states = np.zeros((len(graph.features), MESSAGE_WIDTH), np.float32)
    updates = np.empty((len(graph.features), WIDTH), np.float32)
    _pass_messages(network, graph, states, updates)
    return updates[: len(graph.masses), 0].copy()


@tight_kernel
def gather(edges: NDArray[np.int32], weights: Singles, states: Singles) -> None:
    """Beside each site's own state, put the weighted maximum of each kind of neighbour's."""
    for site in range(len(states)):
        for column in range(WIDTH, MESSAGE_WIDTH):
            states[site, column] = 0.0
    for edge in range(len(edges)):
        for end in range(2):
            held, offered = message_places(edges, edge, end)
            raise_to(states, held, offered, weights[edge], 0.0)


@tight_kernel
def message_places(edges: NDArray[np.int32], edge: int, end: int) -> tuple[int, int]:
    """Where in the flattened states a message from one end of an edge arrives, and leaves."""
    block = 1 + edges[edge, 2] + end * (edges[edge, 2] != MIRROR)
    return edges[edge, 1 - end] * MESSAGE_WIDTH + block * WIDTH, edges[edge, end] * MESSAGE_WIDTH


@tight_kernel
def _pass_messages(network: SiteNetwork, graph: Graph, states: Singles, updates: Singles) -> None:
    count = len(graph.masses)
    dense(network.first, graph.features, states, 0, count, 0.0)
    for layer in network.rounds:
        gather(graph.edges, graph.edge_weights, states)
        dense(layer, states, updates, 0, count, 0.0)
        for site in range(count):
            for column in range(WIDTH):
                states[site, column] += updates[site, column]
    dense(network.last, states, updates, 0, count, IMPOSSIBLE)
