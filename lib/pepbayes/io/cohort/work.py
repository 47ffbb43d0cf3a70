"""The tables that the cohort's rules hand to one another."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from pepbayes.io.schemas.cohort import MATRIX, MEAN_SPECTRA, SPECTRUM_QC
from pepbayes.io.tables import (
    Column,
    Data,
    TableSchema,
    open_parquet,
    read_arrays,
    read_metadata,
    write_result,
    write_table,
)
from pepbayes.io.text import AnyPath

PROFILES_AT_ONCE = 8

PROFILES = TableSchema(
    "cohort/profiles",
    "A processed spectrum.",
    (
        *SPECTRUM_QC.columns,
        Column("row", "int", "Its row of the sheet, from 0."),
        Column("profile", "floats", "Heights on the protocol's axis."),
        Column("peak_mz", "floats", "The m/z of its peaks, aligned."),
        Column("peak_snr", "floats", "Their signal-to-noise ratios."),
        Column("peak_width", "floats", "Their widths."),
    ),
)

SAMPLES = TableSchema(
    "cohort/samples",
    "A usable sample. The metadata hold the columns of `cohort/peaks` known so far, what the "
    "values are, the covariates, the reference class and warnings.",
    (
        *MATRIX.columns,
        Column("values", "floats", "One for each peak."),
        Column("limits", "floats", "Their detection limits, where these were measured."),
    ),
    version=2,
)

NODES = TableSchema(
    "cohort/nodes",
    "A node. The metadata hold the cases' subjects, the constraints, known partners, alias arcs "
    "and warnings.",
    (
        Column("name", "string", "A peak, a covariate, or `class`."),
        Column("covariate", "bool", "Whether it is a covariate."),
        Column("ordered", "bool", "Whether its values have an order, as three categories lack."),
        Column("mz", "float", "The peak's m/z."),
        Column("values", "floats", "One for each case."),
        Column("states", "ints", "The same, cut."),
        Column("state_names", "strings", "A word for each state."),
        Column("cuts", "floats", "Where, in the units of the matrix."),
    ),
)

PARTNERS = TableSchema(
    "cohort/partners",
    "Two features whose proteins are known to interact.",
    (Column("one", "int", "A feature's place, from 0."), Column("other", "int", "Likewise.")),
)

BOOTSTRAPS = TableSchema(
    "cohort/bootstraps",
    "The network of one resample.",
    (Column("parents", "ints", "Of each arc."), Column("children", "ints", "Likewise.")),
)

HELD_OUT = TableSchema(
    "cohort/held_out",
    "A method's predictions for a fold, or for a batch that was left out.",
    (
        Column("by_batch", "bool", "Which of the two."),
        Column("split", "int", "From 0."),
        Column("method", "string", "The classifier."),
        Column("rows", "ints", "Of the samples that are judged."),
        Column("probabilities", "floats", "Those rows by classes, flat."),
    ),
)

PERMUTATIONS = TableSchema(
    "cohort/permutations",
    "A method, cross-validated on one shuffle of the labels.",
    (Column("method", "string", "The classifier."), Column("auc", "float", "Its AUC.")),
)


class MatrixFiles(NamedTuple):
    """The samples for later jobs, and three results."""

    samples: Path
    matrix: Path
    spectrum_qc: Path
    mean_spectra: Path


def write_matrix(
    out: MatrixFiles,
    qc: Data,
    columns: Mapping[str, Any],
    metadata: Mapping[str, Any],
    mean_spectra: Data = (),
) -> None:
    """`columns` and `metadata` are those of `SAMPLES`. The matrix is the same, a column a peak."""
    write_table(out.samples, SAMPLES, columns, metadata)
    write_result(out.spectrum_qc, SPECTRUM_QC, qc)
    write_result(out.mean_spectra, MEAN_SPECTRA, mean_spectra)
    by_peak = dict(zip(metadata["peaks"]["peak"], np.array(columns["values"]).T, strict=True))
    samples = {column.name: columns[column.name] for column in MATRIX.columns}
    described = {key: metadata[key] for key in ("scale", "features", "covariates")}
    write_result(out.matrix, MATRIX.with_extra(by_peak), samples | by_peak, described)


def read_samples(path: Path) -> tuple[dict[str, Any], dict[str, Any]]:
    """The columns and the metadata."""
    return read_arrays(path, SAMPLES), read_metadata(path, SAMPLES)


def read_profiles(paths: Sequence[AnyPath], columns: Sequence[str]) -> Iterator[dict[str, Any]]:
    """Stream some columns, with the lists as arrays."""
    from pepbayes.io.arrow import to_numpy

    lists = {column.name for column in PROFILES.columns if column.type == "floats"}
    for path in paths:
        with open_parquet(path, PROFILES) as file:
            for batch in file.iter_batches(PROFILES_AT_ONCE, columns=columns, use_threads=False):
                cells = [
                    to_numpy(batch[c]) if c in lists else batch[c].to_pylist() for c in columns
                ]
                yield from (
                    dict(zip(columns, row, strict=True)) for row in zip(*cells, strict=True)
                )
