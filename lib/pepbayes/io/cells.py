"""The header and rows of a table, whether it was saved as text or as a workbook."""

import csv
import re
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass
from itertools import chain, islice

from pepbayes.errors import InputError
from pepbayes.io import limits
from pepbayes.io.formulas import restore
from pepbayes.io.text import AnyPath, as_typed, excerpt, read_head, read_lines

Rows = Iterator[tuple[int, list[str]]]
"""Each row's line number and cells."""

_HEADER_WITHIN_LINES = 100
_DELIMITERS = "\t,;| "
_INVISIBLE = "\u200b\u200e\u200f\u2060"


@dataclass(frozen=True, slots=True)
class Cells:
    """A table below its header, whose names are as the user wrote them."""

    header: list[str]
    header_line: int
    rows: Rows
    decimal: str | None
    """The decimal mark that goes with the way the table was saved."""


def read_cells(path: AnyPath, required: Collection[str], optional: Collection[str] = ()) -> Cells:
    """Find the header that has the `required` columns, and stream the rows that hold anything."""
    nearest: list[str] = []
    known = {*required, *optional}
    found: list[tuple[int, Cells]] = []
    for decimal, head, rows in _readings(path):
        for line, cells in head:
            _check_width(path, line, len(cells))
            names = set(map(column_key, cells))
            if names >= set(required) and names & known:
                table = Cells(list(map(clean, cells)), line, rows, decimal)
                found.append((len(names & known), table))
            elif (len(names & known), len(names)) > _likeness(nearest, known):
                nearest = cells
    if not found:
        raise _no_header(path, required or optional, nearest)
    best = max(found, key=lambda scored: scored[0])[1]
    return Cells(best.header, best.header_line, _body(path, best), best.decimal)


def column_key(name: str) -> str:
    """`Standard for` and `#standard_for` name one column."""
    return re.sub(r"[\s_-]+", "_", clean(name).lstrip("# ").lower())


def clean(cell: str) -> str:
    """A cell without stray spaces, and as it was before our TSV writer protected it."""
    return restore(as_typed(cell).strip().strip(_INVISIBLE))


def _readings(path: AnyPath) -> Iterator[tuple[str | None, Iterable[tuple[int, list[str]]], Rows]]:
    """Each way to read the file, as its decimal mark, its first rows and all its rows."""
    head = read_head(path, 8)
    if head.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(
            "is an old or encrypted Excel workbook", file=path, remedy="Save it as xlsx or CSV"
        )
    if head.startswith(b"PK\x03\x04"):
        from pepbayes.io.xlsx import read_worksheets

        for rows in read_worksheets(path):
            first = list(_head(rows))
            yield ".", first, chain(first, rows)
        return
    csv.field_size_limit(limits.MAX_LINE_BYTES)
    lines = [cells[0] for _, cells in _head(enumerate(([line] for line in read_lines(path)), 1))]
    for delimiter in _DELIMITERS:
        if delimiter == "\t" or any(delimiter in line for line in lines):
            first = [
                (number, next(_split([line], delimiter), []))
                for number, line in enumerate(lines, 1)
                if line.count(delimiter) <= limits.MAX_COLUMNS or number == 1
            ]
            yield {";": ","}.get(delimiter), first, _text_rows(path, delimiter)


def _head(rows: Rows) -> Rows:
    """The rows in which a header may be: a wide table's ends the search."""
    for line, cells in islice(rows, _HEADER_WITHIN_LINES):
        yield line, cells
        if sum(map(len, cells)) > 5_000:
            return


def _split(lines: Iterable[str], delimiter: str) -> Iterator[list[str]]:
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True)


def _text_rows(path: AnyPath, delimiter: str) -> Rows:
    last, ended = 0, False

    def lines() -> Iterator[str]:
        nonlocal last, ended
        for last, text in enumerate(read_lines(path), 1):
            _check_width(path, last, text.count(delimiter))
            yield text + "\n"
        ended = True

    first = 1
    try:
        for cells in _split(lines(), delimiter):
            if ended:
                raise csv.Error
            yield first, cells
            first = last + 1
    except csv.Error as error:
        raise InputError(
            "a quotation mark is never closed",
            file=path,
            place=f"line {first}",
            remedy="Close it or remove it",
        ) from error


def _body(path: AnyPath, table: Cells) -> Rows:
    width = len(table.header)
    for line, cells in table.rows:
        if line > limits.MAX_ROWS:
            raise InputError(
                f"has more than the limit of {limits.MAX_ROWS:,} rows", file=path, remedy="Split it"
            )
        if line <= table.header_line or not any(map(clean, cells)):
            continue
        first = clean(cells[0])
        if first.startswith(("#", "```")) and width > 1 and not any(map(clean, cells[1:])):
            continue
        if first == table.header[0] and list(map(clean, cells)) == table.header:
            continue  # two files were joined
        if any(map(clean, cells[width:])):
            raise InputError(
                f"has {len(cells)} cells under a header of {width}",
                file=path,
                place=f"line {line}",
                remedy="Put quotation marks around any cell that contains the separator",
            )
        yield line, cells[:width]


def _check_width(path: AnyPath, line: int, columns: int) -> None:
    if columns > limits.MAX_COLUMNS:
        raise InputError(
            f"has more than the limit of {limits.MAX_COLUMNS:,} columns",
            file=path,
            place=f"line {line}",
            remedy="Keep the peaks only, not every point of the profile",
        )


def _likeness(cells: list[str], known: set[str]) -> tuple[int, int]:
    names = set(map(column_key, cells))
    return len(names & known), len(names)


def _no_header(path: AnyPath, required: Collection[str], nearest: list[str]) -> InputError:
    from difflib import get_close_matches

    names = {column_key(cell): clean(cell) for cell in nearest[:1000] if clean(cell)}
    if not names:
        return InputError("is empty", file=path, remedy=f"Give it columns {', '.join(required)}")
    missing = next(name for name in required if name not in names)
    others = [name for name in names if name not in required]
    close = get_close_matches(missing, others, n=1) or [n for n in others if missing in n]
    return InputError(
        f"has no column '{missing}'",
        file=path,
        remedy=f"Rename {excerpt(names[close[0]])} if that is meant"
        if close
        else f"The header needs: {', '.join(required)}",
    )
