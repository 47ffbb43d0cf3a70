"""A cohort's sheet of raw spectra or of runs, and its table of peaks."""

import math
import re
from collections.abc import Collection, Iterable, Sequence

from pepbayes.errors import InputError
from pepbayes.io.cells import column_key
from pepbayes.io.matrix import Matrix, read_matrix
from pepbayes.io.numbers import Notation, is_number, parse_number
from pepbayes.io.sheets import Row, Sheet, read_sheet
from pepbayes.io.text import AnyPath, excerpt
from pepbayes.roster import SAMPLE_COLUMNS, Sample

MAX_CLASSES = 100
MAX_SAMPLES = 20_000
SHEET_COLUMNS = (*SAMPLE_COLUMNS, "file", "spot", "scans", "run")

_AROUND_MZ = re.compile(r"^(?:m/?z[ _.=:]*|X(?=[1-9]\d{2,}\.\d))| ?(?:Da|m/z)$", re.IGNORECASE)
_TWO_WAYS = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_LEAST_MZ = 50
"""Columns called 1, 2, 3 are numbered, not measured."""


def read_runs_sheet(path: AnyPath, *, labelled: bool = True) -> Sheet:
    """One row a column of a protein table."""
    columns = ("sample", "class", "run", "subject", "batch")
    return read_sheet(path, columns[: 1 + labelled], columns[1 + labelled :])


def read_spectra_sheet(path: AnyPath, *, labelled: bool = True) -> Sheet:
    """One row a spectrum."""
    required = ("sample", "file", "class")[: 2 + labelled]
    return read_sheet(path, required, ("class", "spot", "scans", "subject", "batch")[labelled:])


def read_peak_table(
    path: AnyPath, covariates: Collection[str] = (), *, labelled: bool = True
) -> Matrix:
    """One row a sample, or a replicate of one."""
    columns = list(dict.fromkeys([*SAMPLE_COLUMNS, *map(column_key, covariates)]))
    table = read_matrix(path, columns[: 1 + labelled], columns[1 + labelled :])
    faults = [
        f"column {place} has values but no header" for place in sorted(table.sheet.unnamed)[:5]
    ]
    try:
        column_mz(table.names)
    except ValueError as error:
        faults.insert(0, f"the header {error}")
    if faults:
        remedy = "Head each column with a name, or an m/z such as 5100.0; or remove it"
        raise InputError(", and ".join(faults), file=path, remedy=remedy)
    return table


def samples_of(rows: Iterable[Row]) -> list[Sample]:
    """Each row's sample. Replicates must agree on class and subject; the first gives the batch."""
    samples: list[Sample] = []
    first: dict[str, Row] = {}
    for row in rows:
        earlier = first.setdefault(row["sample"], row)
        for column in ("class", "subject"):
            if row[column] != earlier[column]:
                raise row.error(
                    f"sample {excerpt(row['sample'])} has another {column} in line {earlier.line}",
                    column=column,
                    remedy="Rows of one sample are replicates: make them agree, or rename one",
                )
        samples.append(Sample(row["sample"], row["class"], row["subject"], row["batch"]))
    return samples


def check_samples(samples: Sequence[Sample], file: AnyPath) -> None:
    """Refuse a cohort past the limits."""
    classes = {sample.label for sample in samples}
    if len(classes) > MAX_CLASSES:
        cause = f"has {len(classes)} classes, more than the limit of {MAX_CLASSES}"
        raise InputError(cause, file=file, remedy="A class is a group, such as case or control")
    if len(samples) > MAX_SAMPLES:
        cause = f"has more than the limit of {MAX_SAMPLES:,} rows"
        raise InputError(cause, file=file, remedy="Use part of the cohort")


def column_mz(names: Iterable[str]) -> list[float]:
    """The m/z in names such as `7766.4`, `mz_7766.4` and R's `X7766.4`; else NaN.

    One that reads two ways, as `5,100` does, is a `ValueError` unless the others tell.
    """
    texts = [_AROUND_MZ.sub("", name) for name in names]
    mz = [parse_number(text) if is_number(text) else math.nan for text in texts]
    if doubtful := [place for place, text in enumerate(texts) if _TWO_WAYS.fullmatch(text)]:
        notation, masses = Notation.infer(texts), sum(each >= _LEAST_MZ for each in mz)
        for place in doubtful:
            mz[place] = notation.parse(text := texts[place])
            if mz[place] < _LEAST_MZ and masses > len(mz) / 2:
                raise ValueError(f"{excerpt(text)} could be {mz[place]:g} or {1000 * mz[place]:g}")
    numbered = any(value < _LEAST_MZ and value.is_integer() for value in mz)
    return [math.nan if numbered or value <= 0 else value for value in mz]
