"""The other columns of a cohort's sheet: age, sex, site and the like."""

from collections.abc import Collection, Mapping, Sequence
from statistics import fmean

import numpy as np

from pepbayes.errors import InputError, suggest
from pepbayes.io.cells import column_key
from pepbayes.io.numbers import MISSING, is_number
from pepbayes.io.sheets import Sheet
from pepbayes.io.text import AnyPath, excerpt
from pepbayes.roster import Facts

MAX_CATEGORIES = 100

_UNKNOWN = MISSING - {"none", "-"}
"""Among words, these two are answers."""


def read_covariates(
    sheet: Sheet, names: Sequence[str], categorical: Collection[str] = ("batch",)
) -> dict[str, Facts]:
    """A column is numeric if most of it is, unless it is named as `categorical`."""
    columns = {column_key(column): column for column in sheet.columns}
    for name in names:
        if column_key(name) not in columns:
            cause = f"has no column {excerpt(name)}, which is a covariate"
            raise InputError(cause, file=sheet.path, remedy=suggest(name, sheet.columns[:1000]))
    return {name: _facts(sheet, columns[column_key(name)], name in categorical) for name in names}


def read_other_columns(sheet: Sheet, used: Collection[str]) -> dict[str, Facts]:
    """The columns that nobody asked for. One that cannot be read is no fault."""
    found, keys = {}, set(map(column_key, used))
    for column in sheet.columns:
        try:
            if column_key(column) not in keys:
                found[column] = _facts(sheet, column, False)
        except InputError:
            continue
    return found


def check_covariates(
    covariates: Mapping[str, Facts], classes: Mapping[str, str], file: AnyPath
) -> None:
    """Refuse covariates that leave nothing to test. `classes` are by sample."""
    complete = [name for name in classes if all(name in facts for facts in covariates.values())]
    of_classes = _columns([classes[name] for name in complete])
    together, rank = np.ones((len(complete), 1)), np.linalg.matrix_rank
    for name, facts in covariates.items():
        distinct = {facts[sample] for sample in classes if sample in facts}
        if len(distinct) < 2:
            fault = "is the same for every sample" if distinct else "is empty"
            raise _refused(name, fault, file)
        if sum(isinstance(each, str) for each in distinct) > MAX_CATEGORIES:
            raise _refused(name, f"has more than the limit of {MAX_CATEGORIES} categories", file)
    if covariates and (lacking := set(classes.values()) - {classes[name] for name in complete}):
        cause = f"no sample of class {excerpt(min(lacking))} has all the covariates"
        raise InputError(cause, file=file, remedy="Fill them in, or use fewer")
    for name, facts in covariates.items():
        own = _columns([facts[sample] for sample in complete])
        alone, together = np.hstack([together[:, :1], own]), np.hstack([together, own])
        for columns, how in ((alone, ""), (together, "with the covariates before it, ")):
            if rank(np.hstack([columns, of_classes])) < rank(columns) + rank(of_classes) - 1:
                raise _refused(
                    name, f"{how}equals the class, or tells one class from the rest", file
                )


def _refused(name: str, fault: str, file: AnyPath) -> InputError:
    cause = f"the covariate {excerpt(name)} {fault}, so it cannot be adjusted for"
    return InputError(cause, file=file, remedy="Remove it from 'covariates'")


def _columns(values: list[float | str]) -> np.ndarray:
    column = np.array(values)[:, None]
    if column.dtype.kind == "U":
        return (column == np.unique(column)).astype(np.float64)
    return (column - column.mean()) / (column.std() or 1) if len(column) else column


def _facts(sheet: Sheet, column: str, categorical: bool) -> Facts:
    cells = [row[column] for row in sheet if row[column].lower() not in MISSING]
    numeric = not categorical and sum(map(is_number, cells)) > len(cells) / 2
    return _numbers(sheet, column) if numeric else _categories(sheet, column)


def _numbers(sheet: Sheet, column: str) -> Facts:
    """Replicates may differ, as in their order of injection, and are averaged."""
    found: dict[str, list[float]] = {}
    for row in sheet:
        if row[column].lower() not in MISSING and not is_number(row[column]):
            raise row.error(
                f"{excerpt(row[column])} is not a number, though most of the column is",
                column=column,
                remedy="Write a number or leave it empty; for categories, use words throughout",
            )
        if (number := row.number(column)) is not None:
            found.setdefault(row["sample"], []).append(number)
    return {sample: fmean(numbers) for sample, numbers in found.items()}


def _categories(sheet: Sheet, column: str) -> Facts:
    """Letter case makes no difference."""
    found: dict[str, str] = {}
    spellings: dict[str, str] = {}
    for row in sheet:
        if row[column].lower() not in _UNKNOWN:
            category = spellings.setdefault(row[column].casefold(), row[column])
            if found.setdefault(row["sample"], category) != category:
                raise row.error(
                    f"sample {excerpt(row['sample'])} has another value in an earlier line",
                    column=column,
                    remedy="Rows of one sample are replicates: make them agree, or rename one",
                )
    return found
