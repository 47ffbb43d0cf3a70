"""One spectrum as columns of text or of a workbook, with any header and any separator."""

import csv
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import chain, islice

import numpy as np

from pepbayes.errors import InputError
from pepbayes.io.numbers import Notation, is_number
from pepbayes.io.spectra.points import SpectrumFault, check_size, clean_points
from pepbayes.io.text import AnyPath, excerpt, read_blocks, read_head
from pepbayes.spectrum import Floats, Spectrum

_HEAD_LINES = 500
_MAX_COLUMNS = 30
_MZ = re.compile(r"m\s*[/_.]?\s*z|mass|\bda\b|^x$", re.IGNORECASE)
_INTENSITY = re.compile(r"^int|intens|abund|count|height|signal|^[iy]$", re.IGNORECASE)
_COMMENTS = ("#", "//", "%", "!")
_NAME_THEM = "Give it a header that names the columns mz and intensity"

Rows = Iterable[tuple[int, list[str]]]


def read_columns(path: AnyPath) -> Iterator[Spectrum]:
    """The file's one spectrum."""
    try:
        header, table = (_workbook if read_head(path, 2) == b"PK" else _text)(path)
        mz, intensity = _by_name(header, table) or _by_shape(table)
        points = clean_points(table[:, mz], table[:, intensity], drop_zeros=False)
    except SpectrumFault as fault:
        raise InputError(str(fault), file=path, remedy=_NAME_THEM) from None
    except csv.Error:
        raise _not_a_spectrum(path) from None
    yield Spectrum(*points, native_id="index=0")


def _workbook(path: AnyPath) -> tuple[list[str], Floats]:
    from pepbayes.io.xlsx import read_worksheets

    for rows in read_worksheets(path):
        head = [(line, _trim(cells)) for line, cells in islice(rows, _HEAD_LINES)]
        if (first := _first_of_data([cells for _, cells in head])) is not None:
            header, width = head[first - 1][1] if first else [], len(head[first][1])
            return header, _parse(path, chain(head[first:], rows), width, [Notation(".")] * width)
    raise _not_a_spectrum(path)


