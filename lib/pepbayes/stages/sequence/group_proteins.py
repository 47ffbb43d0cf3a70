"""From the confident peptides of the whole study to protein groups and their error rates.

Groups are founded by plain matches to the reference. Variants, modified and de novo peptides then
add to the groups that hold them. Without a reference the de novo peptides found the groups, and
their decoys are those that happen to lie in a protein read backwards.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from pepbayes.io.proteomes import ProteomeEntry, read_proteomes
from pepbayes.io.schemas.proteins import PROTEIN_PEPTIDES, PROTEINS
from pepbayes.io.schemas.reference import MATCHES
from pepbayes.io.sequenced import AssignedPeptide, SequencedTables, read_assignments
from pepbayes.io.tables import read_rows, write_result
from pepbayes.io.user_files import UserFile
from pepbayes.sequencing.mapping import chance_of_occurring, find_in_proteins
from pepbayes.sequencing.proteins.picking import PeptideEvidence, RatedGroup, rate_groups

Row = dict[str, Any]
Holders = dict[str, list[str]]
"""The accessions of each sequence, which has L for I."""

_COPIED = ("q_value", "peptide", "origin", "change", "file", "index")
_LIKELIEST_ACCIDENT = 0.05
"""A de novo peptide counts for no protein if it is so short that one may well hold it anyway."""


class _Seen(NamedTuple):
    """A sequence's best confident match, and the number of them."""

    best: AssignedPeptide
    spectra: int


def group_proteins(
    tables: SequencedTables,
    proteins: Path,
    protein_peptides: Path,
    fasta_files: Sequence[UserFile],
    max_q_value: float,
) -> None:
    """`fasta_files` are the reference, or else the `proteins` that answers are mapped to."""
    confident = _confident(tables)
    sequences = {each.best.in_protein for each in confident}
    forward = ((each.accession, each.sequence) for each in read_proteomes(fasta_files))
    holders, order = _find(sequences, forward)
    if tables.matches:
        targets, decoys = _matched(tables, tables.matches, holders, max_q_value)
    else:
        targets, decoys = _mapped(confident, holders, fasta_files)
    groups = rate_groups(targets, decoys, order.__getitem__)
    members = {member for each in groups for member in each.group.members}
    entries = {e.accession: e for e in read_proteomes(fasta_files) if e.accession in members}
    held = _assign(confident, holders, groups, entries)
    rows = (_protein_row(each, held, entries, max_q_value) for each in groups)
    write_result(proteins, PROTEINS, rows)
    rows = (row for each in groups for row in held[each.group.members[0]])
    write_result(protein_peptides, PROTEIN_PEPTIDES, rows)


def _confident(tables: SequencedTables) -> list[_Seen]:
    """One for each sequence, and each stretch of protein that it is said to come from."""
    best: dict[tuple[str, str], AssignedPeptide] = {}
    counts = Counter[tuple[str, str]]()
    for each in read_assignments(tables):
        if each.row["confident"]:
            counts[key := (each.peptide.sequence, each.in_protein)] += 1
            if key not in best or each.row["probability"] > best[key].row["probability"]:
                kept = {name: each.row[name] for name in (*_COPIED, "probability")}
                best[key] = each._replace(row=kept)
    return [_Seen(best[key], count) for key, count in counts.items()]


def _find(
    sequences: Iterable[str], proteins: Iterable[tuple[str, str]]
) -> tuple[Holders, dict[str, int]]:
    """Also the order of the proteins that hold any."""
    holders: Holders = defaultdict(list)
    order: dict[str, int] = {}
    for place in find_in_proteins(sequences, proteins):
        holders[place.sequence].append(place.accession)
        order.setdefault(place.accession, len(order))
    return dict(holders), order


def _matched(
    tables: SequencedTables, matches: Path, holders: Holders, max_q_value: float
) -> tuple[dict[str, PeptideEvidence], dict[str, PeptideEvidence]]:
    """The plain matches that became confident answers, and the decoys that are as good."""
    accepted = {
        (each.row["file"], each.row["index"], each.rank)
        for each in read_assignments(tables)
        if each.row["confident"] and each.row["origin"] == "reference"
    }
    targets: dict[str, PeptideEvidence] = {}
    decoys: dict[str, PeptideEvidence] = {}
    for row in read_rows(matches, MATCHES):
        sequence = row["sequence"].replace("I", "L")
        if row["decoy"] and row["origin"] == "reference" and row["q_value"] <= max_q_value:
            kind, accessions = decoys, row["proteins"]
        elif (row["file"], row["index"], row["rank"]) in accepted and sequence in holders:
            kind, accessions = targets, holders[sequence]
        else:
            continue
        if sequence not in kind or row["score"] > kind[sequence].score:
            kind[sequence] = PeptideEvidence(row["score"], 1 - row["probability"], accessions)
    return targets, decoys


