"""Which peaks differ between the classes: a linear model with moderated variances.

Smyth (2004), Linear models and empirical Bayes methods for assessing differential expression in
microarray experiments.
"""

from typing import NamedTuple

import numpy as np
from scipy import special

from pepbayes.cohort.study import Cohort, Ints, group_means
from pepbayes.spectrum import Floats

MAX_PRIOR_DEGREES = 50.0


class Differences(NamedTuple):
    """For each peak, the class that differs most from class 0. NaN unless `status` is `ok`."""

    log2_fold_change: Floats
    log2_fold_change_low: Floats
    log2_fold_change_high: Floats
    p_value: Floats
    q_value: Floats
    label: Ints
    status: list[str]


class _Fits(NamedTuple):
    effects: Floats
    unit_variances: Floats
    """Of the effects, for a residual variance of 1."""
    explained: Floats
    class_degrees: Floats
    residual: Floats
    residual_degrees: Floats


def compare_classes(cohort: Cohort) -> Differences:
    """Test every peak, with one value a subject and class.

    Batch is a covariate unless it hides a class's effect. In a paired design the subject is.
    """
    first, case = cohort.cases()
    values = group_means(_log2(cohort), case)
    classes = np.eye(max(2, cohort.labels.max() + 1))[cohort.labels[first], 1:]
    fits = _fit_all(values, classes, _covariates(cohort, classes))
    varies = np.fmax.reduce(values) > np.fmin.reduce(values)
    ok = varies & (fits.residual_degrees > 0) & np.isfinite(fits.effects).any(axis=0)
    status = np.select(
        [ok, ~varies & np.isfinite(values).any(axis=0)], ["ok", "constant"], "too_few_values"
    )
    figures, label = np.full((5, len(ok)), np.nan), np.zeros(len(ok), dtype=np.int64)
    if ok.any():
        figures[:, ok], label[ok] = _test(_Fits(*(each[..., ok] for each in fits)))
    statuses = status.tolist() if classes.any() else ["one_class"] * len(ok)
    return Differences._make([*figures, label, statuses])


def q_values(p_values: Floats) -> Floats:
    """Benjamini and Hochberg's adjustment."""
    descending = np.argsort(-p_values, kind="stable")
    adjusted = p_values[descending] * len(p_values) / np.arange(len(p_values), 0, -1)
    return np.minimum.accumulate(adjusted)[np.argsort(descending)]


def _log2(cohort: Cohort) -> Floats:
    """An intensity of 0 or less counts as half the peak's least."""
    if cohort.logarithmic:
        return cohort.values
    least = np.min(cohort.values, axis=0, where=cohort.values > 0, initial=np.finfo(float).max)
    return np.log2(np.maximum(cohort.values, least / 2))


def _covariates(cohort: Cohort, classes: Floats) -> Floats:
    first, case = cohort.cases()
    subjects = cohort.subjects[first]
    covariates = np.ones((len(first), 1))
    blocks = [group_means(_indicators(cohort.batches), case)]
    if np.mean(np.bincount(subjects)[subjects] > 1) > 0.5:
        blocks.insert(0, _indicators(subjects))
    rank = np.linalg.matrix_rank
    for block in blocks:
        wider = np.hstack([covariates, block])
        total = rank(np.hstack([wider, classes]))
        if total == rank(wider) + rank(classes) and total < len(first):
            covariates = wider
    return covariates


def _indicators(codes: Ints) -> Floats:
    return (codes[:, None] == np.unique(codes)).astype(np.float64)


def _fit_all(values: Floats, classes: Floats, covariates: Floats) -> _Fits:
    """Peaks that are missing in the same subjects share one least-squares problem."""
    peaks = values.shape[1]
    fits = _Fits._make([*np.full((2, classes.shape[1], peaks), np.nan), *np.zeros((4, peaks))])
    alike: dict[bytes, list[int]] = {}
    for peak, known in enumerate(np.isfinite(values).T):
        alike.setdefault(known.tobytes(), []).append(peak)
    for columns in alike.values():
        if (rows := np.isfinite(values[:, columns[0]])).any():
            fit = _fit(values[:, columns][rows], classes[rows], covariates[rows])
            for whole, part in zip(fits, fit, strict=True):
                whole[..., columns] = part
    return fits


def _fit(values: Floats, classes: Floats, covariates: Floats) -> _Fits:
    """Take the covariates out of both sides, then regress (Frisch and Waugh)."""
    basis, singular, _ = np.linalg.svd(covariates, full_matrices=False)
    basis = basis[:, singular > 1e-8]
    values, classes = (each - basis @ (basis.T @ each) for each in (values, classes))
    eigenvalues, vectors = np.linalg.eigh(classes.T @ classes)
    vectors, eigenvalues = vectors[:, eigenvalues > 1e-8], eigenvalues[eigenvalues > 1e-8]
    inverse = vectors / eigenvalues @ vectors.T
    effects = inverse @ classes.T @ values
    estimable = np.isclose((vectors**2).sum(axis=1), 1)[:, None]
    return _Fits(
        np.where(estimable, effects, np.nan),
        np.diag(inverse)[:, None],
        ((classes @ effects) ** 2).sum(axis=0),
        np.array(len(eigenvalues)),
        ((values - classes @ effects) ** 2).sum(axis=0),
        np.array(len(values) - basis.shape[1] - len(eigenvalues)),
    )


def _test(fits: _Fits) -> tuple[list[Floats], Ints]:
    prior_degrees, prior_variance = _variance_prior(fits.residual, fits.residual_degrees)
    degrees = fits.residual_degrees + prior_degrees
    variance = np.maximum((fits.residual + prior_degrees * prior_variance) / degrees, 1e-24)
    statistic = fits.explained / fits.class_degrees / variance
    p_value = special.fdtrc(fits.class_degrees, degrees, statistic)
    most = np.nanargmax(fits.effects**2 / fits.unit_variances, axis=0)
    chosen = most, np.arange(len(most))
    effect = fits.effects[chosen]
    reach = special.stdtrit(degrees, 0.975) * np.sqrt(variance * fits.unit_variances[chosen])
    return [effect, effect - reach, effect + reach, p_value, q_values(p_value)], most + 1


def _variance_prior(residual: Floats, degrees: Floats) -> tuple[float, float]:
    """The scaled inverse chi-squared that the peaks' variances come from, by moments of logs."""
    half = degrees[residual > 1e-20] / 2
    if len(half) < 5:
        return 0.0, 0.0
    logs = np.log(residual[residual > 1e-20] / 2) - special.digamma(half)
    excess = logs.var(ddof=1) - special.polygamma(1, half).mean()
    grid = np.geomspace(MAX_PRIOR_DEGREES / 2, 0.01, 500)
    prior_half = float(np.interp(excess, special.polygamma(1, grid), grid))
    return 2 * prior_half, float(np.exp(logs.mean() + special.digamma(prior_half)) / prior_half)
