"""A finished run's tables, whichever release wrote them.

A table that the run did not write has no rows, and a column that its file lacks has no values. So
a folder from before a feature opens like a run that did not use it.
"""

import json
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pepbayes.io.arrow import to_arrow, to_numpy
from pepbayes.io.provenance import PROVENANCE
from pepbayes.io.tables import TableSchema, count_rows, open_parquet, read_metadata

Row = dict[str, Any]
Columns = dict[str, list[Any]]

_BATCH_ROWS = 2048


@dataclass(frozen=True)
class ResultTable:
    """`names` are columns, parted by spaces; by default all of them."""

    path: Path | None
    schema: TableSchema

    def __len__(self) -> int:
        return count_rows(self.path, self.schema) if self.path else 0

    @cached_property
    def metadata(self) -> Row:
        return read_metadata(self.path, self.schema) if self.path else {}

    @property
    def warnings(self) -> list[str]:
        """What the job that wrote it had to say."""
        return list(self.metadata.get("warnings", ()))

    def rows(self, names: str = "") -> Iterator[Row]:
        for batch in self._batches(names):
            yield from batch.to_pylist()

    def columns(self, names: str = "", places: Iterable[int] | None = None) -> Columns:
        """Of every row, or of those at some places, in that order."""
        taken = self._take(names, range(len(self)) if places is None else places)
        return taken.to_pydict() if taken else {name: [] for name in self._names(names)}

    def picked(self, places: Sequence[int]) -> Iterator[Row]:
        """The rows at some places, in that order, one at a time."""
        taken = self._take("", places)
        for start in range(0, len(places), 16):
            yield from taken.slice(start, 16).to_pylist()

    def arrays(self, names: str = "") -> dict[str, np.ndarray]:
        """A missing number is NaN, and text has the `object` type."""
        batches = list(self._batches(names))
        if not batches:
            return {name: np.empty(0) for name in self._names(names)}
        table = pa.Table.from_batches(batches)
        return dict(zip(table.column_names, map(to_numpy, table.columns), strict=True))

    def grouped(self, key: str, values: Iterable[Any], names: str) -> dict[str, list[Row]]:
        """The rows that have one of some values, by value. Several columns make `a:b`."""
        wanted, groups = to_arrow(list(map(str, values)), "string"), defaultdict(list)
        for batch in self._batches(f"{key} {names}"):
            parts = (batch[name].cast(pa.string()) for name in key.split())
            keys = pc.binary_join_element_wise(*parts, to_arrow([":"], "string")[0])
            kept = pc.is_in(keys, wanted)
            rows = batch.select(names.split()).filter(kept).to_pylist()
            for value, row in zip(keys.filter(kept).to_pylist(), rows, strict=True):
                groups[value].append(row)
        return groups

    def _take(self, names: str, places: Iterable[int]) -> Any:
        wanted = np.fromiter(places, np.int64)
        ascending, pieces, first = np.sort(wanted), [], 0
        for batch in self._batches(names):
            begin, end = np.searchsorted(ascending, [first, first + len(batch)])
            pieces.append(batch.take(to_arrow(ascending[begin:end] - first, "int")))
            first += len(batch)
            if end == len(ascending):
                order = to_arrow(np.searchsorted(ascending, wanted), "int")
                return pa.Table.from_batches(pieces).take(order)
        return None

    def _names(self, names: str) -> list[str]:
        return list(dict.fromkeys(names.split())) or [each.name for each in self.schema.columns]

    def _batches(self, names: str) -> Iterator[Any]:
        if not self.path:
            return
        declared = {column.name: column.type for column in self.schema.columns}
        with open_parquet(self.path, self.schema) as file:
            stored = file.schema_arrow.names
            wanted = self._names(names) if names else list(dict.fromkeys([*declared, *stored]))
            present = sorted(set(wanted) & set(stored))
            for batch in file.iter_batches(_BATCH_ROWS, columns=present, use_threads=False):
                found = dict(zip(batch.schema.names, batch.columns, strict=True))
                for name in set(wanted) - found.keys():
                    kind = pa.float64() if declared.get(name) == "float" else pa.string()
                    found[name] = pa.nulls(len(batch), kind)
                yield pa.record_batch([found[name] for name in wanted], names=wanted)


class RunResults:
    """`results[SCHEMA]` is a table. A file that an earlier config left behind is not one."""

    def __init__(self, directory: Path) -> None:
        self.directory = directory
        self.provenance: Row = json.loads((directory / PROVENANCE).read_bytes())
        self.config: Row = self.provenance["config"]

    def __contains__(self, schema: TableSchema) -> bool:
        return f"results/{schema.name}.parquet" in self.provenance["results"]

    def __getitem__(self, schema: TableSchema) -> ResultTable:
        path = self.directory / "results" / f"{schema.name}.parquet"
        return ResultTable(path if schema in self else None, schema)


def as_columns(rows: Sequence[Row], names: str) -> Columns:
    return {name: [row.get(name) for row in rows] for name in names.split()}


def in_batches(items: Sequence[Any], size: int) -> Iterator[Sequence[Any]]:
    return (items[start : start + size] for start in range(0, len(items), size))
