"""Write an undirected graph of proteins as Pajek, dot or GraphML.

networkx writes GraphML. Its Pajek has no third coordinate, and its dot needs Graphviz or pydot.
"""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from pepbayes.errors import PepbayesError
from pepbayes.io.atomic import write_text


class Node(NamedTuple):
    accession: str
    gene: str
    name: str
    mass: float
    position: Sequence[float]
    """x, y and z, from 0 to 1."""


class GraphEdge(NamedTuple):
    one: int
    other: int
    sources: str


def check_graph_path(path: Path) -> None:
    """Refuse a file name whose extension is no format's."""
    if path.suffix.lower() not in _WRITERS:
        raise PepbayesError(
            "the extension names no graph format",
            file=path,
            remedy="End it in .net (Pajek), .dot or .graphml",
        )


def write_graph(path: Path, nodes: Sequence[Node], edges: Sequence[GraphEdge]) -> None:
    """Write the format that the extension names."""
    check_graph_path(path)
    write_text(path, "".join(f"{line}\n" for line in _WRITERS[path.suffix.lower()](nodes, edges)))


def _pajek(nodes: Sequence[Node], edges: Sequence[GraphEdge]) -> Iterator[str]:
    yield f"*Vertices {len(nodes)}"
    for number, node in enumerate(nodes, 1):
        label = f"{node.gene} {node.accession}".strip().replace('"', "'").replace("\\", "/")
        yield f'{number} "{label}" ' + " ".join(f"{value:.4f}" for value in node.position)
    yield "*Edges"
    yield from (f"{edge.one + 1} {edge.other + 1} 1" for edge in edges)


def _dot(nodes: Sequence[Node], edges: Sequence[GraphEdge]) -> Iterator[str]:
    def quoted(text: str) -> str:
        return '"' + text.replace("\\", "\\\\").replace('"', '\\"') + '"'

    ids = [quoted(node.accession) for node in nodes]
    yield "graph massome {"
    for name, node in zip(ids, nodes, strict=True):
        label = quoted(node.gene or node.accession)
        yield f"  {name} [label={label}, tooltip={quoted(node.name)}, mass={node.mass:.2f}];"
    yield from (f"  {ids[e.one]} -- {ids[e.other]} [tooltip={quoted(e.sources)}];" for e in edges)
    yield "}"


def _graphml(nodes: Sequence[Node], edges: Sequence[GraphEdge]) -> Iterator[str]:
    import networkx

    graph = networkx.Graph(id="massome")
    for accession, gene, name, mass, position in nodes:
        x, y, z = (round(float(value), 4) for value in position)
        graph.add_node(accession, gene=gene, name=name, mass=round(float(mass), 2), x=x, y=y, z=z)
    for one, other, sources in edges:
        graph.add_edge(nodes[one].accession, nodes[other].accession, sources=sources)
    return networkx.generate_graphml(graph, named_key_ids=True)


_WRITERS = {".net": _pajek, ".paj": _pajek, ".dot": _dot, ".gv": _dot, ".graphml": _graphml}
