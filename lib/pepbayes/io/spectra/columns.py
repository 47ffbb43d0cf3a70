"""One spectrum as columns of text or of a workbook, with any header and any separator."""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import chain, islice

import numpy as np

from pepbayes.errors import InputError
from pepbayes.io.numbers import MISSING, Notation, is_not_finite, is_number
from pepbayes.io.spectra.points import NO_POINTS, BadValue, SpectrumFault, check_size, clean_points
from pepbayes.io.text import AnyPath, excerpt, is_workbook, read_blocks
from pepbayes.spectrum import Floats, Spectrum

_HEAD_LINES = 300
_MAX_COLUMNS = 30
_MZ = re.compile(r"m\s*[/_.]?\s*z|mass|\bda\b|^x$", re.IGNORECASE)
_INTENSITY = re.compile(r"^int|intens|abund|count|height|signal|^[iy]$", re.IGNORECASE)
_OF_A_PEAK = re.compile(r"s/?n|res\.?|resolution|area|fwhm|quality fac\.", re.IGNORECASE)
_COMMENT = re.compile(r"#(?![A-Z/0]+[!?]$|N/A$)|//|[%!]|```")  # but not a spreadsheet's #DIV/0!


@dataclass(frozen=True)
class _Layout:
    """What a file's first rows say of the rest."""

    first: int
    """The first row of numbers, from 0."""
    header: list[str]
    width: int
    notations: dict[int, Notation]
    """Of each column that holds numbers."""
    fit: tuple[int, int]
    """Higher for the right separator: more rows of numbers, then fewer cells that are none."""


def read_columns(path: AnyPath) -> Iterator[Spectrum]:
    """The file's one spectrum."""
    try:
        layout, table = (_workbook if is_workbook(path) else _text)(path)
        finite = table[np.isfinite(table).all(axis=1)]
        mz, intensity = _by_name(layout) or _by_shape(finite, layout.width)
        points = clean_points(table[:, mz], table[:, intensity], drop_zeros=False, one_curve=True)
    except BadValue as fault:
        yield Spectrum(NO_POINTS, NO_POINTS, native_id="index=0", fault=str(fault))
        return
    except SpectrumFault as fault:
        remedy = "Give it two columns, under a header that names them mz and intensity"
        raise InputError(str(fault), file=path, remedy=remedy) from None
    except csv.Error:
        raise _not_a_spectrum(path) from None
    picked = sum(bool(_OF_A_PEAK.fullmatch(name)) for name in layout.header) >= 2
    yield Spectrum(*points, native_id="index=0", centroided=True if picked else None)


def _workbook(path: AnyPath) -> tuple[_Layout, Floats]:
    from pepbayes.io.xlsx import read_worksheets

    found = []
    for rows in read_worksheets(path):
        head = list(islice(rows, _HEAD_LINES))
        if layout := _layout([_trim(cells) for _, cells in head], "."):
            found.append((layout, chain(head[layout.first :], rows)))
    if not found:
        raise _not_a_spectrum(path)
    if (count := sum(_by_name(layout) is not None for layout, _ in found)) > 1:
        raise InputError(
            f"holds {count:,} peak lists or spectra, one a worksheet, as flexAnalysis exports them",
            file=path,
            remedy="Give the spectra themselves (the folder with the fid files, or mzML), or save "
            "each worksheet as a file",
        )
    layout, body = found[0]
    return layout, _parse(path, body, layout)


