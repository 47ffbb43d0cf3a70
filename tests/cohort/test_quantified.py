"""The branch on the tables of `quantify`."""

import numpy as np

from pepbayes.config.cohort_settings import TableSettings
from pepbayes.io.cohort.work import MatrixFiles
from pepbayes.io.schemas.proteins_quantified import PROTEIN_QUANTITIES
from pepbayes.io.schemas.quantify import QUANTITIES, TARGETS
from pepbayes.io.tables import write_table
from pepbayes.roster import Roster, Sample
from pepbayes.stages.cohort.compare_classes import compare_classes
from pepbayes.stages.cohort.tabulate_protein_quantities import tabulate_protein_quantities
from pepbayes.stages.cohort.tabulate_quantities import tabulate_quantities


def files(folder):
    return MatrixFiles(*(folder / f"{name}.parquet" for name in MatrixFiles._fields))


def test_quantified_amounts_become_the_matrix(tmp_path, tsv):
    samples = [("a", "case", "unknown", 2.5), ("b", None, "unknown", 1.0), ("c", "case", "qc", 9.0)]
    rows = [
        {"sample": s, "group": g, "role": role, "target": "PEPTIDE/2", "level": level}
        for s, g, role, level in samples
    ]
    write_table(tmp_path / "q", QUANTITIES, rows)
    targets = [{"target": name, "mz": 400.7, "charge": 2} for name in ("heavy", "PEPTIDE/2")]
    write_table(tmp_path / "t", TARGETS, targets)

    def matrix(roster):
        tabulate_quantities(
            tmp_path / "q", tmp_path / "t", files(tmp_path), roster, TableSettings()
        )
        return [list(row.values()) for row in tsv(tmp_path / "matrix.tsv")]

    assert matrix(Roster()) == [["a", "case", "", "", "2.5"]]
    assert [row["status"] for row in tsv(tmp_path / "spectrum_qc.tsv")] == ["ok", "no_class"]
    assert matrix(Roster([Sample("mine", "x", "", "")], runs=["b"])) == [
        ["mine", "x", "", "", "1.0"]
    ]


def test_an_absent_protein_lies_below_its_limit_and_an_unmeasured_one_says_nothing(tmp_path, tsv):
    rng, rows = np.random.default_rng(0), []
    for sample, protein in np.ndindex(8, 30):
        case, level = sample % 2, 2 ** rng.normal(20 + protein / 10, 0.2)
        row = {"sample": f"s{sample}", "group": ["control", "case"][case], "role": "unknown"}
        row |= {"accession": f"P{protein}", "status": "ok", "intensity": level}
        row |= {"contaminant": protein == 2, "confident": protein != 3}
        if case and protein < 2:
            status = ["absent", "not_measured"][protein]
            row |= {"status": status, "intensity": None, "intensity_high": level / 128}
        rows.append(row)
    write_table(tmp_path / "p", PROTEIN_QUANTITIES, rows)
    tabulate_protein_quantities(tmp_path / "p", out := files(tmp_path), Roster(), TableSettings())
    compare_classes(out.samples, tmp_path / "differences", tmp_path / "contrasts", ())
    absent, unmeasured, *others = tsv(tmp_path / "contrasts.tsv")
    assert (absent["absent_from"], unmeasured["status"]) == ("case", "too_few_values")
    assert float(absent["log2_fold_change"]) < -7
    assert [row["peak"] for row in others] == [f"P{n}" for n in range(4, 30)]
