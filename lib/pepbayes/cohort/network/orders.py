"""Annealing over node orders.

Given an order, each node takes its best listed set of parents that all come before it, and no
cycle can arise. A move lifts one node out and draws its new place from all places at once. Only
passing one of its candidates, or a node that has it as a candidate, changes the score, so a move
costs the same in a network of any size.
"""

from typing import NamedTuple

import numpy as np

from pepbayes.cohort.network.families import Families
from pepbayes.cohort.network.scores import Ints
from pepbayes.jit import kernel
from pepbayes.spectrum import Floats

START_TEMPERATURE = 1.5


class OrderLinks(NamedTuple):
    """For each node, from `first[node]` on: the nodes that it must not pass unnoticed."""

    first: Ints
    other: Ints
    kind: Ints
    bit: Ints
    """The bit of the parent in the child's sets."""


class Order(NamedTuple):
    """Nodes on a line."""

    position: Floats
    allowed: Ints
    """For each node, the bits of the candidates that come before it."""


_MAY_BE_PARENT, _MAY_BE_CHILD, _MUST_BE_PARENT, _MUST_BE_CHILD = range(4)


def best_order(
    families: Families,
    required: Ints,
    rank: Ints,
    sweeps: int,
    restarts: int,
    rng: np.random.Generator,
) -> tuple[Ints, Ints]:
    """The best order found, as each node's rank, and the set of parents that each takes in it.

    `rank` is any order that respects the required arcs.
    """
    links = _link(families, required)
    bits = 1 << np.arange(families.candidates.shape[1])
    cooling = START_TEMPERATURE * np.linspace(1, 0, sweeps) ** 1.5
    best = (-np.inf, rank, rank)
    for temperature in np.tile([1e6, *cooling], restarts):
        order = Order(rank.astype(np.float64), (rank[families.candidates] < rank[:, None]) @ bits)
        score, sets = _sweep(families, links, order, float(temperature), int(rng.integers(2**31)))
        rank = np.argsort(np.argsort(order.position, kind="stable"))
        if score > best[0] + 1e-7:
            best = (score, rank, sets)
    return best[1], best[2]


def _link(families: Families, required: Ints) -> OrderLinks:
    used = np.bitwise_or.reduce(families.sets, axis=1)
    child, place = np.nonzero(used[:, None] >> np.arange(families.candidates.shape[1]) & 1)
    parent = families.candidates[child, place]
    bound_child, column = np.nonzero(required >= 0)
    bound_parent = required[bound_child, column]
    node = np.concatenate([child, parent, bound_child, bound_parent])
    other = np.concatenate([parent, child, bound_parent, bound_child])
    kind = np.repeat(np.arange(4), [len(child), len(child), len(column), len(column)])
    bit = np.concatenate([1 << place, 1 << place, 0 * column, 0 * column])
    by_node = np.argsort(node, kind="stable")
    first = np.searchsorted(node[by_node], np.arange(len(required) + 1))
    return OrderLinks(first, other[by_node], kind[by_node], bit[by_node])


@kernel
def _sweep(
    families: Families, links: OrderLinks, order: Order, temperature: float, seed: int
) -> tuple[float, Ints]:
    """Move every node once. Returns the total score and each node's set."""
    np.random.seed(seed)  # noqa: NPY002 - numba's own stream, which compiles far quicker
    for node in range(len(order.position)):
        order.position[node] = _draw_position(families, links, order, node, temperature)
        for link in range(links.first[node], links.first[node + 1]):
            child = node if links.kind[link] == _MAY_BE_PARENT else links.other[link]
            parent = node + links.other[link] - child
            order.allowed[child] &= ~links.bit[link]
            if order.position[parent] < order.position[child]:
                order.allowed[child] |= links.bit[link]
    total, sets = 0.0, np.empty(len(order.position), dtype=np.int64)
    for node in range(len(sets)):
        choice = _first_allowed(families, node, order.allowed[node])
        total += families.scores[node, choice]
        sets[node] = families.sets[node, choice]
    return total, sets


@kernel
def _draw_position(
    families: Families, links: OrderLinks, order: Order, node: int, temperature: float
) -> float:
    """Walk the node from first to last, and draw among the gaps by the Gumbel-max trick."""
    passes = _in_order(links, order, node)
    allowed, lost, left = 0, 0.0, order.position[links.other[passes[0]]] - 1 if len(passes) else 0.0
    own = families.scores[node, _first_allowed(families, node, 0)]
    best, position = -np.inf, order.position[node]
    for step in range(len(passes) + 1):
        right = order.position[links.other[passes[step]]] if step < len(passes) else left + 1
        noise = -temperature * np.log(-np.log(np.random.random()))  # noqa: NPY002
        if right > left and own - lost + noise > best:
            best = own - lost + noise
            position = left + (right - left) * (0.1 + 0.8 * np.random.random())  # noqa: NPY002
        if step == len(passes) or links.kind[passes[step]] == _MUST_BE_CHILD:
            break
        link, left = passes[step], right
        if links.kind[link] == _MUST_BE_PARENT:
            best = -np.inf
        elif links.kind[link] == _MAY_BE_PARENT:
            allowed |= links.bit[link]
            own = families.scores[node, _first_allowed(families, node, allowed)]
        else:
            lost += _loss(families, order, links.other[link], links.bit[link])
    return position


@kernel
def _loss(families: Families, order: Order, child: int, bit: int) -> float:
    """What a child's score loses when one candidate no longer comes before it."""
    having = _first_allowed(families, child, order.allowed[child] | bit)
    if not families.sets[child, having] & bit:
        return 0.0
    lacking = _first_allowed(families, child, order.allowed[child] & ~bit)
    return families.scores[child, having] - families.scores[child, lacking]


@kernel
def _first_allowed(families: Families, node: int, allowed: int) -> int:
    choice = 0
    while families.sets[node, choice] & ~allowed:
        choice += 1
    return choice


@kernel
def _in_order(links: OrderLinks, order: Order, node: int) -> Ints:
    """A node's links by the other's position: Shell's sort, which compiles in a tenth the time."""
    passes = np.arange(links.first[node], links.first[node + 1])
    for gap in (301, 57, 10, 4, 1):
        for index in range(gap, len(passes)):
            link, place = passes[index], index
            position = order.position[links.other[link]]
            while place >= gap and order.position[links.other[passes[place - gap]]] > position:
                passes[place] = passes[place - gap]
                place -= gap
            passes[place] = link
    return passes
