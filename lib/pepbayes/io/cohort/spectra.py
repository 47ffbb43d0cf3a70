"""The raw spectra that the rows of a cohort's sheet stand for."""

import os
from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np

from pepbayes.io.sheets import Sheet
from pepbayes.io.spectra import read_spectra
from pepbayes.io.spectra.selection import Selection, spot_names
from pepbayes.io.user_files import UserFile, user_file
from pepbayes.spectrum import Spectrum


class SheetSpectra(NamedTuple):
    """Where the spectra of a row of the sheet are."""

    row: int
    file: UserFile
    spot: str = ""
    scans: str = ""


def find_sources(sheet: Sheet, file: UserFile) -> list[SheetSpectra]:
    """The spectra of each row. One spectrum in two rows would be on both sides of a fold."""
    sources: list[SheetSpectra] = []
    lines: dict[tuple[str, Selection], int] = {}
    for row in sheet:
        spectra = user_file(row["file"], sheet=file, place=f"line {row.line}")
        try:
            selection = Selection.parse(row["spot"], row["scans"])
        except ValueError as error:
            raise row.error(str(error), column="scans") from None
        if (
            line := lines.setdefault((os.path.realpath(spectra.path), selection), row.line)
        ) != row.line:
            raise row.error(
                f"'{spectra.given}' is also in line {line}",
                remedy="Remove one row, or tell the two apart in a column 'spot' or 'scans'",
            )
        sources.append(SheetSpectra(len(sources), spectra, row["spot"], row["scans"]))
    return sources


def read_sources(sources: Sequence[SheetSpectra]) -> Iterator[tuple[SheetSpectra, Spectrum]]:
    """The spectra of each row, with one pass over a file however many rows share it."""
    for path, rows in groupby(sorted(sources, key=_path), key=_path):
        selections = {row: Selection.parse(row.spot, row.scans) for row in rows}
        headers, matched = [], {row: list[Spectrum]() for row in selections}
        by_spot: dict[str | None, list[SheetSpectra]] = {}
        for row in selections:
            by_spot.setdefault(spot_names(row.spot)[0], []).append(row)
        for spectrum in read_spectra(path, ms_levels=[1]):
            headers.append(spectrum.with_peaks(np.empty(0), np.empty(0)))
            names = dict.fromkeys(["", *spot_names(spectrum.spot)])
            for row in (row for name in names for row in by_spot.get(name, ())):
                if selections[row].matches(spectrum):
                    matched[row].append(headers[-1])
                    yield row, spectrum
        for row, selection in selections.items():  # refuses no match, and unlike spots
            list(selection.select(matched[row] or headers, row.file.given))


def _path(source: SheetSpectra) -> str:
    return source.file.path
