"""The matrix of samples by peaks, from the targets of `quantify`."""

from pathlib import Path

from pepbayes.cohort.matrix import MeasuredRows, distinct_names, table_qc, tabulate
from pepbayes.cohort.samples import Measure
from pepbayes.cohort.values import as_measured
from pepbayes.config.cohort_settings import TableSettings
from pepbayes.errors import InputError
from pepbayes.io.cohort.quantified import SAMPLE_FACTS, widen
from pepbayes.io.cohort.work import MatrixFiles, write_matrix
from pepbayes.io.schemas.quantify import QUANTITIES, TARGETS
from pepbayes.io.tables import read_rows
from pepbayes.roster import Roster


def tabulate_quantities(
    quantities: Path, targets: Path, out: MatrixFiles, roster: Roster, settings: TableSettings
) -> None:
    """Take each native target's level. An absent one is known only to lie below its limit."""
    own = ("target", "level", "detection_limit")
    rows = read_rows(quantities, QUANTITIES, [*SAMPLE_FACTS, "role", "status", *own])
    found = widen(rows, roster, *own)
    if not found.features:
        cause = "'quantify' measured no target, so the cohort has no peaks"
        raise InputError(cause, remedy="See results/spectrum_qc.tsv and results/targets.tsv")
    place = {name: at for at, name in enumerate(found.features)}
    natives = [row for row in read_rows(targets, TARGETS) if row["target"] in place]
    order = [place[row["target"]] for row in natives]
    peaks = {column: [row[column] for row in natives] for column in ("mz", "charge", "peptide")}
    peaks["peak"] = distinct_names((row["target"] for row in natives), roster, "target")
    measure = Measure(zeros_censored=True, blanks_censored=settings.missing_values == "undetected")
    qc, values = (
        table_qc(found.samples, "quantities", found.values),
        as_measured(found.values, measure),
    )
    limits = found.limits[:, order]
    write_matrix(
        out,
        *tabulate(
            MeasuredRows(found.samples, qc, values[:, order], peaks, measure, limits), roster
        ),
    )
