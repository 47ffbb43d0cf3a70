"""The demo's differences, classifier and network beside the truth."""

from pathlib import Path

import numpy as np

from pepbayes.demo.base import ARCS, PROTEINS, Comparison
from pepbayes.demo.truth import PROTEIN_OF
from pepbayes.io.schemas.cohort import CLASSIFIERS, DIFFERENCES, EDGES
from pepbayes.io.tables import read_rows

_FOLD_CHANGE_ERROR = 0.4
"""Between 30 cases and 30 controls, a protein's log2 ratio has a standard error of 0.14."""


def compare(directory: Path) -> list[Comparison]:
    """The features are peptides, so they are judged by their proteins."""
    folder = directory / "results" / "cohort"
    differences = list(read_rows(folder / "differences.parquet", DIFFERENCES))
    markers = [protein for protein in PROTEINS if protein.log2_fold_change]
    comparisons = []
    for protein in markers:
        own = [row for row in differences if _node(row["peak"]) == protein.accession]
        changes = [row["log2_fold_change"] for row in own if row["status"] == "ok"]
        found, true = np.mean(changes or np.nan), protein.log2_fold_change
        close = bool(abs(found - true) < _FOLD_CHANGE_ERROR)
        comparisons.append(
            Comparison(f"{protein.name}, log2 fold change", f"{true:+.1f}", f"{found:+.1f}", close)
        )

    true_arcs = {*map(frozenset, ARCS), *(frozenset(("class", p.accession)) for p in markers)}
    edges = read_rows(folder / "edges.parquet", EDGES)
    pairs = {
        frozenset((_node(e["parent"]), _node(e["child"]))) for e in edges if e["support"] >= 0.5
    }
    arcs = {pair for pair in pairs if len(pair) == 2 and None not in pair}
    right, others = len(arcs & true_arcs), len(arcs - true_arcs)
    best = max(
        row["accuracy"] or 0 for row in read_rows(folder / "classifiers.parquet", CLASSIFIERS)
    )
    return [
        *comparisons,
        Comparison("Cases told from controls, out of fold", "most", f"{best:.0%}", best > 0.85),
        Comparison(
            "Arcs between proteins and the class",
            str(len(true_arcs)),
            f"{right} found, {others} false, at a support of 0.5",
            right > len(true_arcs) / 2 and others <= 1,
        ),
    ]


def _node(name: str) -> str | None:
    """A peak's protein; None for a wrong peptide."""
    return name if name == "class" else PROTEIN_OF.get(name.partition("/")[0])
