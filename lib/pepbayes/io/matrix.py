"""Wide tables of numbers, such as one row a sample and one column a peak."""

from collections.abc import Callable, Collection, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice

import numpy as np

from pepbayes.errors import InputError
from pepbayes.io import limits
from pepbayes.io.cells import clean, read_cells
from pepbayes.io.numbers import MISSING, Notation
from pepbayes.io.sheets import NUMBER_REMEDY, Sheet, check_size
from pepbayes.io.text import AnyPath, ends_in_newline
from pepbayes.spectrum import Floats

_JOINER = "\0"  # no text file holds one


@dataclass(frozen=True, slots=True, eq=False)
class Matrix:
    """`values[row, column]`, NaN where missing; `sheet` has the rows' other cells."""

    sheet: Sheet
    names: tuple[str, ...]
    values: Floats


class NumberRows:
    """Some columns of a table, kept as text until the whole shows how it writes its numbers."""

    def __init__(
        self, positions: Sequence[int], decimal: str | None, missing: Collection[str] = ()
    ) -> None:
        """`missing` are further words for no value, in lower case."""
        self._positions, self._decimal, self._missing = positions, decimal, {*MISSING, *missing}
        self._texts: list[str] = []  # one string a row takes a tenth of the memory of one a cell

    def append(self, cells: list[str]) -> None:
        """Keep one more row."""
        self._texts.append(_JOINER.join([cells[position] for position in self._positions]))

    def parse(self, error: Callable[[int, int, str], InputError]) -> Floats:
        """Rows by columns. `error` is given the row, the column and the cause of a fault."""
        notation = _notation(self._texts, self._decimal)
        values = np.full((len(self._texts), len(self._positions)), np.nan)
        for row, text in enumerate(self._texts):
            if (numbers := _plain_numbers(text, notation)) is not None:
                values[row] = numbers
                continue
            for column, cell in enumerate(map(clean, text.split(_JOINER))):
                try:
                    if cell.lower() not in self._missing:
                        values[row, column] = notation.parse(cell)
                except ValueError as fault:
                    raise error(row, column, str(fault)) from None
        return values


def read_matrix(path: AnyPath, required: Collection[str], optional: Collection[str] = ()) -> Matrix:
    """Read a sheet in which every column but the named ones holds numbers."""
    table = read_cells(path, required, optional)
    sheet = Sheet(path, table, required, optional)
    if not sheet.extra:
        raise InputError("has no column of values", file=path, remedy="Add one for each peak")
    described = [name for name in (*required, *optional) if name in sheet.positions]
    positions = [sheet.positions[name] for name in sheet.extra]
    numbers, absent = NumberRows(positions, table.decimal), 0
    for line, cells in table.rows:
        sheet.append(line, cells, described)
        check_size(path, len(sheet) * len(table.header), limits.MAX_MATRIX_CELLS)
        absent = max(0, positions[-1] + 1 - len(cells))
        numbers.append(cells + [""] * absent)
    sheet.check_not_empty()
    if absent and table.decimal != "." and not ends_in_newline(path):
        raise sheet.rows[-1].error("the file is cut short", remedy="Copy or export it again")

    def error(row: int, column: int, cause: str) -> InputError:
        remedy = f"{NUMBER_REMEDY}. Remove a column that is no peak, or list it in 'covariates'"
        return sheet.rows[row].error(cause, column=sheet.extra[column], remedy=remedy)

    return Matrix(sheet, sheet.extra, numbers.parse(error))


def _notation(texts: list[str], default: str | None) -> Notation:
    if not any("," in text for text in texts):
        return Notation(".")
    cells = (cell.strip() for text in texts for cell in text.split(_JOINER))
    return Notation.infer(islice((c for c in cells if "," in c or "." in c), 100_000), default)


def _plain_numbers(text: str, notation: Notation) -> Floats | None:
    """The quick way, for a row that holds nothing unusual."""
    other_mark = "." if notation.decimal == "," else ","
    if other_mark not in text and "_" not in text:
        cells = text.replace(",", ".").split(_JOINER)
        with suppress(ValueError):
            numbers = np.array(["nan" if cell in ("", "NA") else cell for cell in cells], float)
            if not np.isinf(numbers).any():
                return numbers
    return None
