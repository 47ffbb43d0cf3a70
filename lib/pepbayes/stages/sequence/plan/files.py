"""The files of spectra, from patterns or from a sheet, and the batches that they share."""

import os
import re
from collections.abc import Container, Sequence
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import NamedTuple, cast, get_args

from pepbayes.chemistry.enzymes import parse_enzyme
from pepbayes.config.search import InstrumentChoice, Search
from pepbayes.config.sequence import SequenceOptions
from pepbayes.errors import ConfigError, suggest
from pepbayes.io.stores import FOLDER, read_census
from pepbayes.io.user_files import UserFile, match_files, sample_names, user_file
from pepbayes.stages.batches import Batch, plan_batches


class SequencedFile(NamedTuple):
    """A file of spectra. `enzyme` and `instrument` are empty unless a sheet gives them."""

    file: UserFile
    sample: str
    enzyme: str = ""
    instrument: InstrumentChoice | None = None

    def search(self, shared: Search) -> Search:
        enzyme, instrument = self.enzyme or shared.enzyme, self.instrument or shared.instrument
        return replace(shared, enzyme=enzyme, instrument=instrument)


def files_of_patterns(options: SequenceOptions) -> list[SequencedFile]:
    files = match_files(options.spectra)
    return list(map(SequencedFile, files, sample_names(files)))


def files_of_sheet(sheet: UserFile) -> tuple[list[SequencedFile], list[str]]:
    from pepbayes.io.sheets import read_sheet

    rows = read_sheet(sheet.path, ("sample", "file"), ("enzyme", "instrument"))
    files: dict[str, SequencedFile] = {}
    for row in rows:
        file = user_file(row["file"], sheet=sheet, place=f"line {row.line}")
        if (real := os.path.realpath(file.path)) in files:
            raise row.error(f"'{file.given}' is listed twice", remedy="Remove one of its rows")
        try:
            parse_enzyme(row["enzyme"] or "none")
        except ConfigError as error:
            raise row.error(error.cause, column="enzyme", remedy=error.remedy) from None
        instrument = re.sub(r"[ -]", "_", row["instrument"].lower())
        if instrument and instrument not in (choices := get_args(InstrumentChoice)):
            cause = f"'{row['instrument'][:80]}' is not a class of instrument"
            raise row.error(cause, column="instrument", remedy=suggest(instrument[:80], choices))
        chosen = cast(InstrumentChoice, instrument) if instrument else None
        files[real] = SequencedFile(file, row["sample"], row["enzyme"], chosen)
    return list(files.values()), rows.warnings


def batch_files(files: Sequence[SequencedFile]) -> dict[str, Batch]:
    @cache
    def converted(batch: str) -> Container[str] | None:
        census = Path(FOLDER, batch, "census.json")
        return read_census(census) if census.exists() else None

    def lacks(batch: str, file: UserFile) -> bool:
        return (held := converted(batch)) is not None and file.given not in held

    kinds = {each.file: f"{each.enzyme} {each.instrument}" for each in files}
    return plan_batches(kinds, Path(FOLDER), lacks)
