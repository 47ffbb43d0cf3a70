"""The protein groups that peptides count for."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from pepbayes.chemistry.proforma import Peptide
from pepbayes.io.proteomes import is_contaminant
from pepbayes.io.schemas.proteins import PROTEIN_PEPTIDES, PROTEINS
from pepbayes.io.tables import read_rows
from pepbayes.sequencing.proteins.parsimony import group_proteins

_UNIPROT = re.compile(r"^(?:sp|tr)\|([^|]+)\|.*")


class Group(NamedTuple):
    """As the columns of `protein_quantities`."""

    accession: str
    members: Sequence[str]
    contaminant: bool
    gene: str | None = None
    confident: bool = True


class Assignment(NamedTuple):
    groups: list[Group]
    owners: dict[str, int]
    """The group of each peptide that is in just one. A shared peptide measures no group alone."""


def assign_peptides(
    holders: Mapping[str, Sequence[str]], proteins: Path | None, protein_peptides: Path | None
) -> Assignment:
    """By the groups of the branch `sequence` if it made any, and else by parsimony.

    `holders` has the accessions of each peptide, which is in ProForma.
    """
    sequences = {peptide: Peptide.parse(peptide).sequence for peptide in holders}
    if proteins and protein_peptides:
        groups = [Group(**row) for row in read_rows(proteins, PROTEINS, Group._fields)]
        places = {group.accession: at for at, group in enumerate(groups)}
        rows = read_rows(protein_peptides, PROTEIN_PEPTIDES, ("accession", "sequence", "unique"))
        owners = {row["sequence"]: places[row["accession"]] for row in rows if row["unique"]}
    else:
        accessions: dict[str, set[str]] = {}
        for peptide, sequence in sequences.items():
            accessions.setdefault(sequence, set()).update(holders[peptide])
        found = group_proteins(accessions)
        groups = [_group(each.members) for each in found]
        owners = {sequence: at for at, each in enumerate(found) for sequence in each.unique}
    return Assignment(groups, {p: owners[each] for p, each in sequences.items() if each in owners})


def _group(names: Sequence[str]) -> Group:
    """Engines write `sp|P02769|ALBU_BOVIN`, where interactions and our own groups have `P02769`."""
    members = [_UNIPROT.sub(r"\1", name) for name in names]
    return Group(members[0], members, any(map(is_contaminant, names)))
