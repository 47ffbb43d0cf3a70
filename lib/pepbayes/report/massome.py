"""The data behind the search of the massome."""

from typing import Any

import numpy as np

from pepbayes.chemistry.elements import PROTON, Formula
from pepbayes.massome.index import Index
from pepbayes.massome.variants import disulfide_states


def massome_data(index: Index) -> dict[str, Any]:
    """Proteins, their chains and peptides with each number of disulfides, and interactions."""
    start, end = index.pieces["start"], index.pieces["end"]
    proteins, pairs = index.protein_at(start), index.network.pairs
    states = disulfide_states(index, start, end, np.zeros(len(start), bool))
    bonds: list[list[int]] = [[] for _ in start]
    for row, count in zip(states.rows.tolist(), states.bonds.tolist(), strict=True):
        bonds[row].append(count)
    labels = (
        "chain" if label == f"chain '{index.names[protein]}'" else label
        for label, protein in zip(index.piece_labels, proteins.tolist(), strict=True)
    )
    hydrogens = Formula.parse("H2")
    return {
        "proton": PROTON,
        "disulfide": {"average": hydrogens.average_mass, "monoisotopic": hydrogens.mass},
        "proteins": {"accession": index.accessions, "gene": index.genes, "name": index.names},
        "pieces": {
            "protein": proteins,
            "start": start - index.offsets[proteins] + 1,
            "end": end - index.offsets[proteins],
            "label": list(labels),
            "bonds": bonds,
            "average": index.mass(start, end, "average").round(2),
            "monoisotopic": index.mass(start, end, "monoisotopic").round(4),
        },
        # Pairs are sorted, so counts and steps say the same in a fraction of the bytes.
        "partnerCounts": np.bincount(pairs[:, 0], minlength=len(index.accessions)),
        "partnerSteps": np.diff(pairs[:, 1], prepend=0),
        "partnerSources": [f"{bits:x}" for bits in index.network.sources.tolist()],
        "sources": index.source_names,
    }
