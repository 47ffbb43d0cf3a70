"""Read back the answers of the branch `sequence`, for all that is made of them."""

from collections import defaultdict
from collections.abc import Iterator
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

from pepbayes.chemistry.elements import WATER
from pepbayes.chemistry.proforma import Peptide
from pepbayes.chemistry.residues import RESIDUE_MASSES
from pepbayes.io.schemas.reference import MATCHES
from pepbayes.io.schemas.sequence import OTHER_PEPTIDES, PEPTIDES
from pepbayes.io.tables import read_rows

_BEFORE_REFERENCES = {"origin": "de_novo", "change": None}
"""What the tables of version 0.1.0 lack."""


class SequencedTables(NamedTuple):
    """The last two exist only with a reference."""

    peptides: Path
    other_peptides: Path | None = None
    matches: Path | None = None


class AssignedPeptide(NamedTuple):
    """A peptide that was given to a spectrum."""

    row: dict[str, Any]
    """Of the table `peptides` or `other_peptides`."""
    rank: int
    """1, or 2 for a further peptide of a mixed spectrum."""
    peptide: Peptide
    mass: float
    in_protein: str
    """The letters to look for in a protein: a variant's before its change, with L for I."""


class Place(NamedTuple):
    """Where a peptide lies in a protein. `before` and `after` are `-` at its ends."""

    accession: str
    start: int
    """From 1."""
    before: str
    after: str


def read_assignments(tables: SequencedTables) -> Iterator[AssignedPeptide]:
    """Stream them in input order, those of one spectrum together."""
    unchanged, others = {}, defaultdict(list)
    if tables.matches:
        rows = read_rows(tables.matches, MATCHES, ("file", "index", "rank", "origin", "sequence"))
        variants = (row for row in rows if row["origin"] == "variant")
        unchanged = {(row["file"], row["index"], row["rank"]): row["sequence"] for row in variants}
    if tables.other_peptides:
        for row in read_rows(tables.other_peptides, OTHER_PEPTIDES):
            others[row["file"], row["index"]].append((2, row))
    for first in read_rows(tables.peptides, PEPTIDES):
        key = first["file"], first["index"]
        for rank, row in ((1, _BEFORE_REFERENCES | first), *others.get(key, ())):
            if row["peptide"]:
                peptide, mass = _parse(row["peptide"])
                is_variant = row["origin"] == "variant"
                letters = unchanged[*key, rank] if is_variant else peptide.sequence
                yield AssignedPeptide(row, rank, peptide, mass, letters.replace("I", "L"))


@lru_cache(maxsize=1 << 14)
def _parse(text: str) -> tuple[Peptide, float]:
    """With its mass. Most have no modification, and skip the parser."""
    if text.isalpha():
        return Peptide(text), sum(map(RESIDUE_MASSES.__getitem__, text)) + WATER
    return (peptide := Peptide.parse(text)), peptide.mass
