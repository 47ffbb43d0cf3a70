"""Our classifiers beside scikit-learn's defaults, as accuracy / AUC on the same five folds.

    python benchmarks/cohort_classifiers.py ../shared/data/cohorts/*/matrix.tsv.gz

The folds are those of a run with seed 1. `--shuffle` gives the subjects random classes.
scikit-learn gets the isolates as the root of each profile over its sum, and we get them raw.
"""

import sys
import tempfile
import time
import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np
from sklearn.ensemble import RandomForestClassifier
from sklearn.linear_model import LogisticRegression
from sklearn.naive_bayes import GaussianNB
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC

from pepbayes.cohort.folds import permute_labels
from pepbayes.cohort.metrics import judge
from pepbayes.cohort.samples import as_samples
from pepbayes.cohort.validation import Split, fold_splits, predict_split
from pepbayes.config.cohort_settings import AliasLimits, ClassifierSettings, TableSettings
from pepbayes.io.cohort.sheets import read_peak_table, samples_of
from pepbayes.io.cohort.work import MatrixFiles, read_samples
from pepbayes.io.user_files import user_file
from pepbayes.roster import Roster
from pepbayes.stages.cohort.tabulate_peak_table import tabulate_peak_table

PEERS = {
    "peer naive Bayes": GaussianNB(),
    "peer SVM": make_pipeline(StandardScaler(), SVC(kernel="linear")),
    "peer logistic": make_pipeline(StandardScaler(), LogisticRegression()),
    "peer forest": RandomForestClassifier(200, random_state=1),
}


def peer_scores(values: np.ndarray, labels: np.ndarray, split: Split) -> dict[str, np.ndarray]:
    found = {}
    for name, model in PEERS.items():
        model.fit(values[split.fitted], labels[split.fitted])
        scores = getattr(model, "predict_proba", None) or model.decision_function
        own = scores(values[split.tested])
        found[name] = own if own.ndim == 2 else np.column_stack([-own, own])
    return found


def main(path: str, shuffle: bool) -> None:
    with tempfile.TemporaryDirectory() as folder:
        out = MatrixFiles(*(Path(folder, name) for name in MatrixFiles._fields))
        roster = Roster(samples_of(read_peak_table(path).sheet))
        tabulate_peak_table(out, user_file(path), roster, TableSettings())
        samples = as_samples(*read_samples(out.samples))
    cohort, name, rng = samples.cohort, Path(path).parent.name, np.random.default_rng(1)
    if len(samples.classes) < 2:
        return
    if shuffle:
        cohort = replace(cohort, labels=permute_labels(cohort, rng))
    aliases, splits = samples.alias_settings(AliasLimits()), list(fold_splits(cohort, 5, rng))
    began = time.process_time()
    found = [predict_split(cohort, split, ClassifierSettings(), aliases) for split in splits]
    print(f"{name}, {cohort.values.shape}, {time.process_time() - began:.0f} CPU s")
    values = cohort.values
    if "isolates" in name:
        values = np.sqrt(values / values.sum(axis=1, keepdims=True))
    for own, split in zip(found, splits, strict=True):
        own |= {} if shuffle else peer_scores(values, cohort.labels, split)
    fold, rows = np.nonzero([split.tested for split in splits])
    for method in found[0]:
        scores = np.vstack([own[method] for own in found])
        figures = judge(scores, cohort.labels[rows], cohort.subjects[rows], fold)
        stated = "" if "peer" in method else f"  mean probability {scores.max(axis=1).mean():.2f}"
        print(f"  {method:<20} {figures.accuracy:.3f} / {figures.auc:.3f}{stated}", flush=True)


if __name__ == "__main__":
    warnings.filterwarnings("ignore", module="sklearn")
    for argument in sys.argv[1:]:
        if argument != "--shuffle":
            main(argument, "--shuffle" in sys.argv)