def _mapped(
    confident: Sequence[_Seen], holders: Holders, fasta_files: Sequence[UserFile]
) -> tuple[dict[str, PeptideEvidence], dict[str, PeptideEvidence]]:
    """De novo peptides score by their log odds against lying in a protein by accident.

    A hit's error is the share of the hits of its length that accidents would account for.
    """
    lengths = []

    def backwards() -> Iterator[tuple[str, str]]:
        for entry in read_proteomes(fasta_files):
            lengths.append(len(entry.sequence))
            yield entry.accession, entry.sequence[::-1]

    probabilities = {each.best.in_protein: each.best.row["probability"] for each in confident}
    reversed_holders, _ = _find(probabilities, backwards())
    residues = sum(lengths)
    asked, found = Counter(map(len, probabilities)), Counter(map(len, holders))

    def weigh(sequence: str, accessions: Sequence[str]) -> PeptideEvidence:
        chance, length = chance_of_occurring(sequence, residues), len(sequence)
        accidents = asked[length] * chance / max(found[length], 1)
        score = math.log(max(probabilities[sequence], 1e-6) / chance)
        return PeptideEvidence(score, min(accidents, 1.0), accessions)

    targets, decoys = (
        {
            sequence: weigh(sequence, accessions)
            for sequence, accessions in each.items()
            if chance_of_occurring(sequence, residues) <= _LIKELIEST_ACCIDENT
        }
        for each in (holders, reversed_holders)
    )
    return targets, decoys


def _assign(
    confident: Sequence[_Seen],
    holders: Holders,
    groups: Sequence[RatedGroup],
    entries: Mapping[str, ProteomeEntry],
) -> dict[str, list[Row]]:
    """The rows of `protein_peptides`, by the leading protein that holds them."""
    sizes = {each.group.members[0]: len(each.group.peptides) for each in groups}
    places: dict[str, dict[str, _Seen]] = defaultdict(dict)
    residues = sum(len(entries[accession].sequence) for accession in sizes)
    for seen in sorted(confident, key=lambda each: each.best.row["probability"]):
        by_accident = chance_of_occurring(seen.best.in_protein, residues) > _LIKELIEST_ACCIDENT
        if by_accident and seen.best.row["origin"] == "de_novo":
            continue
        for accession in sizes.keys() & holders.get(seen.best.in_protein, ()):
            owners = places[seen.best.peptide.sequence]
            earlier = owners[accession].spectra if accession in owners else 0
            owners[accession] = _Seen(seen.best, seen.spectra + earlier)
    held = defaultdict(list)
    for sequence, owners in places.items():
        largest = min(owners, key=lambda accession: (-sizes[accession], accession))
        for accession, (best, spectra) in owners.items():
            start = entries[accession].sequence.replace("I", "L").index(best.in_protein)
            held[accession].append(
                {
                    "accession": accession,
                    "sequence": sequence,
                    "start": start + 1,
                    "end": start + len(sequence),
                    "unique": len(owners) == 1,
                    "razor": accession == largest,
                    "spectra": spectra,
                    **{name: best.row[name] for name in _COPIED},
                }
            )
    for rows in held.values():
        rows.sort(key=lambda row: (row["start"], row["end"], row["sequence"]))
    return held


def _protein_row(
    rated: RatedGroup,
    held: Mapping[str, list[Row]],
    entries: Mapping[str, ProteomeEntry],
    max_q_value: float,
) -> Row:
    members = [entries[accession] for accession in rated.group.members]
    leading, peptides = members[0], held[members[0].accession]
    covered = set().union(*(range(row["start"], row["end"] + 1) for row in peptides))
    return {
        "accession": leading.accession,
        "members": rated.group.members,
        "gene": leading.gene or None,
        "description": leading.description,
        "peptides": len(peptides),
        "unique_peptides": sum(row["unique"] for row in peptides),
        "spectra": sum(row["spectra"] for row in peptides),
        "coverage": len(covered) / len(leading.sequence),
        "score": rated.score,
        "q_value": rated.q_value,
        "confident": rated.q_value <= max_q_value,
        "contaminant": any(member.contaminant for member in members),
        "sequence": leading.sequence,
    }
