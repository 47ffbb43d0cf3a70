"""Database exports that may have no header, and be too long to hold: rows of cells."""

import csv
from collections.abc import Iterator
from itertools import islice

from pepbayes.errors import InputError
from pepbayes.io.cells import Rows, clean
from pepbayes.io.numbers import MISSING, Notation, is_number
from pepbayes.io.text import AnyPath, is_workbook, read_lines

_OTHER_FORMATS = {
    ">": "FASTA",
    "<": "XML or HTML",
    "##gff": "GFF",
    "{": "JSON",
    "ID   ": "UniProt's text format",
    "BEGIN IONS": "MGF",
}


def first_line(path: AnyPath) -> str:
    """The first line that holds anything; empty for a workbook."""
    if is_workbook(path):
        return ""
    return next(filter(None, map(str.strip, read_lines(path))), "")


def read_export(path: AnyPath, expected: str) -> Rows:
    """The rows of two cells or more, whatever the separator. Comment lines are among them."""
    start = first_line(path)
    for mark, name in _OTHER_FORMATS.items():
        if start.startswith(mark):
            raise InputError(f"is {name}, not {expected}", file=path, remedy="Check the path")
    found = False
    for line, cells in _workbook_rows(path) if is_workbook(path) else _text_rows(path):
        if len(cells) > 1 and cells[0] and any(cells[1:]):
            found = True
            yield line, cells
    if not found:
        raise InputError("has no row of two columns", file=path, remedy=f"Give {expected}")


def read_id_mapping(path: AnyPath) -> Iterator[tuple[str, str, str]]:
    """Rows of accession, type and identifier. With two columns, the type is empty."""
    width = 0
    for _, cells in read_export(path, "rows of accession, type and identifier"):
        width = max(width, sum(map(bool, cells)))
        if width < 3:
            yield cells[0], "", cells[1]
        elif len(cells) > 2 and cells[2]:
            yield cells[0], cells[1], cells[2]


def read_levels(path: AnyPath) -> list[tuple[list[str], float]]:
    """Each row's identifiers and its level: the first column of numbers."""
    expected = "rows of an accession and a count or a level"
    rows = [row for row in read_export(path, expected) if not row[1][0].startswith("#")]
    places = (range(1, 100), range(1))  # the first column only if no other has numbers
    columns = (
        at
        for some in places
        for _, cells in rows
        for at in some[: len(cells) - some.start]
        if is_number(cells[at])
    )
    if (column := next(columns, None)) is None:
        raise InputError("has no column of numbers", file=path, remedy=f"Give {expected}")
    rows = [(line, cells) for line, cells in rows if column < len(cells)]
    notation = Notation.infer(cells[column] for _, cells in rows)
    levels: list[tuple[list[str], float]] = []
    for line, cells in rows:
        if cells[column].lower() in MISSING or not (levels or is_number(cells[column])):
            continue
        try:
            if (level := notation.parse(cells[column])) < 0:
                raise ValueError(f"the level {cells[column]} is negative")
        except ValueError as error:
            remedy = "Give plain numbers, not logarithms"
            raise InputError(str(error), file=path, place=f"line {line}", remedy=remedy) from None
        levels.append((cells[:column][::-1] or cells[1:], level))
    return levels


def _workbook_rows(path: AnyPath) -> Rows:
    from pepbayes.io.xlsx import read_worksheets

    for rows in islice(read_worksheets(path), 1):
        yield from ((line, list(map(clean, cells))) for line, cells in rows)


def _text_rows(path: AnyPath) -> Rows:
    lines = (line for line in read_lines(path) if line.strip() and not line.startswith("#"))
    head = list(islice(lines, 50))
    delimiter = next((d for d in "\t;,|" if 2 * sum(d in line for line in head) > len(head)), None)
    for number, line in enumerate(read_lines(path), 1):
        cells = line.split(delimiter)
        if '"' in line and delimiter != "\t" and len(line) < csv.field_size_limit():
            cells = next(csv.reader([line], delimiter=delimiter or " ", skipinitialspace=True))
        yield number, [cell.strip(' "\t\u00a0\u200b') for cell in cells]
