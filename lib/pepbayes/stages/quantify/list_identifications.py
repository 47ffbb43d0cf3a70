"""The join to `quantify`: every accepted match of a peptide to a spectrum, in one table."""

import os
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from pepbayes.io.schemas.elution import IDENTIFICATIONS
from pepbayes.io.schemas.sequence import DISTINCT_PEPTIDES, PEPTIDES
from pepbayes.io.tables import read_rows, write_table
from pepbayes.io.user_files import UserFile

_COPIED = ("index", "scan", "peptide", "charge", "retention_time", "probability")


def list_identifications(
    peptides: Path, distinct_peptides: Path, identifications: Path, spectra: Sequence[UserFile]
) -> None:
    write_table(identifications, IDENTIFICATIONS, _sequenced(peptides, distinct_peptides, spectra))


def _sequenced(
    peptides: Path, distinct_peptides: Path, spectra: Sequence[UserFile]
) -> Iterator[dict[str, Any]]:
    paths = {file.given: os.path.realpath(file.path) for file in spectra}
    mapped = read_rows(distinct_peptides, DISTINCT_PEPTIDES, ("peptide", "proteins"))
    proteins = {row["peptide"]: row["proteins"] for row in mapped}
    for row in read_rows(peptides, PEPTIDES, ("confident", "file", *_COPIED)):
        if row.pop("confident"):
            yield row | {"file": paths[row["file"]], "proteins": proteins.get(row["peptide"]) or []}
