"""What one branch puts on the page, and how it keeps to its share of the page's size."""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path
from typing import Any

from pepbayes.io.tables import TableSchema, read_rows
from pepbayes.report.page import pack, rounded

Row = dict[str, Any]

PAGE_ITEMS = 50
"""Details are packed so many to a block, so that showing one unpacks little."""
_MAX_TEXT = 600


@dataclass(frozen=True)
class Source:
    """A finished run, and how much of it to show."""

    directory: Path
    config: Mapping[str, Any]
    max_rows: int
    max_spectra: int

    def path(self, schema: TableSchema) -> Path:
        return self.directory / "results" / f"{schema.name}.parquet"

    def rows(self, schema: TableSchema, columns: Sequence[str] | None = None) -> list[Row]:
        return list(read_rows(self.path(schema), schema, columns))


@dataclass
class Part:
    key: str
    """Of its tab, its script and its main block of data."""
    title: str
    room: int
    """The bytes that it may still add."""
    figures: list[tuple[str, str]] = field(default_factory=list)
    """Headline numbers, each with what it counts."""
    findings: list[str] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)
    blocks: dict[str, bytes] = field(default_factory=dict)

    def add(self, name: str, data: Any) -> None:
        self.blocks[name] = data if isinstance(data, bytes) else pack(data)
        self.room -= len(self.blocks[name])

    def add_first(self, name: str, build: Callable[[int], Any], count: int, share: float) -> int:
        """Add `build(n)` for about the largest n up to `count` that fits a share of the room."""
        limit = max(share * self.room, 0)
        while len(block := pack(build(count))) > limit and count:
            count = int(0.9 * count * limit / len(block))
        self.add(name, block)
        return count

    def add_pages(self, name: str, items: Iterable[Any], share: float) -> int:
        """Add items, as blocks `name-0`, `name-1`..., while they fit; return how many did."""
        floor, count, rest = (1 - share) * self.room, 0, iter(items)
        while (page := list(islice(rest, PAGE_ITEMS))) and self.room - len(
            block := pack(page)
        ) >= floor:
            self.add(f"{name}-{count // PAGE_ITEMS}", block)
            count += len(page)
        return count


def columns_of(rows: Sequence[Row], schema: TableSchema, names: str = "") -> dict[str, list[Any]]:
    """Rows as columns, rounded as in the TSV files and no further than a page shows them."""
    found = {}
    for column in schema.columns:
        if not names or column.name in names.split():
            values = [row.get(column.name) for row in rows]
            if column.type == "float":
                values = rounded(values, 8 if (column.digits or 0) > 6 else 4)
            elif column.type == "string":
                values = [value and value[:_MAX_TEXT] for value in values]
            found[column.name] = values
    return found


def counted(count: int, noun: str, plural: str = "") -> str:
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def listed(names: Iterable[str], limit: int = 5) -> str:
    """Such as 'a, b and 3 more'."""
    shown = list(dict.fromkeys(names))
    if len(shown) > limit + 1:
        shown = [*shown[:limit], f"{len(shown) - limit:,} more"]
    return " and ".join(filter(None, (", ".join(shown[:-1]), *shown[-1:])))


def left_out(rows: Sequence[Row], meanings: Mapping[str, str]) -> list[str]:
    """One sentence for each status of the spectra that were not used, naming their samples."""
    return [
        f"{counted(count, 'spectrum', 'spectra')} left out as “{status}”, of "
        f"{listed(row['sample'] for row in rows if row['status'] == status)}. "
        + meanings.get(status, "")
        for status, count in Counter(row["status"] for row in rows).most_common()
        if status != "ok"
    ]
