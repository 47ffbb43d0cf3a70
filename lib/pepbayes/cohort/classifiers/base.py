"""What classifiers share: their input, and tuning and calibration on inner folds."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple, Protocol, TypeVar

import numpy as np

from pepbayes.cohort.folds import assign_folds
from pepbayes.cohort.study import Ints, Mask
from pepbayes.spectrum import Floats

INNER_FOLDS = 3

Choice = TypeVar("Choice")


class Classifier(Protocol):
    """A fitted model."""

    def scores(self, values: Floats) -> Floats:
        """For each sample and class, the log probability up to a constant."""


class TrainingSet(NamedTuple):
    """Prepared values. The labels are 0, 1, ... with none left out."""

    values: Floats
    labels: Ints
    subjects: Ints
    seed: int

    @property
    def classes(self) -> int:
        return int(self.labels.max()) + 1

    def inner_splits(self) -> Iterator[Mask]:
        """The samples to fit to, for each inner fold that leaves every class among them."""
        rng = np.random.default_rng(self.seed)
        folds = assign_folds(self.labels, self.subjects, INNER_FOLDS, rng)
        several = np.array(
            [len(set(self.subjects[self.labels == c])) > 1 for c in range(self.classes)]
        )
        for fold in range(folds.max() + 1):
            fitted = (folds != fold) | ~several[self.labels]
            if not fitted.all() and len(np.unique(self.labels[fitted])) == self.classes:
                yield fitted

    def take(self, rows: Mask) -> "TrainingSet":
        """Some of the samples."""
        return TrainingSet(self.values[rows], self.labels[rows], self.subjects[rows], self.seed)


def softmax(scores: Floats) -> Floats:
    """Probabilities from scores, along the last axis."""
    odds = np.exp(scores - scores.max(axis=-1, keepdims=True))
    return odds / odds.sum(axis=-1, keepdims=True)


def tune(
    training: TrainingSet,
    choices: Sequence[Choice],
    held_out_scores: Callable[[Choice, Mask], Floats],
) -> tuple[Choice, float]:
    """The choice with the least log loss on inner folds, and the factor that calibrates it.

    `held_out_scores` fits to the masked samples and scores the others. With too few subjects for
    inner folds, the first choice is taken as it is.
    """
    if not (splits := list(training.inner_splits())):
        return choices[0], 1.0
    labels = np.concatenate([training.labels[~fitted] for fitted in splits])
    trials = [
        _calibrate(np.concatenate([held_out_scores(choice, fitted) for fitted in splits]), labels)
        for choice in choices
    ]
    best = int(np.argmin([loss for loss, _ in trials]))
    return choices[best], trials[best][1]


def _calibrate(scores: Floats, labels: Ints) -> tuple[float, float]:
    """The least log loss of the scores times a factor, and that factor.

    As in Platt's scaling the targets are softened, so that a few right answers give no certainty.
    """
    scores = scores - scores.max(axis=1, keepdims=True)
    targets = (len(labels) * np.eye(scores.shape[1])[labels] + 1) / (len(labels) + scores.shape[1])
    factors = np.geomspace(0.01, 100, 81) / (scores.std() or 1.0)
    losses = [
        np.log(np.exp(f * scores).sum(axis=1)).sum() - f * (targets * scores).sum() for f in factors
    ]
    return float(np.min(losses)), float(factors[np.argmin(losses)])
