"""Sample sheets and other small tables that people write. Every cell is text until asked for."""

from collections import Counter
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from difflib import get_close_matches

from pepbayes.errors import InputError
from pepbayes.io import limits
from pepbayes.io.cells import Cells, clean, column_key, read_cells
from pepbayes.io.numbers import MISSING, Notation
from pepbayes.io.text import AnyPath, excerpt

NUMBER_REMEDY = "Write numbers with a decimal point and no thousands separator"

_LABELS = ("sample", "group", "class", "subject", "batch", "unit")
_YES = frozenset(["true", "t", "yes", "y", "1", "1.0", "x", "wahr", "vrai", "ja"])
_NO = frozenset(["false", "f", "no", "n", "0", "0.0", "falsch", "faux", "nein"]) | MISSING


@dataclass(frozen=True, slots=True)
class Row:
    """One row. A column that the sheet lacks reads as an empty cell."""

    sheet: "Sheet"
    line: int
    cells: Mapping[str, str]

    def __getitem__(self, column: str) -> str:
        return self.cells.get(column, "")

    def number(self, column: str) -> float | None:
        """The cell as a finite number, or `None` if it is empty or `NA`."""
        if self[column].lower() in MISSING:
            return None
        try:
            return self.sheet.notation(column).parse(self[column])
        except ValueError as error:
            raise self.error(str(error), column=column, remedy=NUMBER_REMEDY) from None

    def integer(self, column: str) -> int | None:
        """The cell as a whole number; `2.0` and the charge `2+` are 2."""
        cells = {column: self[column].removesuffix("+")}
        if (value := Row(self.sheet, self.line, cells).number(column)) is None:
            return None
        if not value.is_integer():
            raise self.error(f"{excerpt(self[column])} is not a whole number", column=column)
        return int(value)

    def flag(self, column: str) -> bool:
        """The cell as yes or no; an empty one is no."""
        if (word := self[column].lower()) not in _YES | _NO:
            cause = f"{excerpt(self[column])} is neither yes nor no"
            raise self.error(cause, column=column, remedy="Write yes, no or nothing")
        return word in _YES

    def error(self, cause: str, *, column: str = "", remedy: str | None = None) -> InputError:
        """An error to raise that names this row."""
        place = f"line {self.line}" + (f", column '{column}'" if column else "")
        return InputError(cause, file=self.sheet.path, place=place, remedy=remedy)


class Sheet:
    """Rows by column name: names that the reader was told of in lower case, others as written."""

    def __init__(
        self, path: AnyPath, table: Cells, required: Collection[str], optional: Collection[str]
    ) -> None:
        self.path = str(path)
        self.rows: list[Row] = []
        known = {*required, *optional}
        names = [column_key(name) if column_key(name) in known else name for name in table.header]
        self.positions = {name: position for position, name in enumerate(names) if name}
        self.columns = tuple(self.positions)
        self.extra = tuple(name for name in self.columns if name not in known)
        self._required, self._optional = required, optional
        self._decimal = table.decimal
        self._blank_headers = [at for at, name in enumerate(names) if at and not name]
        self.unnamed: set[int] = set()
        """The columns, from 1, that hold something under no header. The first may: row names."""
        self._notations: dict[str, Notation] = {}
        for name, count in Counter(filter(None, names)).items():
            if count > 1:
                raise InputError(
                    f"has {count} columns called {excerpt(name)}",
                    file=path,
                    place=f"line {table.header_line}",
                    remedy="Rename or remove all but one",
                )

    def __iter__(self) -> Iterator[Row]:
        return iter(self.rows)

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def warnings(self) -> list[str]:
        """For a column that has no name or a misspelt one, and a label spelt two ways."""
        absent = [name for name in self._optional if name not in self.positions]
        unnamed = [
            f"{self.path}: column {at} has no header, so it is not read."
            for at in sorted(self.unnamed)[:3]
        ]
        return [*self._near_twins(), *unnamed] + [
            f"{self.path}: column {excerpt(name)} is not known. Did you mean '{close[0]}'?"
            for name in self.extra[:100]
            if (close := get_close_matches(column_key(name), absent, n=1, cutoff=0.75))
        ]

    def _near_twins(self) -> Iterator[str]:
        for column in filter(self.positions.__contains__, _LABELS):
            spellings: dict[str, str] = {}
            for label in dict.fromkeys(row[column] for row in self):
                if (other := spellings.setdefault(label.casefold().rstrip("."), label)) != label:
                    yield (
                        f"{self.path}: column '{column}' has both {excerpt(other)} and "
                        f"{excerpt(label)}, which count as different."
                    )
                    break

    def notation(self, column: str) -> Notation:
        """How this column writes its numbers."""
        if column not in self._notations:
            self._notations[column] = Notation.infer((row[column] for row in self), self._decimal)
        return self._notations[column]

    def append(self, line: int, cells: list[str], columns: Collection[str]) -> Row:
        """Keep these columns of one more row."""
        places = ((name, self.positions[name]) for name in columns)
        row = Row(self, line, {name: clean(cells[at]) for name, at in places if at < len(cells)})
        for name in self._required:
            if not row[name]:
                raise row.error("is empty", column=name, remedy="Fill it in, or remove the row")
        self.unnamed.update(
            at + 1 for at in self._blank_headers if "".join(cells[at : at + 1]).strip()
        )
        self.rows.append(row)
        return row

    def check_not_empty(self) -> None:
        """Refuse a header with nothing below it."""
        if not self.rows:
            raise InputError("has no rows below its header", file=self.path, remedy="Add some")


def read_sheet(path: AnyPath, required: Collection[str], optional: Collection[str] = ()) -> Sheet:
    """Read CSV, TSV or xlsx. The `required` columns must be there, and filled in every row."""
    table = read_cells(path, required, optional)
    sheet = Sheet(path, table, required, optional)
    for line, cells in table.rows:
        sheet.append(line, cells, sheet.columns)
        check_size(path, len(sheet) * len(table.header), limits.MAX_SHEET_CELLS)
    sheet.check_not_empty()
    return sheet


def check_size(path: AnyPath, cells: int, limit: int) -> None:
    """Refuse a table that has passed its limit."""
    if cells > limit:
        raise InputError(
            f"has more than the limit of {limit:,} cells",
            file=path,
            remedy="Remove the columns that are not needed",
        )
