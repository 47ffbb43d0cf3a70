"""SDRF-Proteomics, the sample sheet of public repositories, read as one of our own."""

import re
from collections.abc import Collection

from pepbayes.errors import InputError
from pepbayes.io import limits
from pepbayes.io.cells import Cells, clean, column_key, read_cells
from pepbayes.io.sheets import Sheet, check_size
from pepbayes.io.text import AnyPath, excerpt

_SOURCE, _FILE = "source_name", "comment[data_file]"
_COLUMNS = {
    "sample": (_SOURCE,),
    "file": (_FILE,),
    "channel": ("comment[label]",),
    "fraction": ("comment[fraction_identifier]",),
    "subject": ("characteristics[individual]",),
    "batch": ("comment[sample_preparation_batch]", "characteristics[batch]", "comment[batch]"),
    "role": ("characteristics[sample_type]",),
}
_UNKNOWN = ("not available", "not applicable")
_ROLES = {"empty": "blank", "blank": "blank", "quality control sample": "qc"}


def read_sdrf(path: AnyPath, optional: Collection[str]) -> Sheet | None:
    """Its rows under the names of our columns, or None if the table is no SDRF.

    The `group` is the factor values, with ` | ` between several.
    """
    try:
        table = read_cells(path, (_SOURCE,), (_FILE,))
    except InputError:
        return None
    keys = [re.sub(r"_?(\[|\])_?", r"\1", column_key(name)) for name in table.header]
    if _FILE not in keys:
        return None
    factors = [at for at, key in enumerate(keys) if key.startswith("factor_value[")]
    header = Cells([*_COLUMNS, "group"], table.header_line, iter(()), None)
    sheet = Sheet(path, header, ("sample", "file"), optional)
    for line, cells in table.rows:
        values = ["" if cell.lower() in _UNKNOWN else cell for cell in map(clean, cells)]
        by_key = dict(zip(keys, values, strict=False))
        row = {
            name: next(filter(None, map(by_key.get, sources)), "")
            for name, sources in _COLUMNS.items()
        }
        row["channel"] = _channel(row["channel"], path, line)
        row["role"] = _ROLES.get(row["role"].lower(), "")
        group = " | ".join(values[at] for at in factors if at < len(values) and values[at])
        sheet.append(line, [*row.values(), group], sheet.columns)
        check_size(path, len(sheet) * len(keys), limits.MAX_SHEET_CELLS)
    sheet.check_not_empty()
    return sheet


def _channel(label: str, path: AnyPath, line: int) -> str:
    """A term may be written `NT=TMT126;AC=PRIDE:0000285`."""
    name = match[1].strip() if (match := re.search(r"(?i)\bNT=([^;]*)", label)) else label
    if re.match(r"(?i)label[ -]?free|$", name):
        return ""
    if not re.match(r"(?i)tmt|itraq", name):
        raise InputError(
            f"the label {excerpt(name)} is neither TMT, iTRAQ nor 'label free sample'",
            file=path,
            place=f"line {line}",
            remedy="Write a sheet with one row a file, and name the heavy forms in 'labels'",
        )
    return name
