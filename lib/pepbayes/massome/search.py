"""Look up chains and peptides by mass."""

from collections.abc import Iterator

import numpy as np

from pepbayes.chemistry.elements import Formula
from pepbayes.massome.answers import PeakName
from pepbayes.massome.index import Index, MassType
from pepbayes.massome.variants import disulfide_states, readings, shift_of, variants


def search(
    index: Index,
    lowest: np.ndarray,
    highest: np.ndarray,
    mass_type: MassType,
    *,
    modified: bool = False,
) -> Iterator[list[PeakName]]:
    """For each range of neutral mass, the pieces in it, by mass.

    Each piece is tried with its disulfides and every reading of its ambiguous residues, and, if
    `modified`, with each modification and adduct.
    """
    start, end = index.pieces["start"], index.pieces["end"]
    states = disulfide_states(index, start, end, np.zeros(len(start), bool))
    start, end = start[states.rows], end[states.rows]
    plain = index.mass(start, end, mass_type) - states.bonds * shift_of(
        Formula.parse("H2"), mass_type
    )
    choices = variants(index, start, end, mass_type)
    if not modified:
        choices = [choices[0], *readings(index, start, end, mass_type)]
    rows = np.concatenate([each.rows for each in choices])
    codes = np.repeat(np.arange(len(choices)), [len(each.rows) for each in choices])
    masses = np.concatenate([plain[each.rows] + each.shift for each in choices])
    order = np.argsort(masses, kind="stable")
    proteins, ordered = index.protein_at(start), masses[order]
    for first, last in zip(
        np.searchsorted(ordered, lowest), np.searchsorted(ordered, highest, "right"), strict=True
    ):
        found = order[first:last]
        columns = (each[rows[found]].tolist() for each in (proteins, start, end, states.bonds))
        yield [
            PeakName(protein, begins, ends, bonds, choices[code].name, 1, mass)
            for protein, begins, ends, bonds, code, mass in zip(
                *columns, codes[found].tolist(), masses[found].tolist(), strict=True
            )
        ]
