"""Gaussian naive Bayes: every peak is independent of the others, given the class."""

from typing import NamedTuple

import numpy as np

from pepbayes.cohort.classifiers.base import TrainingSet, tune
from pepbayes.cohort.study import Mask, group_means, spreads
from pepbayes.spectrum import Floats


class NaiveBayes(NamedTuple):
    """Classes by peaks."""

    means: Floats
    precisions: Floats
    intercepts: Floats

    def scores(self, values: Floats) -> Floats:
        classes = zip(self.means, self.precisions, strict=True)
        distances = [(values - mean) ** 2 @ precision for mean, precision in classes]
        return self.intercepts - 0.5 * np.transpose(distances)


def fit_naive_bayes(training: TrainingSet) -> NaiveBayes:
    """Inner folds say whether the classes share variances, and how far to temper the scores."""

    def held_out_scores(pooled: bool, fitted: Mask) -> Floats:
        return _fit(training.take(fitted), pooled).scores(training.values[~fitted])

    pooled, factor = tune(training, [True, False], held_out_scores)
    model = _fit(training, pooled)
    return NaiveBayes(model.means, factor * model.precisions, factor * model.intercepts)


def _fit(training: TrainingSet, pooled: bool) -> NaiveBayes:
    """Each class's variance starts from one sample's worth of the cohort's, so none is 0."""
    values, labels = training.values, training.labels
    sizes, means = np.bincount(labels)[:, None], group_means(values, labels)
    within = group_means((values - means[labels]) ** 2, labels)
    if pooled:
        within[:], sizes = (
            (sizes * within).sum(axis=0) / len(labels),
            np.full_like(sizes, len(labels)),
        )
    precisions = (sizes + 1) / (sizes * within + spreads(values) ** 2)
    normalisers = 0.5 * np.log(np.where(precisions > 0, precisions, 1)).sum(axis=1)
    return NaiveBayes(
        means, precisions, np.log(np.bincount(labels)) + normalisers - normalisers.mean()
    )
