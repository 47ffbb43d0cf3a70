"""Predictions for samples that a model has not seen: by fold, by batch, and with false labels."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pepbayes.cohort.aliases import AliasSettings
from pepbayes.cohort.folds import assign_folds, permute_labels
from pepbayes.cohort.metrics import judge
from pepbayes.cohort.model import COVARIATES_ONLY, fit_model
from pepbayes.cohort.study import Cohort, Mask
from pepbayes.config.cohort_settings import ClassifierSettings
from pepbayes.spectrum import Floats

BATCH_ONLY = "batch_only"
MAX_BATCH_SPLITS = 20
"""More batches than this are left out a few at a time."""


class Split(NamedTuple):
    """No subject is on both sides."""

    fitted: Mask
    tested: Mask


def fold_splits(cohort: Cohort, folds: int, rng: np.random.Generator) -> Iterator[Split]:
    """Every sample is tested once."""
    fold = assign_folds(cohort.labels, cohort.subjects, folds, rng)
    return (Split(fold != each, fold == each) for each in np.unique(fold))


def batch_splits(cohort: Cohort) -> Iterator[Split]:
    """Leave out a batch and its subjects, and test those of its classes that remain."""
    group = np.unique(cohort.batches, return_inverse=True)[1] % MAX_BATCH_SPLITS
    for each in np.unique(group):
        fitted = ~np.isin(cohort.subjects, cohort.subjects[group == each])
        known = np.unique(cohort.labels[fitted])
        tested = (group == each) & np.isin(cohort.labels, known)
        if len(known) > 1 and tested.any():
            yield Split(fitted, tested)


def predict_split(
    cohort: Cohort, split: Split, settings: ClassifierSettings, aliases: AliasSettings | None = None
) -> dict[str, Floats]:
    """Each method's probabilities for the tested samples, and with batches the baseline's."""
    fitted, tested = cohort.take(split.fitted), cohort.take(split.tested)
    classes = int(cohort.labels.max()) + 1
    counts = np.zeros((cohort.batches.max() + 1, classes))
    np.add.at(counts, (fitted.batches, fitted.labels), 1)
    counts += counts.sum(axis=0) / counts.sum()
    by_batch = (counts / counts.sum(axis=1, keepdims=True))[tested.batches]
    if np.ptp(fitted.labels):
        model = fit_model(fitted, settings, aliases)
        found = model.predict(tested.values, tested.batches, classes, tested.covariate_columns())
    else:
        found = dict.fromkeys(
            [*settings.methods, *[COVARIATES_ONLY] * bool(cohort.covariates)], by_batch
        )
    return found | ({BATCH_ONLY: by_batch} if np.ptp(cohort.batches) else {})


def permuted_aucs(
    cohort: Cohort,
    settings: ClassifierSettings,
    aliases: AliasSettings | None,
    rng: np.random.Generator,
) -> dict[str, float]:
    """The whole cross-validation, selection and tuning included, on one shuffle of the labels."""
    cohort = replace(cohort, labels=permute_labels(cohort, rng))
    splits = list(fold_splits(cohort, settings.folds, rng))
    found = [predict_split(cohort, split, settings, aliases) for split in splits]
    fold, rows = np.nonzero([split.tested for split in splits])
    truth = cohort.labels[rows], cohort.subjects[rows], fold
    return {
        method: judge(np.concatenate([each[method] for each in found]), *truth).auc
        for method in settings.methods
    }
