"""The cells of an xlsx workbook, as the text that a spreadsheet shows.

This calls openpyxl, as `pandas.read_excel` does, since that would lose what users see: the zeros
of a number formatted as `001`, and a formula such as `=1+1` that was never worked out.
"""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime, time
from itertools import count
from typing import Any

import openpyxl

from pepbayes.errors import InputError
from pepbayes.io import limits
from pepbayes.io.text import AnyPath, read_chunks, read_head

_FORMULA = re.compile(rb"<(?:\w+:)?f[ >]")
_ROW = re.compile(rb"<(?:\w+:)?row[ >]")
_MAX_ROW_BYTES = 4 * limits.MIB  # Excel's 16,384 columns take a fifth of this


def read_worksheets(path: AnyPath) -> Iterator[Iterator[tuple[int, list[str]]]]:
    """For each visible worksheet, the active one first, its numbered rows."""
    if not read_head(path).startswith(b"PK"):
        cause = "is an old or encrypted Excel workbook"
        raise InputError(cause, file=path, remedy="Save it as xlsx or CSV")
    packed = io.BytesIO()
    for chunk in read_chunks(path):
        packed.write(chunk)
        _check_size(path, packed.tell(), limits.MAX_WORKBOOK_BYTES)
    with _workbook_errors(path):
        has_formulas = _inspect(path, zipfile.ZipFile(packed))
        options = {"read_only": True, "keep_links": False}
        book = openpyxl.load_workbook(packed, data_only=True, **options)
        formulas = openpyxl.load_workbook(packed, **options) if has_formulas else None
        visible = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
        visible.sort(key=lambda sheet: sheet is not book.active)
    for sheet in visible:
        yield _rows(path, sheet, formulas[sheet.title] if formulas else None)


def _rows(path: AnyPath, sheet: Any, formulas: Any) -> Iterator[tuple[int, list[str]]]:
    for each in filter(None, (sheet, formulas)):
        each.reset_dimensions()  # some programs write a wrong size
    rows, typed = sheet.iter_rows(), formulas.iter_rows() if formulas else None
    for line in count(1):
        with _workbook_errors(path):
            if (row := next(rows, None)) is None:
                return
            cells = list(map(_shown, row))
            if typed:  # a formula that no spreadsheet has worked out stays as it was typed
                cells = [cell or _shown(raw) for cell, raw in zip(cells, next(typed), strict=True)]
        yield line, cells


def _shown(cell: Any) -> str:
    value = cell.value
    if value is None:
        return ""
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, datetime) and value.time() == time():
        return value.date().isoformat()
    if isinstance(value, int) and re.fullmatch("0+", cell.number_format):
        return str(value).zfill(len(cell.number_format))
    return str(value)


def _inspect(path: AnyPath, archive: zipfile.ZipFile) -> bool:
    """Refuse what would exhaust memory; tell whether any cell is a formula."""
    parts = [part for part in archive.infolist() if "/media/" not in part.filename]
    _check_size(path, sum(part.file_size for part in parts), limits.MAX_WORKBOOK_BYTES)
    has_formulas = False
    for part in parts:
        if part.file_size > limits.GZIP_ALLOWANCE_BYTES:
            _check_size(path, part.file_size, part.compress_size * 100)
        streamed = "/worksheets/" in part.filename
        if not streamed:
            _check_size(path, part.file_size, limits.MAX_WORKBOOK_PART_BYTES)
        with archive.open(part) as file:
            while chunk := file.read(_MAX_ROW_BYTES):
                if re.search(b"<!(?:DOCTYPE|ENTITY)", chunk.replace(b"\0", b"")):
                    raise InputError(
                        "declares XML entities", file=path, remedy="Save it again as xlsx or CSV"
                    )
                if streamed and not _ROW.search(chunk):
                    _check_size(path, len(chunk) + 1, _MAX_ROW_BYTES)
                has_formulas |= streamed and bool(_FORMULA.search(chunk))
    return has_formulas


def _check_size(path: AnyPath, size: int, limit: int) -> None:
    if size > limit:
        raise InputError(
            "the workbook unpacks to more than the limit", file=path, remedy="Save the table as CSV"
        )


@contextmanager
def _workbook_errors(path: AnyPath) -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which we do not use
            yield
    except InputError:
        raise
    except Exception as error:  # openpyxl has no error type of its own for a damaged file
        raise InputError(
            "is not a readable xlsx workbook", file=path, remedy="Save it again as xlsx or CSV"
        ) from error
