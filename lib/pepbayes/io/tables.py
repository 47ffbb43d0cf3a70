"""Tables with a declared schema, as versioned Parquet and as TSV.

Importing this module is cheap: pyarrow and numpy load when a table is first read or written, and
pandas never does.
"""

import csv
import json
from bisect import bisect_left
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path
from typing import Any, Literal, Self

from pepbayes.errors import InputError
from pepbayes.io.atomic import atomic_path
from pepbayes.io.formulas import protect
from pepbayes.io.text import AnyPath

ColumnType = Literal["string", "int", "float", "bool", "strings", "ints", "floats"]
Data = Iterable[Mapping[str, Any]] | Mapping[str, Any]
"""Rows (a mapping each, from any iterable), or columns (a list or an array for each name)."""

_BATCH_ROWS = 8192


@dataclass(frozen=True, slots=True)
class Column:
    """A plural type is a list. `digits` rounds floats to so many significant digits in TSV."""

    name: str
    type: ColumnType
    description: str
    digits: int | None = None


@dataclass(frozen=True, slots=True)
class TableSchema:
    """A table's name, what one row is, its columns, and the version of that format.

    `extra` describes further columns whose names depend on the data, such as one for each peak.
    """

    name: str
    description: str
    columns: Sequence[Column]
    version: int = 1
    extra: Column | None = None

    def with_extra(self, names: Iterable[str]) -> Self:
        """The schema with one `extra` column for each name."""
        if (extra := self.extra) is None:
            raise ValueError(f"table {self.name} takes no extra columns")
        return replace(self, columns=(*self.columns, *(replace(extra, name=n) for n in names)))


