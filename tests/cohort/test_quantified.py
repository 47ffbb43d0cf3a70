"""The branch on the tables of `quantify`."""

from pathlib import Path

import numpy as np
import pytest

from pepbayes.config.cohort_settings import TableSettings
from pepbayes.config.validation import validate_config
from pepbayes.errors import ConfigError
from pepbayes.io.cohort.work import MatrixFiles
from pepbayes.io.schemas.proteins_quantified import PROTEIN_QUANTITIES
from pepbayes.io.schemas.quantify import QUANTITIES, TARGETS
from pepbayes.io.tables import write_table
from pepbayes.roster import Roster, Sample
from pepbayes.stages.cohort.compare_classes import compare_classes
from pepbayes.stages.cohort.tabulate_protein_quantities import tabulate_protein_quantities
from pepbayes.stages.cohort.tabulate_quantities import tabulate_quantities
from pepbayes.stages.study import plan_study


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


def test_a_peptide_absent_from_a_group_changes_by_at_least_its_distance_to_the_limit(tmp_path, tsv):
    rng, rows = np.random.default_rng(0), []
    for sample, target in np.ndindex(8, 3):
        row = {"sample": f"s{sample}", "group": ["control", "case"][sample % 2], "role": "unknown"}
        row |= {"target": f"T{target}", "status": "ok", "level": 2 ** rng.normal(10, 0.2)}
        absent = {"status": "absent", "level": 0.0, "detection_limit": 2 ** (10 - 7)}
        rows.append(row | absent if sample % 2 and not target else row)
    write_table(tmp_path / "q", QUANTITIES, rows)
    write_table(tmp_path / "t", TARGETS, [{"target": f"T{target}"} for target in range(3)])
    out = files(tmp_path)
    tabulate_quantities(tmp_path / "q", tmp_path / "t", out, Roster(), TableSettings())
    compare_classes(out.samples, tmp_path / "differences", tmp_path / "contrasts", ())
    row = tsv(tmp_path / "differences.tsv")[0]
    assert float(row["log2_fold_change_low"]) < -8.3 < float(row["log2_fold_change_high"]) < -6
    assert float(row["log2_fold_change"]) < -7


def test_classes_and_covariates_come_from_either_sheet(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rows = [f"s{n}.mzML,s{n}.mzML,{'xy'[n % 2]},{30 + n * n},{n % 2}" for n in range(4)]
    Path("q.csv").write_text("\n".join(["sample,file,group,age,ward", *rows]))
    Path("t.csv").write_text("name,sequence,charge\na,PEPTIDE,1\n")
    Path("own.csv").write_text("sample,class,run\na,x,s3\nb,y,s0\n")
    for n in range(4):
        Path(f"s{n}.mzML").write_text(str(n))

    def enrolment(**cohort):
        config = {"quantify": {"samples": "q.csv", "targets": "t.csv"}, "cohort": cohort}
        return plan_study(validate_config(config)).plans["cohort"].enrolment

    found = enrolment(peak_table="quantified", covariates="age")
    assert (found.roster.covariates["age"]["s2.mzML"], list(found.other_columns)) == (34, ["ward"])
    assert enrolment(peak_table="quantified", samples="own.csv").roster.runs == [
        "s3.mzML",
        "s0.mzML",
    ]
    with pytest.raises(ConfigError, match="needs proteins"):
        enrolment(protein_table="quantified")
