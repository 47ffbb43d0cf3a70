"""The header and rows of a table, whether it was saved as text or as a workbook.

The splitting is left to `csv` and openpyxl. `pandas.read_csv` must be told where the header is,
gives no row its line for our errors, and is slow on a table as wide as a profile (see
docs/benchmarks/readers.md).
"""

import csv
import re
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import chain, islice
from typing import NamedTuple

from pepbayes.errors import InputError
from pepbayes.io import limits
from pepbayes.io.formulas import restore
from pepbayes.io.text import AnyPath, as_typed, excerpt, is_workbook, read_lines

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


class _Reading(NamedTuple):
    """One way to read a file: as one of its worksheets, or by one separator."""

    first_rows: list[tuple[int, list[str]]]
    rows_from: Callable[[int], Rows]
    """The rows from a line on."""
    decimal: str | None
    may_name_rows: bool


def read_cells(path: AnyPath, required: Collection[str], optional: Collection[str] = ()) -> Cells:
    """Find the header that has the `required` columns, and stream the rows that hold anything."""
    known = {*required, *optional}

    def fit(candidate: tuple[_Reading, int, list[str]]) -> tuple[bool, int, int]:
        names = set(map(column_key, candidate[2]))
        complete = names >= set(required) and bool(names & known)
        return complete, len(names & known), 0 if complete else len(names)

    candidates = ((each, *row) for each in _readings(path) for row in each.first_rows)
    best = max(candidates, key=fit, default=None)
    if best is None or not fit(best)[0]:
        raise _no_header(path, required or optional, best[2] if best else [])
    reading, line, cells = best
    header = list(map(clean, cells))
    rows: Rows = islice(reading.rows_from(line), 1, None)
    if reading.may_name_rows and not required:
        below = list(islice(rows, 5))
        rows = chain(below, rows)
        if (
            below
            and all(len(row) == len(header) + 1 for _, row in below)
            and any(row[-1].strip() for _, row in below)
        ):
            header.insert(0, "")  # R writes no header over its row names
    return Cells(header, line, _body(path, header, rows), reading.decimal)


def column_key(name: str) -> str:
    """`Standard for` and `#standard_for` name one column."""
    return re.sub(r"[\s_-]+", "_", clean(name).lstrip("# ").lower())


def clean(cell: str) -> str:
    """A cell without stray spaces, and as it was before our TSV writer protected it."""
    return restore(as_typed(cell).strip().strip(_INVISIBLE))


def _readings(path: AnyPath) -> Iterator[_Reading]:
    if is_workbook(path):
        from pepbayes.io.xlsx import read_worksheets

        for rows in read_worksheets(path):
            first = list(islice(rows, _HEADER_WITHIN_LINES))
            yield _Reading(first, partial(_from_line, chain(first, rows)), ".", False)
        return
    csv.field_size_limit(limits.MAX_LINE_BYTES)
    lines = _first_lines(path)
    for delimiter in _DELIMITERS:
        if delimiter == "\t" or any(delimiter in line for line in lines):
            _check_width(path, 1, lines[0].count(delimiter) if lines else 0)
            # Each line starts a row afresh, since a title may leave a quotation mark open.
            first = [
                (at + 1, next(_split(iter(lines[at:]), delimiter), [])) for at in range(len(lines))
            ]
            rows_from = partial(_text_rows, path, delimiter)
            yield _Reading(first, rows_from, {";": ","}.get(delimiter), delimiter in "\t ")


def _from_line(rows: Rows, first: int) -> Rows:
    return (row for row in rows if row[0] >= first)


def _first_lines(path: AnyPath) -> list[str]:
    """Those in which a header may be: a wide table's ends the search."""
    lines, quotes, wide = [], 0, False
    for line in islice(read_lines(path), _HEADER_WITHIN_LINES):
        lines.append(line + "\n")
        quotes, wide = quotes + line.count('"'), wide or len(line) > 5_000
        if (wide and quotes % 2 == 0) or 2 * sum(map(len, lines)) > limits.MAX_LINE_BYTES:
            break
    return lines


def _split(lines: Iterator[str], delimiter: str) -> Iterator[list[str]]:
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True)


def _text_rows(path: AnyPath, delimiter: str, first: int) -> Rows:
    last, ended = 0, False

    def lines(start: int) -> Iterator[str]:
        nonlocal last, ended
        for last, text in enumerate(islice(read_lines(path), start - 1, None), start):
            _check_width(path, last, text.count(delimiter) + 1)
            yield text + "\n"
        ended = True

    try:
        for cells in _split(lines(first), delimiter):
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


def _body(path: AnyPath, header: list[str], rows: Rows) -> Rows:
    width = len(header)
    for line, cells in rows:
        if line > limits.MAX_ROWS:
            raise InputError(
                f"has more than the limit of {limits.MAX_ROWS:,} rows", file=path, remedy="Split it"
            )
        if not any(map(clean, cells)):
            continue
        first = clean(cells[0])
        if first.startswith(("#", "```")) and width > 1 and not any(map(clean, cells[1:])):
            continue
        if first == header[0] and list(map(clean, cells)) == header:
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
