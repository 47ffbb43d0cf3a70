"""New samples: their figures, and whether they are like the cohort's."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import special, stats
from typer.testing import CliRunner

from pepbayes.cli import build_app
from pepbayes.cohort import diagnostics
from pepbayes.errors import InputError
from pepbayes.simulation.cohort_files import write_peak_table
from pepbayes.simulation.cohorts import CohortDesign, simulate_cohort
from pepbayes.simulation.protein_tables import ProteinDesign, simulate_proteins, write_protein_study
from pepbayes.tasks.predict import predict_samples

QUICK = {
    "classifiers": {"methods": "logistic_regression"},
    "network": {"bootstraps": 0, "max_peaks": 9},
}


def test_intervals_cover_the_truth():
    rng, positive, trials = np.random.default_rng(0), np.arange(60) < 30, 400
    truths = {
        diagnostics.area_under_curve: stats.norm.cdf(1.5 / 2**0.5),
        diagnostics.calibration_slope: 1,
    }
    missed = dict.fromkeys(truths, 0)
    for _ in range(trials):
        stated = special.expit(1.5 * (rng.normal(1.5 * positive) - 0.75))
        for figure, truth in truths.items():
            _, low, high = figure(stated, positive, np.arange(60))
            missed[figure] += not low < truth < high
    fewest, most = stats.binom.interval(0.999, trials, 0.05)
    assert all(fewest <= count <= most for count in missed.values())


def test_figures_are_scikit_learns_and_copies_do_not_narrow_them():
    from sklearn.linear_model import LogisticRegression
    from sklearn.metrics import brier_score_loss, roc_auc_score

    rng = np.random.default_rng(0)
    stated = rng.random(50)
    positive, subjects = rng.random(50) < stated, np.arange(50)
    slope = (
        LogisticRegression(C=1e9, tol=1e-9)
        .fit(special.logit(stated)[:, None], positive)
        .coef_[0, 0]
    )
    for figure, expected in [
        (diagnostics.area_under_curve, roc_auc_score(positive, stated)),
        (diagnostics.brier_score, brier_score_loss(positive, stated)),
        (diagnostics.calibration_slope, slope),
    ]:
        found = figure(stated, positive, subjects)
        assert found.value == pytest.approx(expected, rel=1e-4)
        assert figure(*(np.repeat(x, 3) for x in (stated, positive, subjects))) == pytest.approx(
            found
        )
    perfect = diagnostics.area_under_curve(1.0 * positive, positive, subjects)
    assert perfect.low < perfect.value == perfect.high == 1


def test_samples_unlike_the_cohort_are_flagged(run_stages, tmp_path):
    cohort = simulate_cohort(
        CohortDesign(subjects=160, peaks=60, arcs=0, aliases=0), np.random.default_rng(1)
    ).cohort
    run_stages(peak_table=write_peak_table(tmp_path / "t.tsv", cohort.take(np.arange(60))), **QUICK)
    new = cohort.take(np.arange(60, 160))
    new.values[0] *= 1000
    new.values[1], new.values[2], new.values[3, 10:] = (
        new.values[1, ::-1],
        np.log2(new.values[2]),
        np.nan,
    )
    table = str(write_peak_table(tmp_path / "new.tsv", new))
    rows, [figures] = predict_samples(tmp_path, [table], [], tmp_path / "out.tsv")
    assert [row["status"] for row in rows] == ["unlike_training"] * 4 + ["ok"] * 96
    for row, words in zip(rows, ["times higher", "no class", "times lower", "17%"], strict=False):
        assert words in row["reason"]
    assert (figures["samples"], figures["unlike_training"]) == (100, 4)


def test_a_validation_set_of_proteins_gets_figures_and_a_page(run_stages, tmp_path, tsv):
    design = ProteinDesign(samples=80, proteins=200, change=0.5, loading_sd=0.5)
    cohort, names = (
        simulate_proteins(design, np.random.default_rng(1)).cohort,
        [f"P{n}" for n in range(200)],
    )
    table, sheet = write_protein_study(tmp_path / "old", cohort.take(np.arange(40)), names)
    run_stages(protein_table=table, samples=sheet, covariates=["age", "sex"], **QUICK)
    new = cohort.take(np.arange(40, 80))
    new.values[0] += 10
    regrouped = [f"Q{n};P{n}" for n in range(199, 9, -1)]
    table, sheet = write_protein_study(
        tmp_path / "new", replace(new, values=new.values[:, :9:-1]), regrouped
    )
    arguments = ["predict", tmp_path, table, "--samples", sheet, "-o", tmp_path / "out.tsv"]
    done = CliRunner().invoke(build_app(), list(map(str, arguments)))
    assert "case: AUC" in done.output, done.exception
    rows = [row for row in tsv(tmp_path / "out.tsv") if row["method"] == "logistic_regression"]
    assert [row["status"] for row in rows] == ["unlike_training"] + ["ok"] * 39
    proteins, sheet_alone = tsv(tmp_path / "out_validation.tsv")
    assert float(proteins["auc_low"]) > 0.5 > float(sheet_alone["auc_low"])
    found = sum(row["class"] == row["predicted"] == "case" for row in rows)
    assert float(proteins["sensitivity"]) == found / 20
    assert int(tsv(tmp_path / "out_confusion.tsv")[3]["samples"]) == found
    assert sum(int(row["samples"]) for row in tsv(tmp_path / "out_calibration.tsv")) == 80
    assert (tmp_path / "out.html").exists()
    with pytest.raises(InputError, match="adjusts for 'age', 'sex'"):
        predict_samples(tmp_path, [str(table)], [], tmp_path / "out.tsv")
