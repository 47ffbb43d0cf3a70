"""The proteins of a study's FASTA files, each under an accession of its own.

Every job reads them through here, so that all name them alike.
"""

import logging
import re
from collections.abc import Iterator, Sequence
from itertools import count
from pathlib import PurePath
from typing import NamedTuple

from pepbayes.errors import InputError
from pepbayes.io.fasta import FastaEntry, read_fasta
from pepbayes.io.text import excerpt
from pepbayes.io.user_files import UserFile

_DECOY = re.compile(
    r"(?:^|\|)(?:(?:decoy|rev|reversed?|xxx|shuffled|random(?:ized)?)(?:_|\d+_)|decoy[-.:]|[#]{2})"
    r"|[_-](?:decoy|reversed)$",
    re.IGNORECASE,
)
_CONTAMINANT = re.compile(r"(?:^|\|)(?:cont?_|contam|crap(?![a-z]))", re.IGNORECASE)
"""MaxQuant's CON__, the Hao lab's Cont_, FragPipe's contam_, PNNL's Contaminant_, and cRAP."""
_CONTAMINANT_FILE = re.compile(
    r"(?:(?:common|universal|protein|maxquant|mq|gpm|cam|ccp|lab|my|\d+)[\W_]*)*"
    r"(?:contam[a-z]*|crap|cont)(?![a-z]).*",
    re.IGNORECASE,
)
"""A file named for contaminants alone, as `human_and_contaminants.fasta` is not."""
_GENE = re.compile(r"(?:\bGN=|\[gene=|\bgene_symbol:|\bGene_Symbol=)([^\s\]]+)")


class ProteomeEntry(NamedTuple):
    """A protein as the results name it."""

    accession: str
    gene: str
    description: str
    sequence: str
    contaminant: bool
    """Only the user's own marks count: albumin is one study's dirt and another's subject."""


def read_proteomes(files: Sequence[UserFile], *, warn: bool = False) -> Iterator[ProteomeEntry]:
    """Stream the files in turn, without their own decoys and without exact repeats.

    Other sequences under an accession already taken are called `P1#2`, `P1#3` and so on.
    """
    listed = {
        protein.accession
        for file in files
        if _CONTAMINANT_FILE.fullmatch(PurePath(file.path).name)
        for protein in read_fasta(file.path)
    }
    last_numbers: dict[str, int] = {}
    seen: set[tuple[str, int]] = set()
    for file in files:
        renamed = []
        for protein in _targets(file):
            name = protein.accession
            if (key := (name, hash(protein.sequence))) in seen:
                continue
            seen.add(key)
            if name in last_numbers:
                number = next(
                    n for n in count(last_numbers[name] + 1) if f"{name}#{n}" not in last_numbers
                )
                last_numbers[name], name = number, f"{name}#{number}"
                renamed.append(name)
            last_numbers[name] = 1
            gene = _GENE.search(protein.description)
            marked = protein.accession in listed or is_contaminant(protein.accession)
            yield ProteomeEntry(
                name, gene[1] if gene else "", protein.description, protein.sequence, marked
            )
        if renamed and warn:
            logging.getLogger("pepbayes").warning(
                f"{file.given}: different proteins share an accession, so {len(renamed):,} got a "
                f"number after it, the first being {excerpt(renamed[0])}."
            )


def is_contaminant(accession: str) -> bool:
    """Whether it has the prefix that a list of contaminants gives."""
    return bool(_CONTAMINANT.search(accession))


def _targets(file: UserFile) -> Iterator[FastaEntry]:
    found = False
    for protein in read_fasta(file.path):
        if not _is_decoy(protein):
            found = True
            yield protein
    if not found:
        raise InputError("holds only decoys", file=file.path, remedy="Give the proteins themselves")


def _is_decoy(protein: FastaEntry) -> bool:
    # A UniProt name such as REV_HV1H2, which is a real protein's, must not count.
    first_field = "|".join(protein.accession.split("|")[:2])
    return bool(_DECOY.search(first_field)) or protein.name.upper().endswith(
        ("_DECOY", "_REVERSED")
    )