class TableWriter:
    """Appends to an open table; get one from `open_table` or `open_result`."""

    def __init__(self, schema: TableSchema, parquet: Any, tsv: Any) -> None:
        self._columns = {column.name: column for column in schema.columns}
        self._parquet, self._tsv = parquet, tsv
        self.rows = 0

    def write(self, data: Data) -> None:
        """Append rows or columns. An absent column, `None` and NaN are missing values."""
        if isinstance(data, Mapping):
            return self._write_columns(data)
        rows = iter(data)
        while batch := list(islice(rows, _BATCH_ROWS)):
            names = set().union(*batch)
            self._write_columns({name: [row.get(name) for row in batch] for name in names})

    def _write_columns(self, data: Mapping[str, Any]) -> None:
        from pepbayes.io import arrow

        if unknown := data.keys() - self._columns.keys():
            raise ValueError(f"columns not in the schema: {sorted(unknown)}")
        if not (length := max(map(len, data.values()), default=0)):
            return
        columns, absent = self._columns.values(), [None] * length
        arrays = [arrow.to_arrow(data.get(column.name, absent), column.type) for column in columns]
        arrow.write_arrays(self._parquet, arrays)
        self.rows += length
        if self._tsv is not None:
            step = max(1, 500_000 // len(arrays))
            for start in range(0, length, step):
                values = (array.slice(start, step).to_pylist() for array in arrays)
                self._tsv.writerows(zip(*map(_tsv_cells, values, columns), strict=True))


@contextmanager
def open_table(
    path: AnyPath,
    schema: TableSchema,
    metadata: Mapping[str, Any] | None = None,
    *,
    tsv: AnyPath | None = None,
) -> Iterator[TableWriter]:
    """Stream a table to Parquet, with any JSON `metadata`. It appears when the block ends."""
    from pepbayes.io import arrow

    stamp = {
        "table": schema.name,
        "version": schema.version,
        "metadata": dict(metadata or {}),
    }
    types = {column.name: column.type for column in schema.columns}
    if len(types) < len(schema.columns):
        raise ValueError(f"table {schema.name} repeats a column name")
    with ExitStack() as stack:
        parquet_path, lines = stack.enter_context(atomic_path(path)), None
        if tsv is not None:
            tsv_path = stack.enter_context(atomic_path(tsv))
            file = stack.enter_context(open(tsv_path, "w", encoding="utf-8", newline=""))
            lines = csv.writer(file, delimiter="\t", lineterminator="\n")
            lines.writerow(map(protect, types))
        parquet = stack.enter_context(arrow.open_writer(parquet_path, types, json.dumps(stamp)))
        yield TableWriter(schema, parquet, lines)


@contextmanager
def open_result(
    path: AnyPath, schema: TableSchema, metadata: Mapping[str, Any] | None = None
) -> Iterator[TableWriter]:
    """Stream a table to both `.parquet` and `.tsv`; `path` may end in either or in neither."""
    stem = str(path).removesuffix(".tsv").removesuffix(".parquet")
    with open_table(f"{stem}.parquet", schema, metadata, tsv=f"{stem}.tsv") as writer:
        yield writer


def write_table(
    path: AnyPath, schema: TableSchema, data: Data, metadata: Mapping[str, Any] | None = None
) -> None:
    """Write a whole table as Parquet."""
    with open_table(path, schema, metadata) as writer:
        writer.write(data)


def write_result(
    path: AnyPath, schema: TableSchema, data: Data, metadata: Mapping[str, Any] | None = None
) -> None:
    """Write a whole table as both Parquet and TSV."""
    with open_result(path, schema, metadata) as writer:
        writer.write(data)


def read_table(
    path: AnyPath, schema: TableSchema, columns: Sequence[str] | None = None
) -> dict[str, list[Any]]:
    """Columns as lists, with `None` for a missing value."""
    with open_parquet(path, schema) as file:
        return file.read(columns, use_threads=False).to_pydict()


def read_arrays(
    path: AnyPath, schema: TableSchema, columns: Sequence[str] | None = None
) -> dict[str, Any]:
    """Columns as writable numpy arrays; a column of numeric lists as a list of arrays.

    A missing number is NaN, which makes its column float; text has the `object` type.
    """
    from pepbayes.io import arrow

    with open_parquet(path, schema) as file:
        table = file.read(columns, use_threads=False)
    return dict(zip(table.column_names, map(arrow.to_numpy, table.columns), strict=True))


def read_rows(
    path: AnyPath, schema: TableSchema, columns: Sequence[str] | None = None
) -> Iterator[dict[str, Any]]:
    """Stream the rows, in flat memory."""
    with open_parquet(path, schema) as file:
        for batch in file.iter_batches(1024, columns=columns, use_threads=False):
            yield from batch.to_pylist()


def pick_rows(
    path: AnyPath, schema: TableSchema, rows: Sequence[int], arrays: Sequence[str] = ()
) -> Iterator[dict[str, Any]]:
    """Stream some ascending rows, opening only their row groups. `arrays` come as numpy."""
    from pepbayes.io import arrow

    with open_parquet(path, schema) as file:
        end = 0
        for group in range(file.num_row_groups):
            begin, end = end, end + file.metadata.row_group(group).num_rows
            if wanted := rows[bisect_left(rows, begin) : bisect_left(rows, end)]:
                table = file.read_row_group(group, use_threads=False)
                names, places = table.column_names, [row - begin for row in wanted]
                columns = [
                    arrow.pick(column, places, as_arrays=name in arrays)
                    for name, column in zip(names, table.columns, strict=True)
                ]
                yield from (
                    dict(zip(names, row, strict=True)) for row in zip(*columns, strict=True)
                )


def read_metadata(path: AnyPath, schema: TableSchema) -> dict[str, Any]:
    """The `metadata` that the table was written with."""
    with open_parquet(path, schema) as file:
        return _stamp(file).get("metadata", {})


def count_rows(path: AnyPath, schema: TableSchema) -> int:
    """The number of rows, without reading them."""
    with open_parquet(path, schema) as file:
        return file.metadata.num_rows


@contextmanager
def open_parquet(path: AnyPath, schema: TableSchema) -> Iterator[Any]:
    """A `pyarrow.parquet.ParquetFile`, checked to be this table in a version that we can read."""
    from pepbayes.io import arrow

    with arrow.open_reader(Path(path)) as file:
        stamp = _stamp(file)
        if stamp.get("table") != schema.name or not isinstance(stamp.get("version"), int):
            raise InputError(
                f"is not a pepbayes '{schema.name}' table", file=path, remedy="Check the path"
            )
        if stamp["version"] > schema.version:
            raise InputError(
                f"has format version {stamp['version']}, and this pepbayes reads up to version "
                f"{schema.version}",
                file=path,
                remedy="Upgrade pepbayes",
            )
        yield file


def _stamp(file: Any) -> dict[str, Any]:
    try:
        return dict(json.loads(file.metadata.metadata[b"pepbayes"]))
    except (KeyError, TypeError, ValueError):
        return {}


def _tsv_cells(values: list[Any], column: Column) -> list[str]:
    kind = column.type.removesuffix("s")
    show: Any = str
    if kind == "bool":
        show = {True: "true", False: "false"}.get
    elif kind == "float" and column.digits:
        show = f"{{:.{column.digits}g}}".format
    if kind == column.type:
        cells = ["" if value is None else show(value) for value in values]
    else:
        cells = [",".join(map(show, value or ())) for value in values]
    # csv.writer would leave a lone carriage return unquoted.
    return [protect(cell).replace("\r", "\n") for cell in cells] if kind == "string" else cells
