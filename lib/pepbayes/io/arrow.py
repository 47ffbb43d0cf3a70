"""Arrow arrays to and from lists and numpy, through their buffers.

`pyarrow.array` and `Array.to_numpy` import pandas, which would add half a second to every job.
"""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from numpy.typing import NDArray

from pepbayes.errors import InputError

_SCALARS = {"string": pa.string(), "int": pa.int64(), "float": pa.float64(), "bool": pa.bool_()}
_TYPES = _SCALARS | {f"{name}s": pa.list_(scalar) for name, scalar in _SCALARS.items()}
_DTYPES = {pa.int64(): np.int64, pa.float64(): np.float64}


def open_writer(path: Path, types: Mapping[str, str], stamp: str) -> Any:
    """A Parquet writer for columns of these types, with our stamp in its metadata."""
    fields = [(name, _TYPES[kind]) for name, kind in types.items()]
    return pq.ParquetWriter(
        path.absolute(),
        pa.schema(fields, metadata={"pepbayes": stamp}),
        compression="snappy",
        use_dictionary=[name for name, kind in types.items() if kind == "string"],
        write_statistics=False,
        write_page_checksum=True,
    )


def write_arrays(writer: Any, arrays: list[Any]) -> None:
    """Append one array a column."""
    writer.write_table(pa.Table.from_arrays(arrays, schema=writer.schema))


@contextmanager
def open_reader(path: Path) -> Iterator[Any]:
    """A Parquet file, whose faults become our errors."""
    if not path.is_file():
        raise InputError("does not exist", file=path, remedy="Check the path")
    try:
        with pa.OSFile(str(path)) as source:
            yield pq.ParquetFile(source, pre_buffer=False, page_checksum_verification=True)
    except (pa.ArrowException, OSError, UnicodeDecodeError) as error:
        raise InputError(
            "is not a readable Parquet file", file=path, remedy="Delete it and run again"
        ) from error


def to_arrow(values: Any, kind: str) -> Any:
    """A column of the given type, in which `None` and NaN are missing."""
    if kind == "float":
        floats = np.ascontiguousarray(values, dtype=np.float64)
        return _array(kind, ~np.isnan(floats), [floats])
    if isinstance(values, np.ndarray) and values.dtype.kind in "iub" and values.ndim == 1:
        present = np.ones(len(values), dtype=bool)
    elif kind in _SCALARS:
        values = list(values)
        present = np.array([value is not None and value == value for value in values], dtype=bool)
        blank = "" if kind == "string" else 0
        values = [value if has else blank for value, has in zip(values, present, strict=True)]
    else:
        return _list_array(list(values), kind)
    if kind == "string":
        encoded = [str(value).encode(errors="replace") for value in values]
        return _array(kind, present, [_offsets(encoded), b"".join(encoded)])
    if kind == "bool":
        return _array(kind, present, [np.packbits(np.asarray(values, bool), bitorder="little")])
    return _array(kind, present, [np.ascontiguousarray(values, dtype=np.int64)])


def to_numpy(column: Any) -> Any:
    """A writable copy of a column; for a column of numeric lists, a list of arrays."""
    chunks = column.chunks if isinstance(column, pa.ChunkedArray) else [column]
    if pa.types.is_list(column.type):
        if column.type.value_type not in _DTYPES:
            return column.to_pylist()
        return [piece for chunk in chunks for piece in _split(chunk)]
    if column.type in _DTYPES and not column.null_count:
        return np.concatenate([np.empty(0, _DTYPES[column.type]), *map(_view, chunks)])
    if column.type == pa.string():
        return np.array(column.to_pylist(), dtype=object)
    complete = column.type == pa.bool_() and not column.null_count
    return np.array(column.to_pylist(), dtype=bool if complete else np.float64)


def pick(column: Any, places: Sequence[int], *, as_arrays: bool) -> list[Any]:
    """Some values of a column. Arrays are copies, or each would keep the whole column in memory."""
    if column.null_count == len(column) and not as_arrays:
        return [None] * len(places)
    values = to_numpy(column) if as_arrays else column.to_pylist()
    picked = [values[place] for place in places]
    return [each.copy() for each in picked] if as_arrays else picked


def _list_array(values: list[Any], kind: str) -> Any:
    present = np.array([value is not None for value in values], dtype=bool)
    lists = [() if value is None else value for value in values]
    if kind == "floats":  # within a list, NaN stays a number
        flat = np.concatenate([np.empty(0), *filter(len, lists)], dtype=np.float64)
        items = pa.Array.from_buffers(pa.float64(), len(flat), [None, pa.py_buffer(flat)])
    else:
        items = to_arrow([item for each in lists for item in each], kind.removesuffix("s"))
    return _array(kind, present, [_offsets(lists)], [items])


def _array(kind: str, present: NDArray[Any], buffers: list[Any], children: Any = None) -> Any:
    validity = None if present.all() else pa.py_buffer(np.packbits(present, bitorder="little"))
    return pa.Array.from_buffers(
        _TYPES[kind], len(present), [validity, *map(pa.py_buffer, buffers)], children=children
    )


def _offsets(items: Sequence[Any]) -> NDArray[np.int32]:
    return np.cumsum([0, *map(len, items)]).astype(np.int32)


def _view(array: Any, dtype: Any = None) -> NDArray[Any]:
    dtype = dtype or _DTYPES[array.type]
    if not len(array):
        return np.empty(0, dtype)
    return np.frombuffer(array.buffers()[1], dtype, array.offset + len(array))[array.offset :]


def _split(lists: Any) -> list[NDArray[Any]]:
    items = to_numpy(lists.values)
    return [items[start:end] for start, end in pairwise(_view(lists.offsets, np.int32).tolist())]