def _text(path: AnyPath) -> tuple[list[str], Floats]:
    blocks = read_blocks(path)
    lines = next(blocks, "").split("\n")[:-1]
    separator, first = _layout(path, lines[:_HEAD_LINES])
    above = [line.lstrip("#% ") for line in lines[:first] if _split(line, separator)]
    sample = [_split(line, separator) for line in lines[first : first + _HEAD_LINES]]
    width = len(sample[0])
    default = {";": ","}.get(separator) or Notation.infer(chain(*sample)).decimal
    notations = [
        Notation.infer((cells[at] for cells in sample if len(cells) > at), default)
        for at in range(width)
    ]
    parts, line = [], first + 1
    for batch in chain([lines[first:]], (block.split("\n")[:-1] for block in blocks)):
        part = _parse_quickly(batch, separator, width, notations)
        if part is None:
            rows = enumerate((_split(text, separator) for text in batch), line)
            part = _parse(path, rows, width, notations)
        parts.append(part)
        line += len(batch)
        check_size(sum(part.size for part in parts) // 2)
    return _split(above[-1], separator) if above else [], np.concatenate(parts)


def _layout(path: AnyPath, lines: list[str]) -> tuple[str, int]:
    """The separator that makes the most lines numbers, and the first of those lines."""
    best: tuple[int, str, int] | None = None
    for separator in "\t;| ,":
        if separator == " " or any(separator in line for line in lines):
            rows = [_split(line[:1000], separator) for line in lines]
            count, first = sum(map(_is_data, rows)), _first_of_data(rows)
            if first is not None and (best is None or count > best[0]):
                best = count, separator, first
    if best is None:
        raise _not_a_spectrum(path)
    return best[1:]


def _first_of_data(rows: list[list[str]]) -> int | None:
    """The first row of numbers that is as wide as most of them are."""
    widths = [len(cells) for cells in rows if _is_data(cells)]
    if not widths:
        return None
    usual = max(sorted(set(widths)), key=widths.count)
    return next(at for at, cells in enumerate(rows) if _is_data(cells) and len(cells) == usual)


def _is_data(cells: list[str]) -> bool:
    return 2 <= len(cells) <= _MAX_COLUMNS and all(map(is_number, cells))


def _split(line: str, separator: str) -> list[str]:
    if separator == " ":
        return _trim(line.replace('"', " ").split())
    return _trim(next(csv.reader([line], delimiter=separator, skipinitialspace=True), []))


def _trim(cells: list[str]) -> list[str]:
    return [cell for cell in map(str.strip, cells) if cell]


def _parse_quickly(
    lines: list[str], separator: str, width: int, notations: list[Notation]
) -> Floats | None:
    """Plain numbers only, but twenty times as fast."""
    if any(notation.grouped for notation in notations) or not any(map(str.strip, lines)):
        return None
    if separator != "," and any(notation.decimal == "," for notation in notations):
        lines = [line.replace(".", "?").replace(",", ".") for line in lines]
    with suppress(ValueError):
        table = np.loadtxt(lines, delimiter=separator.strip(" ") or None, comments=None, ndmin=2)
        if table.shape[1] == width:
            return table
    return None


def _parse(path: AnyPath, rows: Rows, width: int, notations: list[Notation]) -> Floats:
    values: list[float] = []
    for line, cells in rows:
        if not (cells := _trim(cells)) or cells[0].startswith(_COMMENTS):
            continue
        try:
            if len(cells) != width:
                raise ValueError(f"{excerpt(' '.join(cells))} is not a row of {width} numbers")
            values += map(Notation.parse, notations, cells)
        except ValueError as error:
            remedy = "Mend the line, or export the file again"
            raise InputError(str(error), file=path, place=f"line {line}", remedy=remedy) from None
    return np.array(values, np.float64).reshape(-1, width)


def _by_name(header: list[str], table: Floats) -> tuple[int, int] | None:
    if len(header) == table.shape[1] - 1 and _counts_rows(table[:, 0]):
        header = ["", *header]  # as R and pandas write row numbers
    if len(header) != table.shape[1]:
        return None
    intensity = [at for at, name in enumerate(header) if _INTENSITY.search(name)]
    mz = [at for at, name in enumerate(header) if _MZ.search(name) and at not in intensity]
    if len(header) == 2 and len(mz + intensity) == 1:
        return (mz[0], 1 - mz[0]) if mz else (1 - intensity[0], intensity[0])
    return (mz[0], intensity[0]) if mz and intensity else None


def _by_shape(table: Floats) -> tuple[int, int]:
    """m/z is the column that is in order, or else the only one whose values could be m/z."""
    first = int(table.shape[1] > 2 and _counts_rows(table[:, 0]))
    if table.shape[1] - first > 2:
        raise SpectrumFault(f"has {table.shape[1]} columns, and none is named m/z or intensity")
    pair = table[:, first], table[:, first + 1]
    for at, column in enumerate(pair):
        steps = np.diff(column)
        steps = steps[steps != 0]
        rising, falling = (np.sum(sign * steps < 0) <= len(steps) / 10 for sign in (1, -1))
        # A peak list may be sorted by falling intensity, but not in even steps.
        if falling and at == 1 and len(steps):
            falling = np.std(steps) < 2 * -np.median(steps)
        if (rising or falling) and len(steps) >= len(column) // 10 and column.min() >= 0:
            return first + at, first + 1 - at
    possible = [column.min() > 0 and len(np.unique(column)) > len(column) / 2 for column in pair]
    if possible[0] == possible[1]:
        raise SpectrumFault("has no column in order of m/z, so either of the two could be the m/z")
    return (first, first + 1) if possible[0] else (first + 1, first)


def _counts_rows(column: Floats) -> bool:
    return column[0] in (0, 1) and bool((np.diff(column) == 1).all())


def _not_a_spectrum(path: AnyPath) -> InputError:
    return InputError(
        "is not mzML, mzXML or MGF, and has no columns of m/z and intensity",
        file=path,
        remedy="Check that this is the right file, or convert it to mzML with msconvert",
    )
