"""Good parents for each node: greedily as K2 picks them, or ranked sets by beam search."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pepbayes.cohort.network.scores import (
    Columns,
    Dirichlet,
    Ints,
    family_score,
    scores_with_each,
    select,
)
from pepbayes.jit import kernel
from pepbayes.spectrum import Floats

COSTLY, FREE, FORBIDDEN, FAVOURED = range(4)
MIN_GAIN = 1e-7
"""What even a free arc costs, so that rounding never adds one."""
MAX_SETS = 192


class Problem(NamedTuple):
    """What a search maximises: the families' scores, less the cost of each arc's kind."""

    data: Columns
    prior: Dirichlet
    arc_kinds: NDArray[np.uint8]
    """`COSTLY`, `FREE`, `FORBIDDEN` or `FAVOURED`, by child and parent."""
    arc_costs: Floats
    """Of each kind: the negative logarithm of its prior odds."""
    required: Ints
    """A row for each node: the parents that it must have, padded with -1 to the most allowed."""


class Families(NamedTuple):
    """For each node, sets of parents to add to the required ones, best first, down to none."""

    candidates: Ints
    sets: Ints
    """Bit i stands for the node's candidate i."""
    scores: Floats


@kernel
def add_parents_greedily(problem: Problem, rank: Ints, parents: Ints) -> None:
    """K2: give each node the best of those ranked before it, while that raises its score."""
    for child in range(len(parents)):
        count = _count(parents[child])
        score = family_score(problem.data, problem.prior, child, parents[child, :count])
        while count < parents.shape[1]:
            scores = _net_scores(problem, child, parents[child, :count])
            best, best_score = -1, score
            for parent in range(len(parents)):
                if rank[parent] < rank[child] and scores[parent] > best_score:
                    best, best_score = parent, scores[parent]
            if best < 0:
                break
            parents[child, count], score = best, best_score + _cost(problem, child, best)
            count += 1


@kernel
def rank_families(problem: Problem, candidate_count: int, beam: int) -> Families:
    """Keep each node's best single parents as candidates, and combine them."""
    nodes = len(problem.required)
    families = Families(
        np.empty((nodes, candidate_count), dtype=np.int64),
        np.zeros((nodes, MAX_SETS), dtype=np.int64),
        np.empty((nodes, MAX_SETS)),
    )
    for child in range(nodes):
        required = problem.required[child, : _count(problem.required[child])]
        room = problem.required.shape[1] - len(required)
        singles = _net_scores(problem, child, required) if room else np.full(nodes, -np.inf)
        candidates = _best(singles, candidate_count, -np.inf)
        for place in range(candidate_count):
            families.candidates[child, place] = candidates[place]
        sets, scores = _grow_sets(problem, child, candidates, singles, beam)
        _keep_undominated(sets, scores, families.sets[child], families.scores[child])
    return families


@kernel
def _grow_sets(
    problem: Problem, child: int, candidates: Ints, singles: Floats, beam: int
) -> tuple[Ints, Floats]:
    """Extend the best `beam` sets of each size by each candidate. The empty set comes first."""
    parents, fixed = problem.required[child].copy(), _count(problem.required[child])
    columns, size = select(problem.data, candidates), len(candidates)
    sets = np.zeros(1 + size + len(parents) * beam * size, dtype=np.int64)
    scores = np.empty(len(sets))
    scores[0] = family_score(problem.data, problem.prior, child, parents[:fixed])
    for place in range(size):
        sets[1 + place], scores[1 + place] = 1 << place, singles[candidates[place]]
    start, end = 1, 1 + size
    for count in range(fixed + 1, len(parents)):
        bases = _best(scores[start:end], min(beam, end - start), -np.inf)
        level, start = start, end
        for turn, base in enumerate(bases):
            members, cost, filled = sets[level + base], 0.0, fixed
            for place in range(size):
                if members >> place & 1:
                    parents[filled], filled = candidates[place], filled + 1
                    cost += _cost(problem, child, candidates[place])
            if scores[level + base] == -np.inf:
                break
            grown = scores_with_each(problem.data, problem.prior, child, parents[:count], columns)
            taken = members
            for earlier in bases[:turn]:  # it has made the sets that differ from it by one member
                other = sets[level + earlier] & ~members
                taken |= other if other & (other - 1) == 0 else 0
            for place in range(size):
                if not taken >> place & 1 and singles[candidates[place]] > -np.inf:
                    sets[end] = members | 1 << place
                    scores[end] = grown[place] - cost - _cost(problem, child, candidates[place])
                    end += 1
    return sets[:end], scores[:end]


@kernel
def _keep_undominated(sets: Ints, scores: Floats, kept_sets: Ints, kept_scores: Floats) -> None:
    """A set is of use only if it beats all of its subsets."""
    count = 0
    for index in _best(scores, min(len(scores), 4 * len(kept_sets)), scores[0]):
        dominated = count == len(kept_sets) - 1
        for better in range(count):
            dominated |= kept_sets[better] & ~sets[index] == 0
        if not dominated:
            kept_sets[count], kept_scores[count] = sets[index], scores[index]
            count += 1
    kept_scores[count] = scores[0]


@kernel
def _net_scores(problem: Problem, child: int, parents: Ints) -> Floats:
    """The family's score with each node as one more parent, less that arc's cost."""
    scores = scores_with_each(problem.data, problem.prior, child, parents, problem.data)
    for parent in range(len(scores)):
        scores[parent] -= _cost(problem, child, parent)
    for parent in parents:
        scores[parent] = -np.inf
    return scores


@kernel
def _cost(problem: Problem, child: int, parent: int) -> float:
    return MIN_GAIN + problem.arc_costs[problem.arc_kinds[child, parent]]


@kernel
def _count(parents: Ints) -> int:
    count = 0
    while count < len(parents) and parents[count] >= 0:
        count += 1
    return count


@kernel
def _best(values: Floats, count: int, least: float) -> Ints:
    """The places of the largest values from `least` up, best first; on a tie the earlier."""
    top, filled = np.empty(count, dtype=np.int64), 0
    for index in range(len(values) if count else 0):
        if values[index] >= least and (filled < count or values[index] > values[top[-1]]):
            filled = min(filled + 1, count)
            place = filled - 1
            while place and values[index] > values[top[place - 1]]:
                top[place] = top[place - 1]
                place -= 1
            top[place] = index
    return top[:filled]
