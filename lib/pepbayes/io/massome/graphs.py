"""Write an undirected graph of proteins as Pajek, dot or GraphML."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple
from xml.sax.saxutils import escape, quoteattr

from pepbayes.errors import PepbayesError
from pepbayes.io.atomic import write_text


class Node(NamedTuple):
    accession: str
    gene: str
    name: str
    mass: float
    position: Sequence[float]
    """x, y and z, from 0 to 1."""


class Edge(NamedTuple):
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


def write_graph(path: Path, nodes: Sequence[Node], edges: Sequence[Edge]) -> None:
    """Write the format that the extension names."""
    check_graph_path(path)
    write_text(path, "".join(f"{line}\n" for line in _WRITERS[path.suffix.lower()](nodes, edges)))


def _pajek(nodes: Sequence[Node], edges: Sequence[Edge]) -> Iterator[str]:
    yield f"*Vertices {len(nodes)}"
    for number, node in enumerate(nodes, 1):
        label = f"{node.gene} {node.accession}".strip().replace('"', "'").replace("\\", "/")
        yield f'{number} "{label}" ' + " ".join(f"{value:.4f}" for value in node.position)
    yield "*Edges"
    yield from (f"{edge.one + 1} {edge.other + 1} 1" for edge in edges)


def _dot(nodes: Sequence[Node], edges: Sequence[Edge]) -> Iterator[str]:
    def quoted(text: str) -> str:
        return '"' + text.replace("\\", "\\\\").replace('"', '\\"') + '"'

    ids = [quoted(node.accession) for node in nodes]
    yield "graph massome {"
    for name, node in zip(ids, nodes, strict=True):
        label = quoted(node.gene or node.accession)
        yield f"  {name} [label={label}, tooltip={quoted(node.name)}, mass={node.mass:.2f}];"
    yield from (f"  {ids[e.one]} -- {ids[e.other]} [tooltip={quoted(e.sources)}];" for e in edges)
    yield "}"


def _graphml(nodes: Sequence[Node], edges: Sequence[Edge]) -> Iterator[str]:
    def data(**values: object) -> str:
        return "".join(f'<data key="{key}">{escape(str(v))}</data>' for key, v in values.items())

    keys = [("gene", "node", "string"), ("name", "node", "string"), ("sources", "edge", "string")]
    keys += [(key, "node", "double") for key in ("mass", "x", "y", "z")]
    ids = [quoteattr(node.accession) for node in nodes]
    yield '<?xml version="1.0" encoding="UTF-8"?>'
    yield '<graphml xmlns="http://graphml.graphdrawing.org/xmlns">'
    for key, owner, kind in keys:
        yield f'<key id="{key}" for="{owner}" attr.name="{key}" attr.type="{kind}"/>'
    yield '<graph id="massome" edgedefault="undirected">'
    for name, node in zip(ids, nodes, strict=True):
        x, y, z = (round(value, 4) for value in node.position)
        facts = data(gene=node.gene, name=node.name, mass=round(node.mass, 2), x=x, y=y, z=z)
        yield f"<node id={name}>{facts}</node>"
    for one, other, sources in edges:
        yield f"<edge source={ids[one]} target={ids[other]}>{data(sources=sources)}</edge>"
    yield "</graph></graphml>"


_WRITERS = {".net": _pajek, ".paj": _pajek, ".dot": _dot, ".gv": _dot, ".graphml": _graphml}
