"""Which directions the data fix."""

from collections import defaultdict

from pepbayes.cohort.network.search import Arc, Constraints


def fixed_directions(arcs: list[Arc], constraints: Constraints) -> list[bool]:
    """For each arc, whether it points the same way in every network that fits equally well.

    Arcs into a common child from unconnected parents are fixed, as are those that a constraint
    orients. Meek's four rules then fix every arc whose reversal would close a cycle or make a new
    such pair.
    """
    neighbours: dict[int, set[int]] = defaultdict(set)
    parents: dict[int, set[int]] = defaultdict(set)
    for parent, child in arcs:
        neighbours[parent].add(child)
        neighbours[child].add(parent)
        parents[child].add(parent)
    given = {*constraints.required, *((child, parent) for parent, child in constraints.forbidden)}
    fixed = {(a, b) for a, b in arcs if (a, b) in given or parents[b] - neighbours[a] - {a}}

    def follows(a: int, b: int) -> bool:
        into_b = {c for c in parents[b] if (c, b) in fixed}
        beside_a = {c for c in neighbours[a] if (a, c) not in fixed and (c, a) not in fixed}
        return (
            any((c, a) in fixed and c not in neighbours[b] for c in parents[a])
            or any((a, c) in fixed for c in into_b)
            or any((into_b & beside_a) - neighbours[c] - {c} for c in into_b & beside_a)
            or any(
                (d, c) in fixed and d not in neighbours[b]
                for c in into_b & neighbours[a]
                for d in parents[c] & beside_a
            )
        )

    while more := {arc for arc in arcs if arc not in fixed and follows(*arc)}:
        fixed |= more
    return [arc in fixed for arc in arcs]
