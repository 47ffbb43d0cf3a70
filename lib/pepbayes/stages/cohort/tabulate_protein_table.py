"""The matrix of samples by proteins, from another program's table."""

from pepbayes.cohort.matrix import tabulate
from pepbayes.cohort.values import measure_proteins
from pepbayes.config.cohort_settings import TableSettings
from pepbayes.io.cohort.protein_tables import read_protein_table
from pepbayes.io.cohort.work import MatrixFiles, write_matrix
from pepbayes.io.user_files import UserFile
from pepbayes.roster import Roster


def tabulate_protein_table(
    out: MatrixFiles, file: UserFile, roster: Roster, settings: TableSettings
) -> None:
    """Take the runs that the sheet names."""
    table = read_protein_table(file.path, roster.runs)
    measured, cautions = measure_proteins(table, file.given, roster.samples, roster, settings)
    write_matrix(out, *tabulate(measured, roster, cautions))
