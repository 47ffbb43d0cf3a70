"""What each site earns as a bond, by message passing over the spectrum graph.

A peak alone seldom shows that it is a fragment; a ladder of peaks one residue apart does. In each
round a site hears the strongest message from each kind of neighbour, so after a few rounds it knows
whether a ladder runs through it, and whether its mirror image lies on a better one.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pepbayes.jit import tight_kernel
from pepbayes.sequencing.guide import IMPOSSIBLE, Singles
from pepbayes.sequencing.learned.dense import add_update, dense
from pepbayes.sequencing.learned.graph import MIRROR, NEIGHBOUR_KINDS, Graph
from pepbayes.sequencing.vectors import RUN, raise_to

BLOCKS = 1 + NEIGHBOUR_KINDS
"""A site's own state, then what it hears."""
EARNING, BLANK_EARNING, IS_BOND = range(3)
"""The live outputs. The last, the log odds of a site on its own, serves training only."""


class SiteNetwork(NamedTuple):
    """Each layer is its weights with its biases as a last row."""

    first: Singles
    rounds: Singles
    means: Singles
    """What each round adds for the mean of all states; without biases."""
    last: Singles


class SiteStates(NamedTuple):
    """By row of the graph."""

    states: Singles
    outputs: Singles


def score_sites(network: SiteNetwork, graph: Graph) -> SiteStates:
    """Run the network."""
    rows, width = len(graph.features), network.first.shape[1]
    heard = np.zeros((rows, BLOCKS * width), np.float32)
    sites = SiteStates(np.zeros((rows, width), np.float32), np.empty((rows, width), np.float32))
    _pass_messages(network, graph, heard, np.empty((2, width), np.float32), sites)
    return sites


@tight_kernel
def gather(edges: NDArray[np.int32], weights: Singles, states: Singles, heard: Singles) -> None:
    """Beside each site's own state, put the weighted maximum of each kind of neighbour's."""
    width = states.shape[1]
    for site in range(len(states)):
        own, row = states[site], heard[site]
        for column in range(len(row)):
            row[column] = 0.0
        for column in range(width):
            row[column] = own[column]
    for edge in range(len(edges)):
        for end in range(2):
            held, offered = message_places(edges, edge, end, width)
            for run in range(0, width, RUN):
                raise_to(heard, held + run, offered + run, weights[edge])


@tight_kernel
def message_places(edges: NDArray[np.int32], edge: int, end: int, width: int) -> tuple[int, int]:
    """Where in the flattened array a message from one end of an edge arrives, and leaves."""
    block = 1 + edges[edge, 2] + end * (edges[edge, 2] != MIRROR)
    return (edges[edge, 1 - end] * BLOCKS + block) * width, edges[edge, end] * BLOCKS * width


@tight_kernel
def _pass_messages(
    network: SiteNetwork, graph: Graph, heard: Singles, scratch: Singles, out: SiteStates
) -> None:
    dense(network.first, graph.features, out.states, 0, graph.rows, 0.0)
    for layer in range(len(network.rounds)):
        gather(graph.edges, graph.edge_weights, out.states, heard)
        dense(network.rounds[layer], heard, out.outputs, 0, graph.rows, IMPOSSIBLE)
        add_update(out.states[: graph.rows], out.outputs, network.means[layer], scratch)
    dense(network.last, out.states, out.outputs, 0, graph.rows, IMPOSSIBLE)
