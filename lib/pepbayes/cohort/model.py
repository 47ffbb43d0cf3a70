"""Everything that is fitted to a cohort, from the batch levels to the classifiers.

Cross-validation and the saved model both come from `fit_model`, so what is judged is what is used.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from pepbayes.cohort.aliases import AliasSettings, find_aliases
from pepbayes.cohort.classifiers.base import Classifier, Training, softmax
from pepbayes.cohort.classifiers.blanket import Blanket, BlanketSettings, fit_blanket
from pepbayes.cohort.classifiers.linear import Linear, SupportVectors, fit_logistic, fit_svm
from pepbayes.cohort.classifiers.naive_bayes import NaiveBayes, fit_naive_bayes
from pepbayes.cohort.classifiers.trees import Trees, fit_forest, fit_tree
from pepbayes.cohort.preparation import BatchSettings, Preparation, fit_preparation
from pepbayes.cohort.study import Cohort, Ints, class_separation
from pepbayes.spectrum import Floats

NETWORK = "bayesian_network"
_METHODS: dict[str, tuple[Any, Any]] = {
    "naive_bayes": (NaiveBayes, fit_naive_bayes),
    "decision_tree": (Trees, fit_tree),
    "svm": (SupportVectors, fit_svm),
    "logistic_regression": (Linear, fit_logistic),
    "random_forest": (Trees, fit_forest),
    NETWORK: (Blanket, fit_blanket),
}


@dataclass(frozen=True)
class ModelSettings:
    """What to fit."""

    blanket: BlanketSettings
    methods: Sequence[str] = tuple(_METHODS)
    select_peaks: int | None = None
    batches: BatchSettings = field(default_factory=BatchSettings)
    aliases: AliasSettings | None = None
    seed: int = 1


class Model(NamedTuple):
    """Classifiers with the steps before them."""

    preparation: Preparation
    peaks: Ints
    """The columns that the classifiers see."""
    labels: Ints
    """The classes that they know."""
    classifiers: dict[str, Classifier]

    def predict(self, values: Floats, batches: Ints, classes: int) -> dict[str, Floats]:
        """For each method, the probabilities of samples by classes."""
        prepared = self.preparation.apply(values, batches)[:, self.peaks]
        probabilities = {method: np.zeros((len(values), classes)) for method in self.classifiers}
        for method, classifier in self.classifiers.items():
            probabilities[method][:, self.labels] = softmax(classifier.scores(prepared))
        return probabilities

    def to_arrays(self) -> dict[str, Any]:
        """Numbers only, so that a saved model can run no code."""
        parts: dict[str, Any] = {"preparation": self.preparation, **self.classifiers}
        return {"peaks": self.peaks, "labels": self.labels} | {
            f"{name}.{key}": np.asarray(value) * 1  # a flag becomes a number
            for name, part in parts.items()
            for key, value in part._asdict().items()
        }

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, Any]) -> "Model":
        """The inverse of `to_arrays`."""

        def part(name: str, kind: Any) -> Any:
            return kind(*(arrays[f"{name}.{key}"] for key in kind._fields))

        names = {key.partition(".")[0] for key in arrays}
        classifiers = {name: part(name, of[0]) for name, of in _METHODS.items() if name in names}
        return cls(part("preparation", Preparation), arrays["peaks"], arrays["labels"], classifiers)


def fit_model(cohort: Cohort, settings: ModelSettings) -> Model:
    """Prepare, select, tune and fit, from these samples alone. They must be of several classes."""
    preparation = fit_preparation(cohort, settings.batches)
    values = preparation.apply(cohort.values, cohort.batches)
    known, labels = np.unique(cohort.labels, return_inverse=True)
    peaks = np.arange(values.shape[1])
    if settings.select_peaks:
        ranked = np.argsort(-class_separation(values, labels), kind="stable")
        peaks = np.sort(ranked[: settings.select_peaks])
    training = Training(values[:, peaks], labels, cohort.subjects, settings.seed)

    def fit(method: str) -> Classifier:
        if method != NETWORK:
            return _METHODS[method][1](training)
        aliases = settings.aliases
        if aliases:
            aliases = replace(aliases, tolerance_mz=aliases.tolerance_mz[peaks])
        primary = find_aliases(training.values, cohort.mz[peaks], aliases).primary
        return fit_blanket(training, primary, settings.blanket)

    return Model(preparation, peaks, known, {method: fit(method) for method in settings.methods})
