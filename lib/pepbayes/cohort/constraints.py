"""Required and forbidden arcs, from names to nodes."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from graphlib import CycleError, TopologicalSorter
from itertools import product

import numpy as np

from pepbayes.errors import ConfigError, suggest
from pepbayes.spectrum import Floats

ANY = "*"
MATCH_PPM = 2000
"""An m/z names the nearest peak within this."""

NamedArcs = Sequence[Sequence[str]]
Arcs = list[tuple[int, int]]


def find_peak(name: str, names: Sequence[str], mz: Floats) -> int:
    """The peak of this name, or the one at this m/z."""
    if name in names:
        return names.index(name)
    try:
        errors = np.nan_to_num(np.abs(mz - float(name)) / mz, nan=np.inf)
    except ValueError:
        errors = np.full(len(names), np.inf)
    if errors.min() > MATCH_PPM * 1e-6:
        raise ConfigError(
            f"a required or forbidden arc names '{name}', which is no peak",
            remedy=suggest(name, [*names, "class"]),
        )
    return int(errors.argmin())


def resolve_arcs(
    required: NamedArcs,
    forbidden: NamedArcs,
    node_of: Mapping[str, int],
    nodes: int,
    max_parents: int,
) -> tuple[Arcs, Arcs]:
    """Both lists as nodes, checked to be possible. A required arc overrides a forbidden `*`.

    Arcs at a name that is no node are dropped.
    """

    def expand(arcs: Iterable[Sequence[str]]) -> Arcs:
        ends = {ANY: range(nodes)} | {name: [node] for name, node in node_of.items()}
        pairs = (pair for a, b in arcs for pair in product(ends.get(a, ()), ends.get(b, ())))
        return sorted({(a, b) for a, b in pairs if a != b})

    name_of, needed = {node: name for name, node in node_of.items()}, expand(required)
    for parent, child in set(needed) & set(expand(arc for arc in forbidden if ANY not in arc)):
        arc = f"{name_of[parent]} -> {name_of[child]}"
        raise ConfigError(f"the arc {arc} is both required and forbidden", remedy="Remove one")
    for child, count in Counter(child for _, child in needed).items():
        if count > max_parents:
            cause = f"'{name_of[child]}' has {count} required parents"
            raise ConfigError(cause, remedy="Raise 'max_parents', or remove some")
    order: TopologicalSorter[int] = TopologicalSorter()
    for parent, child in needed:
        order.add(child, parent)
    try:
        order.prepare()
    except CycleError as error:
        cycle = " -> ".join(name_of[node] for node in error.args[1])
        raise ConfigError(
            f"the required arcs form the cycle {cycle}", remedy="Remove one"
        ) from None
    return needed, sorted(set(expand(forbidden)) - set(needed))
