"""The demo's differences, classifier and network beside the truth."""

from collections import defaultdict
from pathlib import Path

import networkx
import numpy as np

from pepbayes.demo.base import ARCS, PROTEINS, Comparison, DemoProtein
from pepbayes.demo.truth import PROTEIN_OF
from pepbayes.io.schemas.cohort import CLASSIFIERS, DIFFERENCES, EDGES
from pepbayes.io.tables import read_rows

_MARKERS = [protein for protein in PROTEINS if protein.log2_fold_change]
_FOLD_CHANGE_ERROR = 0.4
"""Between 30 cases and 30 controls, a protein's log2 ratio has a standard error of 0.14."""


def compare(directory: Path) -> list[Comparison]:
    """The features are peptides, so they are judged by their proteins."""
    folder = directory / "results" / "cohort"
    best = max(
        row["accuracy"] or 0 for row in read_rows(folder / "classifiers.parquet", CLASSIFIERS)
    )
    return [
        *(_fold_change(folder, protein) for protein in _MARKERS),
        Comparison("Cases told from controls, out of fold", "most", f"{best:.0%}", best > 0.85),
        _arcs(folder),
    ]


def _fold_change(folder: Path, protein: DemoProtein) -> Comparison:
    rows = read_rows(folder / "differences.parquet", DIFFERENCES)
    own = [row for row in rows if _node(row["peak"]) == protein.accession and row["status"] == "ok"]
    found, true = (
        np.mean([row["log2_fold_change"] for row in own] or np.nan),
        protein.log2_fold_change,
    )
    close = bool(abs(found - true) < _FOLD_CHANGE_ERROR)
    return Comparison(f"{protein.name}, log2 fold change", f"{true:+.1f}", f"{found:+.1f}", close)


def _arcs(folder: Path) -> Comparison:
    """A pair's support is shared among its peptides. An indirect arc cuts a true path short."""
    true = networkx.Graph([*ARCS, *(("class", protein.accession) for protein in _MARKERS)])
    support: defaultdict[frozenset[str | None], float] = defaultdict(float)
    for edge in read_rows(folder / "edges.parquet", EDGES):
        support[frozenset((_node(edge["parent"]), _node(edge["child"])))] += edge["support"]
    arcs = [pair for pair, total in support.items() if total >= 0.5 and len(pair - {None}) == 2]
    direct = sum(true.has_edge(*pair) for pair in arcs)
    related = sum(pair <= part for pair in arcs for part in networkx.connected_components(true))
    return Comparison(
        "Arcs between proteins and the class",
        str(len(true.edges)),
        f"{direct} of them, {related - direct} indirect, {len(arcs) - related} unrelated",
        direct > len(true.edges) / 2 and related == len(arcs),
    )


def _node(name: str) -> str | None:
    """A peak's protein; None for a wrong peptide."""
    return name if name == "class" else PROTEIN_OF.get(name.partition("/")[0])
