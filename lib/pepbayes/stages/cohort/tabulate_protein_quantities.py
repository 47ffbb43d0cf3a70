"""The matrix of samples by proteins, from the protein groups of `quantify`."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from pepbayes.cohort.matrix import tabulate
from pepbayes.cohort.values import measure_proteins
from pepbayes.config.cohort_settings import TableSettings
from pepbayes.errors import InputError
from pepbayes.io.cohort.quantified import widen
from pepbayes.io.cohort.work import MatrixFiles, write_matrix
from pepbayes.io.schemas.proteins_quantified import PROTEIN_QUANTITIES
from pepbayes.io.tables import read_rows
from pepbayes.roster import ProteinTable, Roster

Row = dict[str, Any]


def tabulate_protein_quantities(
    protein_quantities: Path, out: MatrixFiles, roster: Roster, settings: TableSettings
) -> None:
    """An absent protein is known only to lie below its limit."""
    dropped: dict[str, str] = {}
    rows = _trusted(read_rows(protein_quantities, PROTEIN_QUANTITIES), dropped)
    found = widen(rows, roster, "accession", "intensity", "intensity_high")
    if not found.features:
        cause = "'quantify' measured no protein, so the cohort has none"
        raise InputError(cause, remedy="See results/proteins.tsv and results/quantities.tsv")
    genes = [row["gene"] or "" for row in found.features.values()]
    table = ProteinTable(list(found.features), genes, [""] * len(genes), found.runs, found.values)
    table = table._replace(dropped=tuple(sorted(Counter(dropped.values()).items())))
    unmeasured = np.isnan(found.values) & (settings.missing_values != "undetected")
    if settings.missing_values == "auto" and not (found.values == 0).any():
        settings = replace(settings, missing_values="unmeasured")
    measured, cautions = measure_proteins(
        table, "protein_quantities", found.samples, roster, replace(settings, scale="intensity")
    )
    shifts = np.array([[row["log2_shift"]] for row in measured.qc])
    limits = np.where(unmeasured, np.inf, found.limits / 2**shifts)
    write_matrix(out, *tabulate(measured._replace(limits=limits), roster, cautions))


def _trusted(rows: Iterable[Row], dropped: dict[str, str]) -> Iterator[Row]:
    """`dropped` gains the kind of each group that is left out. A value with no ratio is missing."""
    for row in rows:
        if row["contaminant"] or row["confident"] is False:
            dropped[row["accession"]] = "contaminants" if row["contaminant"] else "not confident"
        else:
            yield row | {"intensity": None} if row["status"] == "uncertain" else row
