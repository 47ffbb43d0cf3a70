"""The join to `quantify`: every accepted match of a peptide to a spectrum, in one table."""

import logging
import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing, suppress
from pathlib import Path
from typing import Any, NamedTuple

from pepbayes.chemistry.rounding import unround_peptide
from pepbayes.config.quantify import IdentificationSettings
from pepbayes.io.answers import SearchMatch, read_identifications
from pepbayes.io.answers.answer import run_name
from pepbayes.io.answers.matching import SpectrumFinder
from pepbayes.io.labels import read_ms2
from pepbayes.io.schemas.elution import IDENTIFICATIONS
from pepbayes.io.schemas.sequence import DISTINCT_PEPTIDES, PEPTIDES
from pepbayes.io.spectra.formats import NothingUsable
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
        for search in searches:
            matches = read_identifications(search.path)
            accepted = [each for each in matches if (each.q_value or 0) <= max_q_value]
            homes = _homes({each.file for each in accepted}, search, spectra)
            bare = {run: path for run, path in homes.items() if path not in with_fragments}
            found = [
                pair for pair in _place(accepted, search, finder, scans, bare) if _charge(*pair)
            ]
            if len(found) < len(accepted) or not accepted:
                logger.warning(
                    f"{search.given}: {len(found):,} of its {len(accepted):,} accepted matches "
                    "have a charge, and a spectrum in the sample sheet's files."
                )
            yield from (_row(each, scan) for each, scan in found if scan not in taken)
            taken.update(scan for _, scan in found)


def _noting(file: UserFile, scans: list[_Scan]) -> Iterator[Spectrum]:
    """A file's MS2 spectra, of which it need have none. Each is also added to `scans`."""
    path = os.path.realpath(file.path)
    with suppress(NothingUsable):
        for each in read_ms2(file.path):
            charge = each.charges[0] if len(each.charges) == 1 else None
            scans.append(_Scan(path, each.index, each.scans or None, each.retention_time, charge))
            yield each


def _homes(runs: set[str], search: UserFile, spectra: Sequence[UserFile]) -> dict[str, str]:
    """The real path of each run that only one file can be. A nameless run has its search's name."""
    homes = {}
    for run in runs:
        name = run_name(run or search.path.rpartition(".")[0])[0]
        named = [file for file in spectra if run_name(file.path)[0] == name]
        if len(candidates := spectra if len(runs) == len(spectra) == 1 else named) == 1:
            homes[run] = os.path.realpath(candidates[0].path)
    return homes


def _place(
    matches: Sequence[SearchMatch],
    search: UserFile,
    finder: SpectrumFinder,
    scans: Sequence[_Scan],
    bare: Mapping[str, str],
) -> Iterator[tuple[SearchMatch, _Scan]]:
    """By its spectrum; or by its time alone, if its run's file is `bare` of MS2 scans."""
    others = {}
    for match in matches:
        if match.file in bare and match.retention_time is not None:
            yield match, _Scan(bare[match.file], None, None, match.retention_time, match.charge)
        else:
            others[id(match.answer)] = match
    for row, answer in finder.match([each.answer for each in others.values()], search.given):
        yield others[id(answer)], scans[row]


def _charge(match: SearchMatch, scan: _Scan) -> int | None:
    return match.charge or scan.charge


def _row(match: SearchMatch, scan: _Scan) -> Row:
    time = match.retention_time if scan.retention_time is None else scan.retention_time
    return {
        "file": scan.file,
        "index": scan.place,
        "scan": scan.scan,
        "peptide": str(unround_peptide(match.peptide)),
        "charge": _charge(match, scan),
        "proteins": match.proteins,
        "retention_time": time,
        "probability": match.answer.probability,
    }
