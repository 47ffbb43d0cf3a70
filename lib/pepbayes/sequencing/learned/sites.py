"""What each site earns as a bond, by message passing over the spectrum graph.

A peak alone seldom shows that it is a fragment; a ladder of peaks one residue apart does. In each
round a site hears the strongest message from each kind of neighbour, so after a few rounds it knows
whether a ladder runs through it, and whether its mirror image lies on a better one.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pepbayes.jit import kernel, tight_kernel
from pepbayes.sequencing.guide import IMPOSSIBLE, Singles
from pepbayes.sequencing.learned.dense import (
    Shorts,
    add_update,
    apply_layer,
    make_scratch,
    quantise,
)
from pepbayes.sequencing.learned.graph import MIRROR, NEIGHBOUR_KINDS, Graph
from pepbayes.sequencing.vectors import RUN, add_scaled, raise_to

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


def prepare_sites(network: SiteNetwork, quantised: bool) -> tuple[SiteNetwork, Shorts]:
    """The network as `score_sites` takes it, and its scratch."""
    if not quantised:
        return network, make_scratch(0)
    first, rounds, last = map(quantise, (network.first, network.rounds, network.last))
    inputs = max(len(network.first), network.rounds.shape[1])
    return SiteNetwork(first, rounds, network.means, last), make_scratch(inputs)


@kernel
def score_sites(network: SiteNetwork, scratch: Shorts, graph: Graph) -> SiteStates:
    """Run the network."""
    room, rows, width = len(graph.features), graph.rows, network.first.shape[1]
    heard, means = np.empty((room, BLOCKS * width), np.float32), np.empty((2, width), np.float32)
    states, outputs = np.zeros((room, width), np.float32), np.empty((room, width), np.float32)
    apply_layer(network.first, graph.features, states, 0, rows, 0.0, scratch)
    for layer in range(len(network.rounds)):
        gather(graph.edges, graph.edge_weights, states, heard)
        apply_layer(network.rounds[layer], heard, outputs, 0, rows, IMPOSSIBLE, scratch)
        add_update(states[:rows], outputs, network.means[layer], means)
    apply_layer(network.last, states, outputs, 0, rows, IMPOSSIBLE, scratch)
    return SiteStates(states, outputs)


@tight_kernel
def gather(edges: NDArray[np.int32], weights: Singles, states: Singles, heard: Singles) -> None:
    """Beside each site's own state, put the weighted maximum of each kind of neighbour's."""
    width = states.shape[1]
    for site in range(len(states)):
        own, row = states[site], heard[site]
        for column in range(len(row)):
            row[column] = 0.0
        for run in range(0, width, RUN):
            add_scaled(row, run, own, run, 1.0)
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
