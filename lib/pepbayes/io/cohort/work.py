"""The tables that the cohort's rules hand to one another."""

from collections.abc import Iterator, Sequence
from typing import Any

from pepbayes.io.schemas.cohort import MATRIX, SPECTRUM_QC
from pepbayes.io.tables import Column, TableSchema, open_parquet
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