def _text(path: AnyPath) -> tuple[_Layout, Floats]:
    blocks = (block.split("\n")[:-1] for block in read_blocks(path))
    lines = next(blocks, [])
    head = [line[:1000] for line in lines[:_HEAD_LINES]]
    layouts = {}
    for separator in "\t;| ,":
        if separator == " " or any(separator in line for line in head):
            rows = [_split(line, separator) for line in head]
            if found := _layout(
                rows, "," if separator == ";" else None, separated=separator != " "
            ):
                layouts[separator] = found
    if not layouts:
        raise _not_a_spectrum(path)
    separator, layout = max(layouts.items(), key=lambda item: item[1].fit)
    parts, line = [], layout.first + 1
    for batch in chain([lines[layout.first :]], blocks):
        if (part := _parse_quickly(batch, separator, layout)) is None:
            part = _parse(
                path, enumerate((_split(text, separator) for text in batch), line), layout
            )
        parts.append(part)
        line += len(batch)
        check_size(sum(part.size for part in parts) // 2)
    return layout, np.concatenate(parts)


def _layout(
    rows: list[list[str]], decimal: str | None, *, separated: bool = True
) -> _Layout | None:
    """The data start at the first row that has its numbers where most rows have them."""
    shapes = [tuple(map(is_number, cells[: _MAX_COLUMNS + 1])) for cells in rows]
    counts = Counter(shape for shape in shapes if sum(shape) >= 2 and len(shape) <= _MAX_COLUMNS)
    if not counts:
        return None
    usual = counts.most_common(1)[0][0]
    first = shapes.index(usual)
    while first and len(shapes[first - 1]) == len(usual) and _is_faulty(rows[first - 1]):
        first -= 1
    data = [cells for cells, shape in zip(rows, shapes, strict=True) if shape == usual]
    decimal = Notation.infer(chain(*data), decimal).decimal
    notations = {
        at: Notation.infer((cells[at] for cells in data), decimal)
        for at in range(len(usual))
        if usual[at]
    }
    header = next(filter(None, reversed(rows[:first])), [])
    header = [name.lstrip("#% ") for name in header if name not in ("#", "%")]
    width = max(len(usual), len(header)) if separated else len(usual)  # last cells may be empty
    return _Layout(first, header, width, notations, (counts.total(), -usual.count(False)))


def _is_faulty(cells: list[str]) -> bool:
    """Whether this is a row of numbers with a fault, and so no header to pass over."""
    failed = cells[0].lower() in (*MISSING, "inf") or cells[0].endswith("!")
    return is_number(cells[0]) or (failed and any(map(is_number, cells)))


def _split(line: str, separator: str) -> list[str]:
    if separator == " ":
        return line.replace('"', " ").split()
    return _trim(next(csv.reader([line], delimiter=separator, skipinitialspace=True), []))


def _trim(cells: list[str]) -> list[str]:
    cells = [cell.strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _parse_quickly(lines: list[str], separator: str, layout: _Layout) -> Floats | None:
    """Plain numbers only, but twenty times as fast."""
    notations = layout.notations.values()
    if any(notation.grouped for notation in notations) or not any(map(str.strip, lines)):
        return None
    if separator != "," and any(notation.decimal == "," for notation in notations):
        lines = [line.replace(".", "?").replace(",", ".") for line in lines]
    with suppress(ValueError):
        table = np.loadtxt(lines, delimiter=separator.strip(" ") or None, comments=None, ndmin=2)
        if table.shape[1] == layout.width == len(notations):
            return table
    return None


def _parse(path: AnyPath, rows: Iterable[tuple[int, list[str]]], layout: _Layout) -> Floats:
    values: list[float] = []
    for line, cells in rows:
        if not (cells := _trim(cells)) or _COMMENT.match(cells[0]):
            continue
        try:
            if not max(layout.notations) < len(cells) <= layout.width:
                raise ValueError(f"{excerpt(' '.join(cells))} does not have {layout.width} cells")
            values += (
                np.nan if is_not_finite(cells[at]) else notation.parse(cells[at])
                for at, notation in layout.notations.items()
            )
        except ValueError as error:
            remedy = "Mend the line, or export the file again"
            raise InputError(str(error), file=path, place=f"line {line}", remedy=remedy) from None
        check_size(len(values) // 2)
    return np.array(values, np.float64).reshape(-1, len(layout.notations))


def _by_name(layout: _Layout) -> tuple[int, int] | None:
    header = layout.header
    if len(header) == layout.width - 1 > 1 and any(map(_MZ.search, header)):
        header = ["", *header]  # as R writes row names
    if len(header) != layout.width:
        return None
    names = [header[at] for at in layout.notations]
    intensity = [at for at, name in enumerate(names) if _INTENSITY.search(name)]
    mz = [at for at, name in enumerate(names) if _MZ.search(name) and at not in intensity]
    if len(header) == 2 and len(mz + intensity) == 1:
        return (mz[0], 1 - mz[0]) if mz else (1 - intensity[0], intensity[0])
    return (mz[0], intensity[0]) if mz and intensity else None


def _by_shape(table: Floats, width: int) -> tuple[int, int]:
    """m/z is the column that is in order, or else the only one whose values could be m/z."""
    numbered = table[0, 0] in (0, 1) and (np.diff(table[:, 0]) == 1).all()
    first = int(table.shape[1] > 2 and numbered)
    if table.shape[1] - first > 2 or width > table.shape[1] + 1:
        raise SpectrumFault(f"has {width} columns, and none is named m/z or intensity")
    pair = table[:, first], table[:, first + 1]
    for at, column in enumerate(pair):
        steps = np.diff(column)
        steps = steps[steps != 0]
        rising, falling = (np.sum(sign * steps < 0) <= len(steps) / 10 for sign in (1, -1))
        # A peak list may be sorted by falling intensity, but not in even steps.
        if falling and at == 1 and len(steps) > 1:
            falling = np.median(abs(np.diff(steps))) < 0.1 * -np.median(steps)
        if (rising or falling) and len(steps) >= len(column) // 10 and column.min() >= 0:
            return first + at, first + 1 - at
    possible = [column.min() > 0 and len(np.unique(column)) > len(column) / 2 for column in pair]
    if possible[0] == possible[1]:
        raise SpectrumFault("has no column in order of m/z, so either of the two could be the m/z")
    return (first, first + 1) if possible[0] else (first + 1, first)


def _not_a_spectrum(path: AnyPath) -> InputError:
    return InputError(
        "is not mzML, mzXML or MGF, and has no columns of m/z and intensity",
        file=path,
        remedy="Check that this is the right file, or convert it to mzML with msconvert",
    )
