"""The matrix of samples by peaks, from the user's table of them."""

import numpy as np

from pepbayes.cohort.cautions import Caution
from pepbayes.cohort.matrix import MeasuredRows, table_qc, tabulate
from pepbayes.cohort.samples import Measure
from pepbayes.cohort.values import as_measured, settle_scale, without_marker
from pepbayes.config.cohort_settings import TableSettings
from pepbayes.io.cohort.sheets import column_mz, read_peak_table
from pepbayes.io.cohort.work import MatrixFiles, write_matrix
from pepbayes.io.user_files import UserFile
from pepbayes.roster import Roster


def tabulate_peak_table(
    out: MatrixFiles, file: UserFile, roster: Roster, settings: TableSettings
) -> None:
    """An intensity of 0 was too low to detect, unless the table holds only a few scores."""
    table, cautions = read_peak_table(file.path, roster.covariates), list[Caution]()
    read = without_marker(table.values, cautions)
    measure = Measure(
        scale=settle_scale(read, settings.scale, cautions)[0],
        zeros_censored=len(np.unique(read[read > 0])) > 2,
        blanks_censored=settings.missing_values == "undetected",
    )
    peaks = {"peak": table.names, "mz": column_mz(table.names)}
    qc = table_qc(roster.samples, file.given, read)
    measured = MeasuredRows(roster.samples, qc, as_measured(read, measure), peaks, measure)
    write_matrix(out, *tabulate(measured, roster, cautions))
