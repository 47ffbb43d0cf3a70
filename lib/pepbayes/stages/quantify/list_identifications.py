"""The join to `quantify`: every accepted match of a peptide to a spectrum, in one table."""

import logging
import os
from collections.abc import Iterator, Sequence
from contextlib import closing, suppress
from pathlib import Path
from typing import Any, NamedTuple

from pepbayes.chemistry.rounding import unround_peptide
from pepbayes.config.quantify import IdentificationSettings
from pepbayes.errors import InputError
from pepbayes.io.answers import SearchMatch, read_identifications
from pepbayes.io.answers.answer import run_name
from pepbayes.io.answers.matching import SpectrumFinder
from pepbayes.io.labels import read_ms2
from pepbayes.io.schemas.elution import IDENTIFICATIONS
from pepbayes.io.schemas.sequence import DISTINCT_PEPTIDES, PEPTIDES
from pepbayes.io.tables import read_rows, write_table
from pepbayes.io.user_files import UserFile
from pepbayes.spectrum import Spectrum

Row = dict[str, Any]

_COPIED = ("index", "scan", "peptide", "charge", "retention_time", "probability")

logger = logging.getLogger("pepbayes")


class _Scan(NamedTuple):
    file: str
    place: int | None
    scan: str | None
    retention_time: float | None
    charge: int | None


def list_identifications(
    peptides: Path | None,
    distinct_peptides: Path | None,
    identifications: Path,
    spectra: Sequence[UserFile],
    searches: Sequence[UserFile],
    settings: IdentificationSettings,
) -> None:
    """From the tables of `sequence`, or from other engines' `searches` of the `spectra`."""
    if peptides and distinct_peptides:
        rows = _sequenced(peptides, distinct_peptides, spectra)
    else:
        rows = _searched(searches, spectra, settings.max_q_value)
    write_table(identifications, IDENTIFICATIONS, rows)


def _sequenced(peptides: Path, distinct: Path, spectra: Sequence[UserFile]) -> Iterator[Row]:
    paths = {file.given: os.path.realpath(file.path) for file in spectra}
    mapped = read_rows(distinct, DISTINCT_PEPTIDES, ("peptide", "proteins"))
    proteins = {row["peptide"]: row["proteins"] for row in mapped}
    for row in read_rows(peptides, PEPTIDES, ("confident", "file", *_COPIED)):
        if row.pop("confident"):
            yield row | {"file": paths[row["file"]], "proteins": proteins.get(row["peptide"]) or []}


def _searched(
    searches: Sequence[UserFile], spectra: Sequence[UserFile], max_q_value: float
) -> Iterator[Row]:
    """Where several searches name one spectrum, the first has it."""
    scans: list[_Scan] = []
    taken: set[_Scan] = set()
    with closing(SpectrumFinder((file.path, _noting(file, scans)) for file in spectra)) as finder:
        with_fragments = {scan.file for scan in scans}
        bare = [file for file in spectra if os.path.realpath(file.path) not in with_fragments]
        for search in searches:
            accepted = [
                e for e in read_identifications(search.path) if (e.q_value or 0) <= max_q_value
            ]
            placed = [(each, _by_time(each, search, bare, len(spectra))) for each in accepted]
            others = {id(each.answer): each for each, scan in placed if scan is None}
            matches = finder.match([each.answer for each in others.values()], search.given)
            placed += [(others[id(answer)], scans[row]) for row, answer in matches]
            found = [(each, scan) for each, scan in placed if scan and (each.charge or scan.charge)]
            if len(found) < len(accepted) or not accepted:
                logger.warning(
                    f"{search.given}: {len(found):,} of its {len(accepted):,} accepted matches "
                    "have a charge, and a spectrum in the sample sheet's files."
                )
            yield from (_row(each, scan) for each, scan in found if scan not in taken)
            taken.update(scan for _, scan in found)


def _noting(file: UserFile, scans: list[_Scan]) -> Iterator[Spectrum]:
    """A file need have no MS2 spectra. Any other fault stops the job that measures it."""
    path = os.path.realpath(file.path)
    with suppress(InputError):
        for each in read_ms2(file.path):
            charge = each.charges[0] if len(each.charges) == 1 else None
            scans.append(_Scan(path, each.index, each.scans or None, each.retention_time, charge))
            yield each


def _by_time(
    match: SearchMatch, search: UserFile, bare: Sequence[UserFile], files: int
) -> _Scan | None:
    """In a file of survey scans alone, a match is placed by its run's name and its time."""
    name = run_name(match.file or search.path.rpartition(".")[0])[:1]
    homes = [file for file in bare if run_name(file.path)[:1] == name or files == 1]
    if len(homes) != 1 or match.retention_time is None:
        return None
    return _Scan(os.path.realpath(homes[0].path), None, None, match.retention_time, match.charge)


def _row(match: SearchMatch, scan: _Scan) -> Row:
    return {
        "file": scan.file,
        "index": scan.place,
        "scan": scan.scan,
        "peptide": str(unround_peptide(match.peptide)),
        "charge": match.charge or scan.charge,
        "proteins": match.proteins,
        "retention_time": match.retention_time
        if scan.retention_time is None
        else scan.retention_time,
        "probability": match.answer.probability,
    }
