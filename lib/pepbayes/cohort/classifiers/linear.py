"""Logistic regression and support vector machines, fitted by scikit-learn on inner products."""

import warnings
from functools import lru_cache
from itertools import product
from typing import NamedTuple

import numpy as np

from pepbayes.cohort.classifiers.base import TrainingSet, tune
from pepbayes.cohort.study import Ints, Mask, spreads
from pepbayes.spectrum import Floats

LOGISTIC_COSTS = (1.0, 0.01)
SVM_COSTS = (10.0, 1.0)
"""For vectors whose mean squared length is 1."""
SVM_KERNELS = ((0.0, True), (0.5, True), (0.0, False), (1.0, False))
"""The radial kernel's gamma (0 for the linear kernel), and whether each peak gets variance 1."""
MAX_SVM_SAMPLES = 3000
"""The kernel matrix grows with the square of the samples, so a larger cohort is subsampled."""


class Linear(NamedTuple):
    """Weights are peaks by classes."""

    weights: Floats
    intercepts: Floats

    def scores(self, values: Floats) -> Floats:
        return values @ self.weights + self.intercepts


class SupportVectors(NamedTuple):
    """With a `gamma` of 0 the kernel is linear, and there is one vector a class."""

    centres: Floats
    factors: Floats
    vectors: Floats
    gamma: float
    weights: Floats
    intercepts: Floats

    def scores(self, values: Floats) -> Floats:
        scaled = (values - self.centres) * self.factors
        return _kernel(scaled, self.vectors, self.gamma) @ self.weights + self.intercepts


def fit_logistic(training: TrainingSet) -> Linear:
    """Multinomial, with a ridge penalty that is tuned."""
    centres, factors = training.values.mean(axis=0), 1 / spreads(training.values)
    scaled = (training.values - centres) * factors
    basis = _row_space(scaled)
    reduced = scaled @ basis

    def held_out_scores(cost: float, fitted: Mask) -> Floats:
        return _logistic(reduced[fitted], training.labels[fitted], cost).scores(reduced[~fitted])

    cost, factor = tune(training, LOGISTIC_COSTS, held_out_scores)
    model = _logistic(reduced, training.labels, cost)
    weights = factor * factors[:, None] * (basis @ model.weights)
    return Linear(weights, factor * model.intercepts - centres @ weights)


def fit_svm(training: TrainingSet) -> SupportVectors:
    """Each class against the rest, with the scaling, the kernel and the cost tuned."""
    training = _subsample(training)
    centres, spread = training.values.mean(axis=0), spreads(training.values)
    varying = np.isfinite(spread)

    def scale(standard: bool) -> tuple[Floats, Floats]:
        factors = 1 / spread if standard else varying.astype(np.float64)
        factors /= np.linalg.norm(factors[varying] * spread[varying]) or 1.0
        return factors, (training.values - centres) * factors

    @lru_cache(1)
    def kernel_of(gamma: float, standard: bool) -> Floats:
        _, scaled = scale(standard)
        return _kernel(scaled, scaled, gamma)

    def held_out_scores(choice: tuple[tuple[float, bool], float], fitted: Mask) -> Floats:
        kernel = kernel_of(*choice[0])[:, fitted]
        return _svm(kernel[fitted], training.labels[fitted], choice[1]).scores(kernel[~fitted])

    choices = list(product(SVM_KERNELS, SVM_COSTS))
    ((gamma, standard), cost), factor = tune(training, choices, held_out_scores)
    weights, intercepts = _svm(kernel_of(gamma, standard), training.labels, cost)
    factors, scaled = scale(standard)
    if gamma:
        vectors, weights = scaled[weights.any(axis=1)], weights[weights.any(axis=1)]
    else:
        vectors, weights = weights.T @ scaled, np.eye(training.classes)
    return SupportVectors(centres, factors, vectors, gamma, factor * weights, factor * intercepts)


def _row_space(values: Floats) -> Floats:
    """An orthonormal basis, in which a ridge fit is the same and costs less if peaks are many."""
    if values.shape[1] <= len(values):
        return np.eye(values.shape[1])
    eigenvalues, vectors = np.linalg.eigh(values @ values.T)
    keep = eigenvalues >= 1e-9 * eigenvalues[-1]
    return values.T @ (vectors[:, keep] / np.sqrt(np.maximum(eigenvalues[keep], 1e-300)))


def _logistic(values: Floats, labels: Ints, cost: float) -> Linear:
    from sklearn.exceptions import ConvergenceWarning
    from sklearn.linear_model import LogisticRegression

    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)  # stopping early is one more penalty
        warnings.filterwarnings("ignore", "The number of unique classes")
        model = LogisticRegression(C=cost, max_iter=100).fit(values, labels)
    return _every_class(model.coef_.T, model.intercept_)


def _svm(kernel: Floats, labels: Ints, cost: float) -> Linear:
    from sklearn.svm import SVC

    positives = range(1, 2) if labels.max() == 1 else range(labels.max() + 1)
    weights, intercepts = np.zeros((len(labels), len(positives))), np.zeros(len(positives))
    for column, label in enumerate(positives):
        model = SVC(C=cost, kernel="precomputed").fit(kernel, labels == label)
        weights[model.support_, column] = model.dual_coef_[0]
        intercepts[column] = model.intercept_[0]
    return _every_class(weights, intercepts)


def _every_class(weights: Floats, intercepts: Floats) -> Linear:
    """With two classes only the second is scored."""
    if len(intercepts) > 1:
        return Linear(weights, intercepts)
    return Linear(weights * [0, 1], intercepts * [0, 1])


def _kernel(values: Floats, vectors: Floats, gamma: float) -> Floats:
    products = values @ vectors.T
    if not gamma:
        return products
    lengths = (values**2).sum(axis=1)[:, None] + (vectors**2).sum(axis=1)
    return np.exp(-gamma * (lengths - 2 * products))


def _subsample(training: TrainingSet) -> TrainingSet:
    """The same share of every class, rounded up."""
    keep = np.zeros(len(training.labels), dtype=np.bool_)
    rng, share = np.random.default_rng(training.seed), MAX_SVM_SAMPLES / len(keep)
    for label in range(training.classes):
        rows = rng.permutation(np.flatnonzero(training.labels == label))
        keep[rows[: int(np.ceil(share * len(rows)))]] = True
    return training.take(keep)
