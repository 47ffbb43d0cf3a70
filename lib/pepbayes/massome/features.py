"""Features that name their proteins: their names, and what the massome says of their arcs."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import chain, product
from typing import Any, NamedTuple

import numpy as np

from pepbayes.massome.enrichment import arc_enrichment
from pepbayes.massome.identifiers import Identifiers
from pepbayes.massome.index import Index
from pepbayes.roster import members

Row = dict[str, Any]


class Mapped(NamedTuple):
    """The proteins of the index that a feature stands for, the leading one first."""

    proteins: list[int]
    by: str


def map_features(index: Index, features: Iterable[Mapping[str, Any]]) -> dict[str, Mapped]:
    """Those without an m/z, by the accessions or genes in their names, or else by their genes."""
    if not (features := [row for row in features if row["mz"] is None or np.isnan(row["mz"])]):
        return {}
    identifiers = Identifiers()
    for number, (accession, gene) in enumerate(zip(index.accessions, index.genes, strict=True)):
        identifiers.add(number, "accession", accession)
        identifiers.add(number, "gene", gene)
    found = {}
    for row in features:
        for by, text in (("name", row["peak"].partition(" (")[0]), ("gene", row["gene"] or "")):
            if proteins := list(dict.fromkeys(chain(*map(identifiers.find, members(text))))):
                found[row["peak"]] = Mapped(proteins, by)
                break
    return found


def identifier_rows(index: Index, mapped: Mapped, limit: int) -> list[Row]:
    """Rows of `cohort/identifications`. A table does not tell a group's members apart."""
    count = len(mapped.proteins)
    shared = f"; one of {count} proteins" * (count > 1)
    return [
        {
            "accession": index.accessions[protein],
            "name": index.names[protein],
            "gene": index.genes[protein] or None,
            "probability": 1 / count,
            "evidence": f"its {mapped.by} in the table{shared}",
        }
        for protein in mapped.proteins[:limit]
    ]


def path_cells(index: Index, path: Sequence[int]) -> Row:
    """What `cohort/pairs` says of a shortest path, which is empty if there is none."""
    return {
        "distance": len(path) - 1 if path else None,
        "path": [index.accessions[protein] for protein in path],
        "known_partners": len(path) == 2,
        "sources": index.sources(*path) if len(path) == 2 else None,
    }


def arc_rows(index: Index, mapped: Mapping[str, Mapped], arcs: Sequence[Row]) -> list[Row]:
    """A row of `cohort/pairs` for each arc between two such features, by their leading proteins."""
    ends = _mapped_ends(mapped, arcs)
    targets: dict[int, list[int]] = {}
    for one, other in ends.values():
        targets.setdefault(one, []).append(other)
    paths = {
        (one, other): path
        for one, others in targets.items()
        for other, path in zip(others, index.network.paths(one, others), strict=True)
    }
    rows = []
    for names, proteins in ends.items():
        rows.append(row := path_cells(index, paths[proteins]))
        for side, name, protein in zip("ab", names, proteins, strict=True):
            row[f"peak_{side}"] = name
            row[f"accession_{side}"] = index.accessions[protein]
            row[f"name_{side}"] = index.names[protein]
    return rows


def enrichment_rows(
    index: Index, nodes: Mapping[str, Mapped], arcs: Sequence[Row], steered: bool, seed: int
) -> list[Row]:
    """The rows of `cohort/enrichment`, given the mapped features that are in the network."""
    pairs = {
        tuple(sorted(pair)) for pair in _mapped_ends(nodes, arcs).values() if len(set(pair)) > 1
    }
    if not pairs or not len(index.network.pairs):
        return []
    proteins = np.unique([each.proteins[0] for each in nodes.values()])
    found = arc_enrichment(index.network, proteins, proteins.searchsorted(sorted(pairs)), seed)
    return [each._asdict() | {"status": "circular" if steered else "ok"} for each in found]


def known_partners(index: Index, mapped: Mapping[str, Mapped]) -> list[tuple[str, str]]:
    """The pairs of features whose leading proteins interact."""
    features: dict[int, list[str]] = {}
    for name, each in mapped.items():
        features.setdefault(each.proteins[0], []).append(name)
    proteins = np.array(sorted(features), dtype=np.int64)
    pairs = proteins[index.network.among(proteins)].tolist()
    return [pair for one, other in pairs for pair in product(features[one], features[other])]


def _mapped_ends(
    mapped: Mapping[str, Mapped], arcs: Sequence[Row]
) -> dict[tuple[str, str], tuple[int, int]]:
    ends = ((arc["parent"], arc["child"]) for arc in arcs)
    return {
        (a, b): (mapped[a].proteins[0], mapped[b].proteins[0])
        for a, b in ends
        if a in mapped and b in mapped
    }
