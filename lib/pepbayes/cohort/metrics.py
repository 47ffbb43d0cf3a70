"""How good out-of-fold probabilities are."""

from typing import NamedTuple

import numpy as np

from pepbayes.cohort.study import Ints
from pepbayes.spectrum import Floats

Z_95 = 1.959964
MIN_FOLD_SUBJECTS = 5


class Performance(NamedTuple):
    """With two classes, class 1 is the positive one. With more, figures are means over classes."""

    accuracy: float
    accuracy_low: float
    accuracy_high: float
    auc: float
    sensitivity: float
    specificity: float


def judge(probabilities: Floats, labels: Ints, subjects: Ints, folds: Ints) -> Performance:
    """The figures of one method. Folds too small to hold many pairs are pooled for the AUC."""
    fold_subjects = len(np.unique(subjects)) / len(np.unique(folds))
    predicted = probabilities.argmax(axis=1)
    classes = np.unique(labels)
    positives = classes[1:] if len(classes) == 2 else classes
    return Performance(
        float(np.mean(predicted == labels)),
        *accuracy_interval(predicted == labels, subjects),
        auc(probabilities, labels, folds * (fold_subjects >= MIN_FOLD_SUBJECTS)),
        float(np.mean([np.mean(predicted[labels == each] == each) for each in positives])),
        float(np.mean([np.mean(predicted[labels != each] != each) for each in positives])),
    )


def auc(probabilities: Floats, labels: Ints, folds: Ints) -> float:
    """The chance that a class's sample outranks another's of the same fold; the mean over classes.

    Different folds' probabilities come from different models, and mixing them biases the area
    down. NaN if no fold holds two classes.
    """
    areas = []
    for each in np.unique(labels):
        wins = pairs = 0
        for fold in np.unique(folds):
            scores, positive = probabilities[folds == fold, each], labels[folds == fold] == each
            others = np.sort(scores[~positive])
            wins += np.sum(others.searchsorted(scores[positive], "left"))
            wins += np.sum(others.searchsorted(scores[positive], "right"))
            pairs += len(others) * positive.sum()
        if pairs:
            areas.append(wins / 2 / pairs)
    return float(np.mean(areas)) if areas else np.nan


def accuracy_interval(correct: np.ndarray, subjects: Ints) -> tuple[float, float]:
    """Wilson's 95% interval, for as many independent samples as the replicates are worth."""
    share, sizes = correct.mean(), np.bincount(subjects)
    size = len(correct) ** 2 / (sizes**2).sum()  # if a subject's replicates always agreed
    if variance := ((np.bincount(subjects, correct) - share * sizes) ** 2).sum():
        size = np.clip(share * (1 - share) * len(correct) ** 2 / variance, size, len(correct))
    weight = Z_95**2 / size
    centre = (share + weight / 2) / (1 + weight)
    reach = np.sqrt(weight * share * (1 - share) + weight**2 / 4) / (1 + weight)
    return float(np.clip(centre - reach, 0, share)), float(np.clip(centre + reach, share, 1))
