"""Protein sequences in FASTA.

pyteomics' reader is not used: after an entry without residues it joins two headers, so that a
sequence goes under the wrong accession, and it takes a `;` comment for a header.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass

from pepbayes.errors import InputError
from pepbayes.io import limits
from pepbayes.io.text import AnyPath, excerpt, read_lines

_UNIPROT = re.compile(r"(?:sp|tr)\|([^|]+)\|(.*)")
_LAYOUT = re.compile(r"[\s0-9.\-\u200b]+")
_NOT_RESIDUE = re.compile(r"[^A-Za-z*]")


@dataclass(frozen=True, slots=True)
class FastaEntry:
    """`>sp|P02776|PLF4_HUMAN Platelet factor 4` has an accession, a name and a description.

    In any other header the first word is the accession, and the name is empty.
    """

    accession: str
    name: str
    description: str
    sequence: str
    """Upper case; a `*` remains only where it is not the last letter."""


def read_fasta(path: AnyPath) -> Iterator[FastaEntry]:
    """Stream the proteins of a file. An entry without residues is passed over."""
    found = False
    for header, sequence in _entries(path):
        if sequence := sequence.upper().rstrip("*"):
            identifier, description = [*header.split(maxsplit=1), ""][:2]
            uniprot = _UNIPROT.fullmatch(identifier)
            accession, name = uniprot.groups() if uniprot else (identifier, "")
            found = True
            yield FastaEntry(accession, name, description, sequence)
    if not found:
        raise InputError("holds no protein sequence", file=path, remedy="Give a FASTA file")


def _entries(path: AnyPath) -> Iterator[tuple[str, str]]:
    header, sequence, comment = "", "", ""
    for number, line in enumerate(read_lines(path), 1):
        line = line.strip()
        if line.startswith(">"):
            yield header, sequence
            header, sequence = line[1:].strip(), ""
            if not header:
                raise _error(path, number, "the protein has no name", "Write one after the >")
        elif line.startswith(";"):
            comment = comment or line[1:].strip()
        elif line and line[0] != "#":
            if not (
                header := header or comment
            ):  # Pearson's first entry may be headed by a comment
                cause = f"{excerpt(line)} comes before any header"
                raise _error(path, number, cause, "Start each protein with a line >name")
            if not (line.isascii() and line.isalpha()):
                line = _LAYOUT.sub("", line)
                if stray := _NOT_RESIDUE.search(line):
                    raise _error(path, number, f"{stray[0]!r} is not a residue", "Remove it")
            sequence += line
            if len(sequence) > limits.MAX_PROTEIN_RESIDUES:
                cause = f"a protein passes the limit of {limits.MAX_PROTEIN_RESIDUES:,} residues"
                raise _error(path, number, cause, "Check that these are proteins, not a genome")
    yield header, sequence


def _error(path: AnyPath, line: int, cause: str, remedy: str) -> InputError:
    return InputError(cause, file=path, place=f"line {line}", remedy=remedy)
