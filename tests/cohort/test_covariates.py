"""Covariates and contrasts."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from pepbayes.cohort.differences import compare_classes
from pepbayes.simulation.protein_tables import ProteinDesign, simulate_proteins, write_protein_study

AGED = ProteinDesign(
    samples=200, proteins=40, changed_share=0, limit=0, age_gap_years=14, aged_share=0.25
)
METHODS = {"methods": ["logistic_regression", "naive_bayes"], "folds": 5}


def test_a_contrast_beside_covariates_is_ordinary_least_squares():
    cohort = simulate_proteins(
        replace(AGED, samples=30, proteins=4), np.random.default_rng(1)
    ).cohort
    cohort = replace(cohort, labels=np.arange(30) % 3)
    cohort.covariates[0].values[0] = np.nan
    found = compare_classes(cohort, [(2, 1)]).contrasts[2, 1]
    columns = np.column_stack(
        [
            cohort.labels == 2,
            cohort.labels == 0,
            np.ones(30),
            *(c.values for c in cohort.covariates),
        ]
    )[1:]
    effects, squares, *_ = np.linalg.lstsq(columns, cohort.values[1:])
    errors = np.sqrt(squares / 23 * np.linalg.inv(columns.T @ columns)[0, 0])
    assert found.log2_fold_change == pytest.approx(effects[0])
    assert found.p_value == pytest.approx(2 * stats.t.sf(np.abs(effects[0]) / errors, 23))


def test_what_only_follows_age_is_no_marker_once_age_is_a_covariate(run_stages, tmp_path):
    cohort, names = (
        simulate_proteins(AGED, np.random.default_rng(1)).cohort,
        [f"P{n}" for n in range(40)],
    )
    table, sheet = write_protein_study(tmp_path, cohort, names)
    options = {
        "protein_table": table,
        "samples": sheet,
        "normalisation": "none",
        "classifiers": METHODS,
    }
    naive, adjusted = run_stages(**options), run_stages(**options, covariates=["Age", "sex", "bmi"])

    def called(run):
        return {row["peak"] for row in run.contrasts if float(row["q_value"]) < 0.05}

    assert called(naive) >= set(names[30:])
    assert "column 'age' is confounded" in naive.said
    assert "bmi" not in naive.said
    assert not called(adjusted)
    before, after = (
        {row["method"]: float(row["auc"]) for row in run.classifiers} for run in (naive, adjusted)
    )
    # Age alone has an AUC of 0.84. With 100 in each class, the standard error is at most 0.04.
    assert after.pop("covariates_only") == pytest.approx(0.84, abs=0.08)
    assert max(after.values()) < 0.5 + 2 * 0.04 < min(before.values())
    assert {row["member"] for row in adjusted.blankets if row["node"] == "class"} == {"Age"}
    assert {row["parent"] for row in adjusted.edges if row["child"] == "Age"} <= {"class"}
    assert {row["child"] for row in adjusted.edges if row["parent"] == "Age"} & set(names[30:])


def test_a_peak_table_holds_its_covariates_and_each_pair_has_its_own_test(run_stages, tmp_path):
    rng, rows = np.random.default_rng(1), ["sample,class,site,age,3000.1,4000.2,5000.3"]
    for n in range(45):
        heights = rng.lognormal(6, 0.2, 3) * [1 + 3 * (n % 3 == 2), 1 + 3 * (n % 2), 1]
        facts = [f"s{n}", "abc"[n % 3], ["north", "none"][n % 2], n % 3 * 9 + n % 7]
        rows.append(",".join(map(str, [*facts, *heights])))
    (table := tmp_path / "t.csv").write_text("\n".join(rows))
    run = run_stages(
        peak_table=table, covariates="site", contrasts=[["b", "a"], "c vs b"], classifiers=METHODS
    )
    first = {row["contrast"]: row for row in run.contrasts if row["peak"] == "3000.1"}
    assert float(first["b - a"]["q_value"]) > 0.05
    assert (
        float(first["c - b"]["log2_fold_change_low"])
        < 2
        < float(first["c - b"]["log2_fold_change_high"])
    )
    assert [row["peak"] for row in run.peaks] == ["age", "3000.1", "4000.2", "5000.3"]
    assert "'age' is confounded" in run.said
    assert ("site", "4000.2") in {(row["parent"], row["child"]) for row in run.edges}
