"""Learn the structure of a network from discrete data."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass
from graphlib import TopologicalSorter
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pepbayes.cohort.network.families import (
    FORBIDDEN,
    Problem,
    add_parents_greedily,
    rank_families,
)
from pepbayes.cohort.network.orders import best_order
from pepbayes.cohort.network.scores import (
    Ints,
    Score,
    dirichlet,
    family_score,
    pack,
    scores_with_each,
)
from pepbayes.spectrum import Floats

Arc = tuple[int, int]
"""A parent and its child."""

CANDIDATES = 40
BEAM = 10
SWEEPS = 30
SMALL_NETWORK_NODES = 200
"""Networks below this size get restarts and a wider beam, which cost them next to nothing."""


@dataclass(frozen=True)
class StructureSettings:
    """The score and the search."""

    search: Literal["anneal", "k2", "k2_random"] = "anneal"
    score: Score = "bdeu"
    prior_samples: float = 10.0
    max_parents: int = 3
    sparsity: float = 1.0
    """An arc has prior odds of `(nodes - 1) ** -sparsity`."""
    thorough: bool = True
    """Whether small networks get restarts."""
    interaction_odds: float = 1.0
    """The prior odds of a favoured arc."""


class Constraints(NamedTuple):
    """What is known before the search. The required arcs must form no cycle."""

    required: Sequence[Arc] = ()
    forbidden: Sequence[Arc] = ()


class Structure(NamedTuple):
    """A directed acyclic graph."""

    parents: Ints
    """A row for each node, padded with -1."""

    def parents_of(self, node: int) -> Ints:
        """The node's parents."""
        return self.parents[node][self.parents[node] >= 0]

    def children_of(self, node: int) -> Ints:
        """The node's children."""
        return np.flatnonzero((self.parents == node).any(axis=1))

    def arcs(self) -> list[Arc]:
        """Every arc, by child."""
        children, columns = np.nonzero(self.parents >= 0)
        return list(zip(self.parents[children, columns].tolist(), children.tolist(), strict=True))

    def blanket(self, node: int) -> dict[int, str]:
        """The Markov blanket: each `parent`, `child` and `spouse` (a child's other parent)."""
        children = self.children_of(node).tolist()
        roles = {int(other): "spouse" for child in children for other in self.parents_of(child)}
        roles |= dict.fromkeys(children, "child")
        roles |= dict.fromkeys(self.parents_of(node).tolist(), "parent")
        return {member: role for member, role in sorted(roles.items()) if member != node}


def learn_structure(
    states: Ints,
    settings: StructureSettings,
    rng: np.random.Generator,
    constraints: Constraints = Constraints(),  # noqa: B008 - immutable
    arc_kinds: NDArray[np.bool_] | NDArray[np.uint8] | None = None,
) -> Structure:
    """The best network found for a matrix of samples by nodes, with states from 0.

    `arc_kinds` marks the pairs of nodes that the sparsity prior spares or favours. Only `k2`
    depends on the order of the columns: the others first sort them by their content.
    """
    nodes = states.shape[1]
    order = np.arange(nodes) if settings.search == "k2" else content_order(states)
    place = np.argsort(order)
    problem = _problem(states[:, order], settings)
    if arc_kinds is not None:
        problem.arc_kinds[:] = arc_kinds[np.ix_(order, order)]
    np.fill_diagonal(problem.arc_kinds, FORBIDDEN)
    for parent, child in constraints.forbidden:
        problem.arc_kinds[place[child], place[parent]] = FORBIDDEN
    for parent, child in constraints.required:
        row = problem.required[place[child]]
        row[np.argmax(row < 0)] = place[parent]
    parents = _search(problem, settings, rng)[place]
    return Structure(np.where(parents >= 0, order[parents], -1))


def best_single_gains(states: Ints, settings: StructureSettings) -> Floats:
    """For each node but the first, the most that one earlier node adds to its score."""
    (data, prior, *_), none = _problem(states, settings), np.empty(0, dtype=np.int64)
    return np.array(
        [
            scores_with_each(data, prior, child, none, data)[:child].max()
            - family_score(data, prior, child, none)
            for child in range(1, states.shape[1])
        ]
    )


def family_scores(states: Ints, structure: Structure, settings: StructureSettings) -> Floats:
    """Each node's log marginal likelihood, without the sparsity prior."""
    data, prior, *_ = _problem(states, settings)
    nodes = range(states.shape[1])
    return np.array([family_score(data, prior, n, structure.parents_of(n)) for n in nodes])


def log_bayes_factors(states: Ints, structure: Structure, settings: StructureSettings) -> Floats:
    """For each arc, the natural log of the Bayes factor against the network without it."""
    data, prior, *_ = _problem(states, settings)
    factors = []
    for parent, child in structure.arcs():
        parents = structure.parents_of(child)
        without = family_score(data, prior, child, parents[parents != parent])
        factors.append(family_score(data, prior, child, parents) - without)
    return np.array(factors)


def _problem(states: Ints, settings: StructureSettings) -> Problem:
    samples, nodes = states.shape
    arities = states.max(axis=0).astype(np.int64) + 1
    cost = settings.sparsity * np.log(max(2, nodes - 1))
    return Problem(
        pack(states, arities),
        dirichlet(settings.score, settings.prior_samples, arities, settings.max_parents, samples),
        np.zeros((nodes, nodes), dtype=np.uint8),
        np.array([cost, 0, np.inf, -np.log(settings.interaction_odds)]),
        np.full((nodes, settings.max_parents), -1),
    )


def _search(problem: Problem, settings: StructureSettings, rng: np.random.Generator) -> Ints:
    nodes, parents = len(problem.required), problem.required.copy()
    wanted = rng.permutation(nodes) if settings.search == "k2_random" else np.arange(nodes)
    rank = _respect_required(wanted, problem.required)
    if settings.search == "anneal":
        restarts = min(10, max(1, settings.thorough * SMALL_NETWORK_NODES // nodes))
        families = rank_families(problem, min(CANDIDATES, nodes), BEAM * min(4, restarts))
        rank, sets = best_order(families, problem.required, rank, SWEEPS, restarts, rng)
        for child in np.flatnonzero(sets):
            candidates = families.candidates[child]
            chosen = candidates[sets[child] >> np.arange(len(candidates)) & 1 == 1]
            start = np.argmax(parents[child] < 0)
            parents[child, start : start + len(chosen)] = chosen
    add_parents_greedily(problem, rank, parents)
    return parents


def _respect_required(wanted: Ints, required: Ints) -> Ints:
    """Each node's rank in the wanted order, with required children put off until their parents."""
    position = np.argsort(wanted).astype(np.float64)
    bound = {child: row[row >= 0] for child, row in enumerate(required) if row[0] >= 0}
    for child in TopologicalSorter(bound).static_order():
        if child in bound:
            position[child] = max(position[child], position[bound[child]].max() + 1e-6)
    return np.argsort(np.argsort(position, kind="stable"))


def content_order(states: Ints) -> Ints:
    """An order of the columns that depends only on what they hold."""
    columns = np.ascontiguousarray(states.T, dtype="<u2")
    digests = [hashlib.blake2b(column.tobytes(), digest_size=8).hexdigest() for column in columns]
    return np.argsort(digests, kind="stable")
