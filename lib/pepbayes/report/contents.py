"""The data of a page, and how they keep to its size.

Tables go in first, each within a share of the room that is left. Details, such as a spectrum's
peaks, then fill the rest, the kinds taking turns, so that none is cut while there is room.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import chain, islice
from typing import Any

from pepbayes.config.report import ReportSettings
from pepbayes.report.page import pack, rounded, rounded_lists
from pepbayes.report.results import Columns, ResultTable

PAGE_ITEMS = 50
"""Details are packed so many to a block, so that showing one unpacks little."""
_FREE_TEXT = ("title", "description", "protein", "evidence")
_MAX_TEXT = 600
_TAG_BYTES = 80

Details = Iterable[tuple[str | int, Any]]
"""Keys with their details, the most wanted first. They are computed only while they fit."""


@dataclass
class _Kind:
    name: str
    rest: Iterator[tuple[str | int, Any]]
    keys: list[str | int] = field(default_factory=list)
    size: int = 0


class PageContents:
    def __init__(self, settings: ReportSettings, frame_bytes: int = 0) -> None:
        self.max_rows, self.max_spectra = settings.max_rows, settings.max_spectra
        self.room = int(1e6 * settings.max_megabytes) - frame_bytes
        self.blocks: dict[str, bytes] = {}
        self._kinds: list[_Kind] = []

    def add(self, name: str, data: Any) -> None:
        """Any JSON with arrays in it, or bytes that `pack` has made."""
        self.blocks[name] = data if isinstance(data, bytes) else pack(data)
        self.room -= len(self.blocks[name]) + _TAG_BYTES

    def add_rows(self, name: str, columns: Columns, share: float, total: int = 0) -> int:
        """Add the first rows that fit a share of the room, of a `total`; return how many did."""
        count = max(map(len, columns.values()), default=0)
        total, count = total or count, min(count, self.max_rows)
        columns = for_page({key: values[:count] for key, values in columns.items()})
        limit = max(share * self.room, 0)
        while True:
            first = {key: values[:count] for key, values in columns.items()}
            block = pack({"total": total, "columns": first})
            if len(block) <= limit or not count:
                self.add(name, block)
                return count
            count = int(0.95 * count * limit / len(block))

    def add_table(self, name: str, table: ResultTable, names: str, share: float) -> int:
        first = table.columns(names, range(min(len(table), self.max_rows)))
        return self.add_rows(name, first, share, len(table))

    def offer(self, name: str, details: Details) -> None:
        self._kinds.append(_Kind(name, iter(details)))

    def fill(self) -> None:
        """Add what was offered, as the blocks `name-0`, `name-1`... and `name-keys`."""
        waiting, reserved = list(self._kinds), 0
        while waiting:
            kind = min(waiting, key=lambda each: each.size)
            page = dict(islice(kind.rest, PAGE_ITEMS))
            block, keys = pack(list(page.values())), len(pack(list(page)))
            if not page or len(block) + keys + reserved > self.room:
                waiting.remove(kind)
                continue
            self.add(f"{kind.name}-{len(kind.keys) // PAGE_ITEMS}", block)
            kind.keys += page
            kind.size += len(block)
            reserved += keys
        for kind in self._kinds:
            self.add(f"{kind.name}-keys", kind.keys)


def for_page(columns: Mapping[str, Sequence[Any]]) -> dict[str, Any]:
    """Columns with a digit more than anyone reads, and without those that have no value."""
    kept: dict[str, Any] = {}
    for name, values in columns.items():
        example = next((value for value in values if value is not None), None)
        if isinstance(example, float):
            kept[name] = rounded(values, 10 if name.endswith(("mz", "mass", "shift")) else 7)
        elif isinstance(example, list) and isinstance(
            next(chain(*filter(None, values)), None), float
        ):
            kept[name] = rounded_lists(values)
        elif isinstance(example, str) and name in _FREE_TEXT:
            kept[name] = [value and value[:_MAX_TEXT] for value in values]
        elif example is not None or not kept:
            kept[name] = values
    return kept
