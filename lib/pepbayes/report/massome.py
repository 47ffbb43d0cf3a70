"""The data behind the search of the massome, and the page that holds nothing else."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from pepbayes.chemistry.elements import PROTON, Formula
from pepbayes.chemistry.protein import Protein
from pepbayes.io.massome.store import Stored, read_index
from pepbayes.massome.index import build_index
from pepbayes.massome.variants import disulfide_states
from pepbayes.report.page import pack, rounded, write_page
from pepbayes.report.results import Columns, in_batches

# An index keeps running sums over every residue. A few proteins at a time need little memory.
_BATCH_PROTEINS = 2000


def write_search_page(index: Path, page: Path) -> None:
    blocks = {"massome": pack(massome_data(read_index(index)))}
    write_page(page, "massome.html", ["massome"], blocks, title="Massome search")


def massome_data(stored: Stored) -> dict[str, Any]:
    """Proteins, their chains and peptides with each number of disulfides, and interactions."""
    proteins, pairs, pieces = stored.proteins, stored.pairs, Columns()
    for number, some in enumerate(in_batches(proteins, _BATCH_PROTEINS)):
        for name, values in _pieces(some, number * _BATCH_PROTEINS).items():
            pieces.setdefault(name, []).extend(values)
    hydrogens = Formula.parse("H2")
    names = ("accession", "gene", "name")
    return {
        "proton": PROTON,
        "disulfide": {"average": hydrogens.average_mass, "monoisotopic": hydrogens.mass},
        "proteins": {name: [getattr(each, name) for each in proteins] for name in names},
        "pieces": pieces,
        # Pairs are sorted, so counts and steps say the same in a fraction of the bytes.
        "partnerCounts": np.bincount(pairs[:, 0], minlength=len(proteins)),
        "partnerSteps": np.diff(pairs[:, 1], prepend=0),
        "partnerSources": [f"{bits:x}" for bits in stored.pair_sources.tolist()],
        "sources": [row["file"] for row in stored.sources if row["role"] == "interactions"],
    }


def neighbourhood(stored: Stored, accessions: set[str]) -> Stored:
    """The part of an index that is some proteins and their partners."""
    named = np.array([each.accession in accessions for each in stored.proteins])
    kept = named.copy()
    kept[stored.pairs[named[stored.pairs].any(axis=1)]] = True
    within = kept[stored.pairs].all(axis=1)
    return stored._replace(
        proteins=[stored.proteins[place] for place in np.flatnonzero(kept)],
        levels=stored.levels[kept],
        pairs=(np.cumsum(kept) - 1)[stored.pairs[within]],
        pair_sources=stored.pair_sources[within],
    )


def _pieces(proteins: Sequence[Protein], first: int) -> Columns:
    index = build_index(proteins)
    start, end = index.pieces["start"], index.pieces["end"]
    owners = index.protein_at(start)
    states = disulfide_states(index, start, end, np.zeros(len(start), bool))
    bonds: list[list[int]] = [[] for _ in start]
    for row, count in zip(states.rows.tolist(), states.bonds.tolist(), strict=True):
        bonds[row].append(count)
    labels = [
        "chain" if label == f"chain '{index.names[owner]}'" else label
        for label, owner in zip(index.piece_labels, owners.tolist(), strict=True)
    ]
    return {
        "$protein": (owners + first).tolist(),
        "start": (start - index.offsets[owners] + 1).tolist(),
        "end": (end - index.offsets[owners]).tolist(),
        "label": labels,
        "bonds": bonds,
        "average": rounded(index.mass(start, end, "average"), 9).tolist(),
        "monoisotopic": rounded(index.mass(start, end, "monoisotopic"), 11).tolist(),
    }
