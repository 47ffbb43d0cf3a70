"""Everything that is fitted to a cohort, from the batch levels to the classifiers.

Cross-validation and the saved model both come from `fit_model`, so what is judged is what is used.
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from pepbayes.cohort.aliases import AliasSettings, find_aliases
from pepbayes.cohort.classifiers.base import Classifier, TrainingSet, softmax
from pepbayes.cohort.classifiers.blanket import Blanket, BlanketSettings, fit_blanket
from pepbayes.cohort.classifiers.linear import Linear, SupportVectors, fit_logistic, fit_svm
from pepbayes.cohort.classifiers.naive_bayes import NaiveBayes, fit_naive_bayes
from pepbayes.cohort.classifiers.trees import Trees, fit_forest, fit_tree
from pepbayes.cohort.learn import fixed_settings
from pepbayes.cohort.preparation import (
    Adjustment,
    BatchSettings,
    Preparation,
    fit_adjustment,
    fit_preparation,
)
from pepbayes.cohort.study import Cohort, Ints, class_separation
from pepbayes.config.cohort_settings import ClassifierSettings
from pepbayes.spectrum import Floats

NETWORK = "bayesian_network"
COVARIATES_ONLY = "covariates_only"
_METHODS: dict[str, tuple[Any, Any]] = {
    "naive_bayes": (NaiveBayes, fit_naive_bayes),
    "decision_tree": (Trees, fit_tree),
    "svm": (SupportVectors, fit_svm),
    "logistic_regression": (Linear, fit_logistic),
    "random_forest": (Trees, fit_forest),
    NETWORK: (Blanket, fit_blanket),
    COVARIATES_ONLY: (Linear, fit_logistic),
}


class CohortModel(NamedTuple):
    """Classifiers with the steps before them."""

    preparation: Preparation
    peaks: Ints
    """The columns that the classifiers see."""
    labels: Ints
    """The classes that they know."""
    classifiers: dict[str, Classifier]
    adjustment: Adjustment | None = None

    def predict(
        self, values: Floats, batches: Ints, classes: int, covariates: Floats | None = None
    ) -> dict[str, Floats]:
        """For each method, the probabilities of samples by classes. `covariates` are columns."""
        prepared, seen_by = self.preparation.apply(values, batches), {}
        if self.adjustment and covariates is not None:
            prepared = self.adjustment.apply(prepared, covariates)
            seen_by[COVARIATES_ONLY] = self.adjustment.centred(covariates)
        prepared = prepared[:, self.peaks]
        probabilities = {method: np.zeros((len(values), classes)) for method in self.classifiers}
        for method, classifier in self.classifiers.items():
            scores = classifier.scores(seen_by.get(method, prepared))
            probabilities[method][:, self.labels] = softmax(scores)
        return probabilities

    def to_arrays(self) -> dict[str, Any]:
        """Numbers only, so that a saved model can run no code."""
        parts: dict[str, Any] = {"preparation": self.preparation, **self.classifiers}
        if self.adjustment:
            parts["adjustment"] = self.adjustment
        return {"peaks": self.peaks, "labels": self.labels} | parts_to_arrays(parts)

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, Any]) -> "CohortModel":
        """The inverse of `to_arrays`."""
        found = {name: part_from_arrays(arrays, name, of[0]) for name, of in _METHODS.items()}
        return cls(
            part_from_arrays(arrays, "preparation", Preparation),
            arrays["peaks"],
            arrays["labels"],
            {name: classifier for name, classifier in found.items() if classifier},
            part_from_arrays(arrays, "adjustment", Adjustment),
        )


def parts_to_arrays(parts: Mapping[str, Any]) -> dict[str, Any]:
    """The fields of some named tuples, as `name.field`. A flag becomes a number."""
    return {
        f"{name}.{key}": np.asarray(value) * 1
        for name, part in parts.items()
        for key, value in part._asdict().items()
    }


def part_from_arrays(arrays: Mapping[str, Any], name: str, kind: Any) -> Any:
    """One of those named tuples; None if the arrays lack it."""
    if not any(key.startswith(f"{name}.") for key in arrays):
        return None
    return kind(*(arrays[f"{name}.{key}"] for key in kind._fields))


def fit_model(
    cohort: Cohort, settings: ClassifierSettings, aliases: AliasSettings | None = None
) -> CohortModel:
    """Prepare, select, tune and fit, from these samples alone. They must be of several classes."""
    batches = BatchSettings(settings.batch_correction, settings.correct_new_batches)
    preparation = fit_preparation(cohort, batches)
    values = preparation.apply(cohort.values, cohort.batches)
    columns = cohort.covariate_columns()
    if adjustment := fit_adjustment(values, columns) if cohort.covariates else None:
        values = adjustment.apply(values, columns)
    known, labels = np.unique(cohort.labels, return_inverse=True)
    # A protein too rare to mark half of even the smallest class is only noise.
    peaks = np.flatnonzero(cohort.detected_in(np.bincount(labels).min() / 2))
    if settings.select_peaks:
        ranked = np.argsort(-class_separation(values[:, peaks], labels), kind="stable")
        peaks = np.sort(peaks[ranked[: settings.select_peaks]])
    training = TrainingSet(values[:, peaks], labels, cohort.subjects, settings.seed)

    def fit(method: str) -> Classifier:
        if method != NETWORK:
            return _METHODS[method][1](training)
        selected = aliases and replace(aliases, tolerance_mz=aliases.tolerance_mz[peaks])
        primary = find_aliases(training.values, cohort.mz[peaks], selected).primary
        blanket = BlanketSettings(fixed_settings(settings.network), settings.networks)
        return fit_blanket(training, primary, blanket)

    methods: dict[str, None] = dict.fromkeys(settings.methods)
    classifiers = {method: fit(method) for method in methods}
    if adjustment:
        sheet_alone = training._replace(values=adjustment.centred(columns))
        classifiers[COVARIATES_ONLY] = fit_logistic(sheet_alone)
    return CohortModel(preparation, peaks, known, classifiers, adjustment)
