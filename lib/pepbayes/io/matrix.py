"""Wide tables of numbers, such as one row a sample and one column a peak."""

from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice

import numpy as np

from pepbayes.errors import InputError
from pepbayes.io import limits
from pepbayes.io.cells import clean, read_cells
from pepbayes.io.numbers import MISSING, Notation
from pepbayes.io.sheets import NUMBER_REMEDY, Row, Sheet, check_size
from pepbayes.io.text import AnyPath, ends_in_newline
from pepbayes.spectrum import Floats

_JOINER = "\0"  # no text file holds one


@dataclass(frozen=True, slots=True, eq=False)
class Matrix:
    """`values[row, column]`, NaN where missing; `sheet` has the rows' other cells."""

    sheet: Sheet
    names: tuple[str, ...]
    values: Floats


def read_matrix(path: AnyPath, required: Collection[str], optional: Collection[str] = ()) -> Matrix:
    """Read a sheet in which every column but the named ones holds numbers."""
    table = read_cells(path, required, optional)
    sheet = Sheet(path, table, required, optional)
    if not sheet.extra:
        raise InputError("has no column of values", file=path, remedy="Add one for each peak")
    described = [name for name in (*required, *optional) if name in sheet.positions]
    positions = [sheet.positions[name] for name in sheet.extra]
    texts, absent = [], 0  # one string a row takes a tenth of the memory of one a cell
    for line, cells in table.rows:
        sheet.append(line, cells, described)
        check_size(path, len(sheet) * len(table.header), limits.MAX_MATRIX_CELLS)
        absent = max(0, positions[-1] + 1 - len(cells))
        cells += [""] * absent
        texts.append(_JOINER.join([cells[position] for position in positions]))
    sheet.check_not_empty()
    if absent and table.decimal != "." and not ends_in_newline(path):
        raise sheet.rows[-1].error("the file is cut short", remedy="Copy or export it again")
    notation = _notation(texts, table.decimal)
    values = np.empty((len(texts), len(positions)))
    for numbers, row, text in zip(values, sheet, texts, strict=True):
        numbers[:] = _parse_row(row, text, notation)
    return Matrix(sheet, sheet.extra, values)


def _notation(texts: list[str], default: str | None) -> Notation:
    if not any("," in text for text in texts):
        return Notation(".")
    cells = (cell.strip() for text in texts for cell in text.split(_JOINER))
    return Notation.infer(islice((c for c in cells if "," in c or "." in c), 100_000), default)


def _parse_row(row: Row, text: str, notation: Notation) -> Floats:
    other_mark = "." if notation.decimal == "," else ","
    if other_mark not in text and "_" not in text:
        cells = text.replace(",", ".").split(_JOINER)
        with suppress(ValueError):
            numbers = np.array(["nan" if cell in ("", "NA") else cell for cell in cells], float)
            if not np.isinf(numbers).any():
                return numbers
    numbers = np.full(len(row.sheet.extra), np.nan)
    for position, cell in enumerate(map(clean, text.split(_JOINER))):
        try:
            if cell.lower() not in MISSING:
                numbers[position] = notation.parse(cell)
        except ValueError as error:
            remedy = f"{NUMBER_REMEDY}, and remove any column that is not a peak"
            raise row.error(str(error), column=row.sheet.extra[position], remedy=remedy) from None
    return numbers
