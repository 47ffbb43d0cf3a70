"""Accuracy on public cohorts, against the best of scikit-learn's defaults."""

import pytest


@pytest.mark.on_request
@pytest.mark.parametrize(
    ("name", "peer_auc"),
    [
        ("prostate_seldi", 0.994),
        ("ovarian_conrads", 0.998),
        ("arcene", 0.925),
        ("bacteria_isolates", 0.987),
    ],
)
def test_the_best_classifier_matches_the_peer(run_stages, shared_data, name, peer_auc):
    methods = ["naive_bayes", "svm", "logistic_regression", "bayesian_network"]
    run = run_stages(
        peak_table=shared_data / "cohorts" / name / "matrix.tsv.gz",
        classifiers={"methods": methods, "folds": 5, "networks": 10},
        network={"bootstraps": 0, "max_peaks": 50},
    )
    aucs = {row["method"]: float(row["auc"]) for row in run.classifiers}
    print(name, aucs, run.kinds)
    assert max(aucs[method] for method in methods) >= peer_auc - 0.01
    assert aucs["bayesian_network"] > aucs["naive_bayes"]
    assert ("confounded" in run.kinds) == (name == "bacteria_isolates")
