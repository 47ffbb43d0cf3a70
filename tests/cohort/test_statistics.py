"""Differences, folds and figures, against scipy and scikit-learn."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from pepbayes.cohort.confounding import batch_confounding
from pepbayes.cohort.differences import compare_classes, q_values
from pepbayes.cohort.folds import assign_folds, permute_labels
from pepbayes.cohort.metrics import accuracy_interval, auc
from pepbayes.cohort.preparation import BatchSettings, fit_preparation
from pepbayes.cohort.study import guess_reference
from pepbayes.simulation.cohorts import LOG_SD, CohortDesign, simulate_cohort


def simulate(**design):
    return simulate_cohort(
        CohortDesign(**{"arcs": 0, "aliases": 0} | design), np.random.default_rng(1)
    )


@pytest.mark.parametrize("classes", [2, 5])
def test_too_few_peaks_to_moderate_give_the_analysis_of_variance(classes):
    cohort = simulate(subjects=40, peaks=3, markers=1, classes=classes).cohort
    cohort.values[::7, 1] = np.nan
    groups = [np.log2(cohort.values[cohort.labels == label]) for label in range(classes)]
    found = compare_classes(cohort).overall
    assert found.p_value == pytest.approx(stats.f_oneway(*groups, nan_policy="omit").pvalue)
    if classes == 2:
        low, high = stats.ttest_ind(*groups[::-1], nan_policy="omit").confidence_interval()
        assert found.log2_fold_change_low == pytest.approx(low)
        assert found.log2_fold_change_high == pytest.approx(high)


def test_a_paired_design_gives_the_paired_test():
    cohort = simulate(subjects=20, replicates=2, peaks=3, markers=0).cohort
    logs = np.log2(cohort.values)
    found = compare_classes(replace(cohort, labels=np.arange(40) % 2)).overall
    assert found.p_value == pytest.approx(stats.ttest_rel(logs[1::2], logs[::2]).pvalue)


def test_replicates_and_batches_make_no_discoveries_and_intervals_cover():
    simulated = simulate(
        subjects=24, replicates=4, peaks=3000, markers=300, batches=2, batch_effect=2
    )
    cohort = simulated.cohort
    cohort = cohort.take((cohort.subjects > 11) | (cohort.labels == cohort.batches))
    found, true = compare_classes(cohort).overall, np.zeros(3000)
    true[simulated.markers] = 2 * LOG_SD / np.log(2) * (-1) ** np.arange(300)
    covered = (found.log2_fold_change_low < true) & (true < found.log2_fold_change_high)
    assert covered.mean() == pytest.approx(0.95, abs=0.015)
    assert (found.q_value < 0.05).sum() > 200
    assert np.mean(true[found.q_value < 0.05] == 0) < 0.08


def test_q_values_are_scipys():
    p_values = np.random.default_rng(0).random(200).round(2) ** 3
    assert q_values(p_values) == pytest.approx(stats.false_discovery_control(p_values))


def test_peaks_that_cannot_be_tested_say_why():
    cohort = simulate(subjects=10, peaks=4, markers=0).cohort
    cohort.values[:, 0], cohort.values[:, 1], cohort.values[::2, 2] = 0, np.nan, np.nan
    assert compare_classes(cohort).overall.status == [
        "constant",
        "too_few_values",
        "too_few_values",
        "ok",
    ]
    assert set(compare_classes(cohort.take(cohort.labels == 0)).overall.status) == {"one_class"}


@pytest.mark.parametrize("seed", range(5))
def test_folds_and_shuffles_keep_subjects_whole_and_classes_even(seed):
    cohort = simulate(
        subjects=31 + seed, replicates=3, classes=3, peaks=2, markers=0, batches=2
    ).cohort
    rng = np.random.default_rng(seed)
    folds, labels = (
        assign_folds(cohort.labels, cohort.subjects, 5, rng),
        permute_labels(cohort, rng),
    )
    assert not np.ptp(folds.reshape(-1, 3), axis=1).any()
    assert not np.ptp(labels.reshape(-1, 3), axis=1).any()
    assert np.ptp(stats.contingency.crosstab(folds, cohort.labels).count, axis=0).max() <= 3
    assert (labels != cohort.labels).any()
    assert sorted(10 * cohort.batches + labels) == sorted(10 * cohort.batches + cohort.labels)


def test_auc_is_scikit_learns():
    from sklearn.metrics import roc_auc_score

    rng = np.random.default_rng(0)
    labels = rng.integers(3, size=200)
    counts = rng.integers(1, 4, (200, 3)) + np.eye(3)[labels]
    probabilities = counts / counts.sum(axis=1, keepdims=True)
    assert auc(probabilities, labels, 0 * labels) == pytest.approx(
        roc_auc_score(labels, probabilities, multi_class="ovr")
    )


def test_copies_of_a_sample_do_not_narrow_the_interval():
    correct, subjects = np.arange(40) < 31, np.arange(40)
    wilson = pytest.approx(tuple(stats.binomtest(31, 40).proportion_ci(method="wilson")))
    assert accuracy_interval(correct, subjects) == wilson
    assert accuracy_interval(np.repeat(correct, 3), np.repeat(subjects, 3)) == wilson


def test_batches_are_levelled_unless_confounded_and_zeros_stay():
    cohort = simulate(subjects=80, peaks=30, markers=0, batches=2, batch_effect=2).cohort
    cohort.values[:4, 0] = 0

    def gap(cohort):
        values = fit_preparation(cohort, BatchSettings()).apply(cohort.values, cohort.batches)
        assert not values[:4, 0].any()
        return np.abs(
            np.log(values[cohort.batches == 0].mean(0) / values[cohort.batches == 1].mean(0))
        ).mean()

    confounded = replace(cohort, labels=cohort.batches)
    assert (batch_confounding(cohort), batch_confounding(confounded)) == (None, 1)
    assert gap(cohort) < 0.1 * gap(confounded)


def test_the_reference_class_is_the_control():
    assert guess_reference(["cancer", "Normal", "benign"]) == "Normal"
    assert guess_reference(["b", "a"]) == "a"
