"""Give each protein group the measured peptides that belong to it alone."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from pathlib import Path
from typing import Any

from pepbayes.chemistry.proforma import Peptide
from pepbayes.io.proteomes import is_contaminant
from pepbayes.io.schemas.proteins import PROTEIN_PEPTIDES, PROTEINS
from pepbayes.io.schemas.proteins_quantified import (
    OF_GROUP,
    PEPTIDE_GROUPS,
    PEPTIDE_QUANTITIES,
)
from pepbayes.io.tables import read_rows, write_table
from pepbayes.sequencing.proteins.parsimony import group_proteins

Row = dict[str, Any]

_UNIPROT = re.compile(r"^(?:sp|tr)\|([^|]+)\|.*")


def assign_peptides(
    peptide_quantities: Path,
    proteins: Path | None,
    protein_peptides: Path | None,
    peptide_groups: Path,
) -> None:
    """The groups are those of `sequence` if it made any, and else the fewest that explain all."""
    rows = read_rows(peptide_quantities, PEPTIDE_QUANTITIES, ("peptide", "proteins"))
    forms: dict[str, list[str]] = defaultdict(list)
    holders: dict[str, set[str]] = defaultdict(set)
    for peptide, accessions in {row["peptide"]: row["proteins"] for row in rows}.items():
        sequence = Peptide.parse(peptide).sequence
        forms[sequence].append(peptide)
        holders[sequence].update(accessions or ())
    if proteins and protein_peptides:
        groups = _sequenced_groups(proteins, protein_peptides)
    else:
        groups = _fewest_groups(holders)
    write_table(
        peptide_groups,
        PEPTIDE_GROUPS,
        (
            group | {"peptides": sorted(form for each in unique for form in forms[each])}
            for group, unique in groups
        ),
    )


def _sequenced_groups(proteins: Path, peptides: Path) -> Iterator[tuple[Row, Collection[str]]]:
    """Each with the sequences that are in no other."""
    unique = defaultdict(set)
    for row in read_rows(peptides, PROTEIN_PEPTIDES, ("accession", "sequence", "unique")):
        if row["unique"]:
            unique[row["accession"]].add(row["sequence"])
    for group in read_rows(proteins, PROTEINS, [column.name for column in OF_GROUP]):
        yield group, unique[group["accession"]]


def _fewest_groups(holders: Mapping[str, Collection[str]]) -> Iterator[tuple[Row, Collection[str]]]:
    """Engines write `sp|P02769|ALBU_BOVIN`, where interactions and our own groups have `P02769`."""
    for group in group_proteins(holders):
        members = [_UNIPROT.sub(r"\1", name) for name in group.members]
        row = {
            "accession": members[0],
            "members": members,
            "gene": None,
            "confident": True,
            "contaminant": any(map(is_contaminant, group.members)),
        }
        yield row, group.unique
