"""A Bayesian network as BIF, GraphML and dot."""

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from pepbayes.io.atomic import write_text
from pepbayes.io.text import AnyPath
from pepbayes.spectrum import Floats

Facts = Mapping[str, Any]

_BIF_WORDS = {
    "network",
    "variable",
    "probability",
    "property",
    "type",
    "discrete",
    "table",
    "default",
}


class Variable(NamedTuple):
    """A node. `table` has an axis for each parent and then its own."""

    name: str
    states: Sequence[str]
    cuts: Sequence[float]
    parents: Sequence[int]
    table: Floats


def write_bif(path: AnyPath, variables: Sequence[Variable]) -> None:
    """BIF allows only plain words, so `7766.4` becomes `mz_7766_4`."""
    names = _words((variable.name for variable in variables), "mz_")
    states = [_words(variable.states, "s_") for variable in variables]
    lines = ["network cohort {", "}"]
    for name, own, variable in zip(names, states, variables, strict=True):
        lines += [f"variable {name} {{", f"  type discrete [ {len(own)} ] {{ {', '.join(own)} }};"]
        if variable.cuts:
            lines.append(f"  property cuts = {' '.join(f'{cut:.6g}' for cut in variable.cuts)} ;")
        lines.append("}")
    for name, variable in zip(names, variables, strict=True):
        given = ", ".join(names[parent] for parent in variable.parents)
        lines.append(f"probability ( {name}{' | ' * bool(given)}{given} ) {{")
        for cell in np.ndindex(variable.table.shape[:-1]):
            condition = ", ".join(states[p][s] for p, s in zip(variable.parents, cell, strict=True))
            row = ", ".join(f"{probability:.10f}" for probability in variable.table[cell])
            lines.append(f"  ({condition}) {row};" if given else f"  table {row};")
        lines.append("}")
    write_text(path, "\n".join(lines) + "\n")


def write_graphml(path: AnyPath, nodes: Mapping[str, Facts], edges: Iterable[Facts]) -> None:
    """Each edge has a `parent` and a `child`. Other facts, where known, become attributes."""
    import networkx

    graph = networkx.DiGraph()
    graph.add_nodes_from((_printable(name), _known(facts)) for name, facts in nodes.items())
    for facts in map(_known, edges):
        graph.add_edge(_printable(facts.pop("parent")), _printable(facts.pop("child")), **facts)
    lines = networkx.generate_graphml(graph, named_key_ids=True)
    write_text(path, "\n".join(['<?xml version="1.0" encoding="UTF-8"?>', *lines, ""]))


def write_dot(path: AnyPath, edges: Iterable[Facts]) -> None:
    """An arrow only where the direction is fixed, thicker with support, and dashed to an alias."""
    lines = ["digraph cohort {"]
    for edge in map(_known, edges):
        ends = (re.sub(r'["\\]', r"\\\g<0>", _printable(edge[end])) for end in ("parent", "child"))
        style = (
            f"dir={'forward' if edge['directed'] else 'none'}, "
            f"style={'dashed' if edge['kind'] == 'alias' else 'solid'}, "
            f"penwidth={0.5 + 2 * edge.get('support', 0.25):.2f}"
        )
        lines.append('  "{}" -> "{}" [{}];'.format(*ends, style))
    write_text(path, "\n".join([*lines, "}\n"]))


def _known(facts: Facts) -> dict[str, Any]:
    return {name: value for name, value in facts.items() if value is not None and value == value}


def _printable(name: str) -> str:
    return "".join(letter if letter.isprintable() else " " for letter in name)


def _words(texts: Iterable[str], prefix: str) -> list[str]:
    words: dict[str, None] = {}
    for text in texts:
        word = re.sub(r"[^A-Za-z0-9]+", "_", text)
        word = word if word[:1].isalpha() else prefix + word
        while word in words or word in _BIF_WORDS:
            word += "_"
        words[word] = None
    return list(words)
