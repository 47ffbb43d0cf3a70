"""The stored classifiers predict as their sources do, and validation lets nothing leak."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from sklearn.ensemble import RandomForestClassifier
from sklearn.linear_model import LogisticRegression
from sklearn.svm import SVC

from pepbayes.cohort.classifiers import linear, trees
from pepbayes.cohort.classifiers.base import TrainingSet, softmax
from pepbayes.cohort.classifiers.blanket import BlanketSettings, fit_blanket
from pepbayes.cohort.metrics import judge
from pepbayes.cohort.model import CohortModel, fit_model
from pepbayes.cohort.network.search import StructureSettings
from pepbayes.cohort.study import standardise
from pepbayes.cohort.validation import batch_splits, fold_splits, predict_split
from pepbayes.config.cohort_settings import ClassifierSettings
from pepbayes.simulation.cohorts import CohortDesign, simulate_cohort

SETTINGS = ClassifierSettings(networks=2)


@pytest.fixture(autouse=True)
def small_forest(monkeypatch):
    monkeypatch.setattr(trees, "FOREST_TREES", 30)


def simulate(**design):
    design = {"subjects": 60, "peaks": 80, "arcs": 0, "aliases": 2} | design
    return simulate_cohort(CohortDesign(**design), np.random.default_rng(4)).cohort


def training_of(cohort):
    return TrainingSet(cohort.values, cohort.labels, cohort.subjects, 1)


def cross_validate(cohort, settings=SETTINGS):
    splits = list(fold_splits(cohort, 3, np.random.default_rng(0)))
    found = [predict_split(cohort, split, settings) for split in splits]
    fold, rows = np.nonzero([split.tested for split in splits])
    truth = cohort.labels[rows], cohort.subjects[rows], fold
    return {
        method: judge(np.vstack([each[method] for each in found]), *truth) for method in found[0]
    }


def test_the_stored_forest_is_scikit_learns():
    cohort = simulate(classes=3)
    values, new = standardise(cohort.values), np.random.default_rng(0).normal(size=(50, 80))
    peer = RandomForestClassifier(30, criterion="entropy", random_state=1).fit(
        values, cohort.labels
    )
    ours = trees.fit_forest(training_of(replace(cohort, values=values * 1e-9)))
    assert softmax(ours.scores(new * 1e-9)) == pytest.approx(peer.predict_proba(new), abs=0.003)


def test_the_stored_linear_models_are_scikit_learns_up_to_calibration(monkeypatch):
    monkeypatch.setattr(linear, "LOGISTIC_COSTS", (1.0,))
    monkeypatch.setattr(linear, "SVM_COSTS", (10.0,))
    monkeypatch.setattr(linear, "SVM_KERNELS", ((0.5, True),))
    cohort = simulate(marker_effect=0.7)
    new = np.random.default_rng(0).permuted(cohort.values, axis=0)
    scaled, scaled_new = (
        (each - cohort.values.mean(0)) / cohort.values.std(0) for each in (cohort.values, new)
    )
    for fit, peer in [
        (linear.fit_logistic, LogisticRegression()),
        (linear.fit_svm, SVC(C=10, gamma=0.5 / 80)),
    ]:
        ours = np.diff(fit(training_of(cohort)).scores(new))[:, 0]
        theirs = peer.fit(scaled, cohort.labels).decision_function(scaled_new)
        assert ours / ours.std() == pytest.approx(theirs / theirs.std(), abs=0.02)


def test_the_tree_is_pruned_to_the_true_rule():
    rng = np.random.default_rng(0)
    values = rng.random((400, 10))
    labels = ((values[:, 3] > 0.4) & (values[:, 7] <= 0.7)) ^ (rng.random(400) < 0.05)
    leaves = list(
        trees.fit_tree(TrainingSet(values, labels.astype(int), np.arange(400), 1)).leaves()
    )
    [rule] = [leaf.ranges for leaf in leaves if leaf.probabilities[1] > 0.5]
    assert len(leaves) == 3
    assert [*rule[3], *rule[7]] == pytest.approx([0.4, np.inf, -np.inf, 0.7], abs=0.02)


def test_the_blanket_gives_the_posterior_of_the_true_network():
    """class -> a, class -> b <- spouse, and a -> copy, which naive Bayes would count again."""
    rng = np.random.default_rng(0)
    labels, spouse = rng.integers(2, size=(2, 6000))
    b_given = np.array([[0.1, 0.6], [0.7, 0.3]])
    a, b = rng.random(6000) < 0.2 + 0.6 * labels, rng.random(6000) < b_given[labels, spouse]
    values = np.column_stack([a, b, spouse, a ^ (rng.random(6000) < 0.05)]).astype(float)
    model = fit_blanket(
        TrainingSet(values, labels, np.arange(6000), 1),
        np.arange(4),
        BlanketSettings(StructureSettings(), 1),
    )
    for row in product([0, 1], repeat=4):
        joint = np.abs(1 - row[0] - np.array([0.2, 0.8])) * np.abs(1 - row[1] - b_given[:, row[2]])
        assert softmax(model.scores(np.array([row], dtype=float)))[0] == pytest.approx(
            joint / joint.sum(), abs=0.05
        )


def test_every_method_learns_five_classes_with_gaps_and_survives_saving():
    cohort = simulate(subjects=150, classes=5, markers=20, marker_effect=3)
    cohort.values[::5, ::7], cohort.values[:, 1] = np.nan, 4.0
    model = fit_model(cohort.take(np.arange(100)), SETTINGS)
    new = cohort.take(np.arange(100, 150))
    restored = CohortModel.from_arrays(model.to_arrays()).predict(new.values, new.batches, 5)
    for method, found in model.predict(new.values, new.batches, 5).items():
        assert np.mean(found.argmax(axis=1) == new.labels) > 0.75, method
        assert found.max(axis=1).mean() == pytest.approx(
            np.mean(found.argmax(axis=1) == new.labels), abs=0.3
        )
        assert (restored[method] == found).all()


def test_random_labels_on_replicated_subjects_give_chance():
    cohort = simulate(replicates=3, peaks=300, markers=0)
    settings = replace(SETTINGS, select_peaks=40)
    for method, figures in cross_validate(cohort, settings).items():
        assert 0.3 < figures.auc < 0.7, method
    leaky = cross_validate(
        replace(cohort, subjects=np.arange(180)), replace(settings, methods=["svm"])
    )
    assert leaky["svm"].auc > 0.95


def test_a_prediction_depends_on_no_other_tested_sample_and_no_tested_label():
    cohort = simulate(batches=2, batch_effect=1)
    split = next(fold_splits(cohort, 3, np.random.default_rng(0)))
    others = split.tested & (np.arange(60) > split.tested.argmax())
    changed = replace(
        cohort,
        values=cohort.values * (1 + 9 * others[:, None]),
        labels=cohort.labels ^ split.tested,
    )
    settings = replace(SETTINGS, select_peaks=20)
    before, after = (predict_split(each, split, settings) for each in (cohort, changed))
    for method in before:
        assert before[method][0] == pytest.approx(after[method][0], abs=1e-12), method


def test_a_batch_effect_that_mimics_the_class_is_exposed():
    cohort = simulate(subjects=120, markers=0, batches=6, batch_effect=2)
    cohort = replace(cohort, labels=cohort.batches % 2)
    settings = replace(SETTINGS, methods=["logistic_regression"])
    figures = cross_validate(cohort, settings)
    assert figures["logistic_regression"].accuracy > 0.95
    assert figures["batch_only"].accuracy == 1
    right = [
        predict_split(cohort, split, settings)["logistic_regression"].argmax(axis=1)
        == cohort.labels[split.tested]
        for split in batch_splits(cohort)
    ]
    assert len(right) == 6
    assert np.mean(right) < 0.7


def test_a_new_batch_is_levelled_on_request():
    cohort = simulate(subjects=120, batches=3, batch_effect=4)
    split = next(batch_splits(cohort))

    def accuracy(correct):
        settings = replace(SETTINGS, methods=["naive_bayes"], correct_new_batches=correct)
        return np.mean(
            predict_split(cohort, split, settings)["naive_bayes"].argmax(axis=1)
            == cohort.labels[split.tested]
        )

    assert accuracy(True) > 0.95 > accuracy(False)
