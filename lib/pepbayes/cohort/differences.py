"""Which peaks differ between the classes.

A peak that was detected wherever it was sought gets limma's moderated t test. Any other gets the
same model with a detection limit.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from pepbayes.cohort.design import CaseDesign, make_design
from pepbayes.cohort.dropout import Observed, Tests, compare_censored, fit_curve
from pepbayes.cohort.linear_model import Fits, fit_peaks, variance_prior
from pepbayes.cohort.study import Cohort, Ints, Mask, group_means
from pepbayes.spectrum import Floats

Pair = tuple[int, int]
"""A class, and the one that it is compared with."""

MIN_DETECTED = 2
"""In the two classes together, for a peak that some cases lack."""
MIN_PEAKS_FOR_LIMIT = 10
"""With fewer peaks that are sometimes lost, the limit is no more than their own least values."""


class Contrast(NamedTuple):
    """For each peak. The figures are NaN where `status` says that there was no test."""

    log2_fold_change: Floats
    log2_fold_change_low: Floats
    log2_fold_change_high: Floats
    p_value: Floats
    q_value: Floats
    status: list[str]


class ClassTests(NamedTuple):
    """All tests of a cohort."""

    contrasts: dict[Pair, Contrast]
    overall: Contrast
    """The test of any difference, with the fold change over class 0 of the class in `clearest`."""
    clearest: Ints
    seen: Ints
    """Classes by peaks: the cases in which it was measured."""
    absent: Mask
    """Likewise: whether it was sought, and detected in none."""
    paired: bool


def compare_classes(cohort: Cohort, pairs: Sequence[Pair] = ()) -> ClassTests:
    """Test these pairs, each class against class 0, and all classes at once.

    There is one value for each subject and class. Samples that lack a covariate are left out.
    """
    classes = max(2, 1 + int(cohort.labels.max()), *(1 + max(pair) for pair in pairs))
    over_first = [(label, 0) for label in range(1, classes)]
    pairs = list(dict.fromkeys([*over_first, *pairs]))
    cohort = cohort.take(np.flatnonzero(np.isfinite(cohort.covariate_columns()).all(axis=1)))
    design, observed = make_design(cohort)._replace(classes=classes), _by_case(cohort)
    seen = (np.isfinite(observed.values) @ design.indicators).T.astype(np.int64)
    lost = (observed.lost @ design.indicators).T > 0
    tests, degrees, class_degrees = _test(observed, design, pairs)

    varies = np.fmax.reduce(observed.values, axis=1) > np.fmin.reduce(observed.values, axis=1)
    varies |= seen.any(axis=0) & lost.any(axis=0)
    known = np.isfinite(cohort.values).any(axis=0)
    untested = np.where(known & ~varies, "constant", "too_few_values")
    if not np.ptp(cohort.labels):
        untested = np.full(len(varies), "one_class")
    absent, unbounded = lost & (seen == 0), _lacks_limit(observed)
    contrasts = {}
    for pair, effects, t_squared in zip(pairs, tests.effects, tests.t_squared, strict=True):
        both = list(pair)
        enough = (seen[both].sum(axis=0) >= MIN_DETECTED) & ((seen > 0) | lost)[both].all(axis=0)
        t_squared[~(varies & enough)] = np.nan
        status = np.where(absent[both].any(axis=0) & unbounded, "no_limit", "ok")
        status = np.where(np.isfinite(t_squared), status, untested)
        contrasts[pair] = _contrast(effects, special.fdtrc(1, degrees, t_squared), status)

    most = np.nan_to_num(tests.t_squared[: classes - 1], nan=-1).argmax(axis=0)
    peaks = np.arange(len(most))
    status = np.array([contrasts[pair].status for pair in over_first])[most, peaks]
    tested = np.isfinite(tests.t_squared[most, peaks])
    p_value = special.fdtrc(class_degrees, degrees, tests.explained / np.maximum(class_degrees, 1))
    overall = _contrast(tests.effects[most, :, peaks].T, np.where(tested, p_value, np.nan), status)
    paired = bool(design.blocks.any())
    return ClassTests(contrasts, overall, (most + 1) * tested, seen, absent, paired)


def q_values(p_values: Floats) -> Floats:
    """Benjamini and Hochberg's adjustment."""
    descending = np.argsort(-p_values, kind="stable")
    adjusted = p_values[descending] * len(p_values) / np.arange(len(p_values), 0, -1)
    return np.minimum.accumulate(adjusted)[np.argsort(descending)]


def _by_case(cohort: Cohort) -> Observed:
    """The mean of a case's detected values. It is lost if it has only undetected ones."""
    case, undetected, values = cohort.cases()[1], cohort.undetected, cohort.values
    if not cohort.logarithmic:
        # Uncensored, an intensity of 0 or less is noise, and counts as half the peak's least.
        least = np.min(values, axis=0, where=values > 0, initial=np.finfo(float).max)
        values = np.where(undetected, np.nan, np.log2(np.maximum(values, least / 2)))
    means = group_means(values, case).T.copy()
    lost = np.isnan(means) & (group_means(undetected.astype(np.float64), case).T > 0)
    if cohort.limits is None:
        return Observed(means, lost, np.broadcast_to(np.nan, means.shape))
    limits = np.log2(np.where(undetected & (cohort.limits > 0), cohort.limits, np.nan))
    return Observed(means, lost, group_means(limits, case).T)


def _lacks_limit(observed: Observed) -> Mask:
    """The peaks with a lost value whose limit was neither measured nor can be learned."""
    sometimes = observed.lost.any(axis=1) & np.isfinite(observed.values).any(axis=1)
    unknown = (observed.lost & np.isnan(observed.limits)).any(axis=1)
    return unknown & (sometimes.sum() < MIN_PEAKS_FOR_LIMIT)


def _test(
    observed: Observed, design: CaseDesign, pairs: list[Pair]
) -> tuple[Tests, Floats, Floats]:
    """The tests, NaN where there is none, with the degrees of the variance and of the classes."""
    identity = np.eye(design.classes)
    weights = np.array([identity[one] - identity[other] for one, other in pairs])
    fits = fit_peaks(observed.values.T, design, weights)
    prior = variance_prior(fits.residual, fits.residual_degrees)
    degrees = fits.residual_degrees + prior.degrees
    degrees[fits.residual_degrees == 0] = np.nan
    tests = _moderated(fits, (fits.residual + prior.degrees * prior.variance) / degrees, degrees)
    if len(peaks := np.flatnonzero(observed.lost.any(axis=1) & np.isfinite(degrees))):
        curve, spare = fit_curve(observed, prior), fits.residual_degrees[peaks]
        found = compare_censored(observed.take(peaks), curve, design, pairs, spare, prior)
        sought = np.isfinite(observed.values[peaks]) | observed.lost[peaks]
        possible = fit_peaks(np.where(sought, 0.0, np.nan).T, design, weights)
        found.t_squared[np.isnan(possible.effects)] = np.nan
        for whole, part in zip(tests, found, strict=True):
            whole[..., peaks] = part
        fits.class_degrees[peaks] = possible.class_degrees
    return tests, degrees, fits.class_degrees


def _moderated(fits: Fits, variance: Floats, degrees: Floats) -> Tests:
    variance = np.maximum(variance, 1e-24)
    errors = np.sqrt(variance * np.where(np.isnan(fits.effects), np.nan, fits.unit_variances))
    reach = special.stdtrit(degrees, 0.975) * errors
    effects = np.stack([fits.effects, fits.effects - reach, fits.effects + reach], axis=1)
    return Tests(effects, (fits.effects / errors) ** 2, fits.explained / variance)


def _contrast(effects: Floats, p_value: Floats, status: np.ndarray) -> Contrast:
    """Without a limit, only the end of the interval that is nearer to 0 means anything."""
    effect, low, high = np.where(np.isfinite(p_value), effects, np.nan)
    unbounded, q_value = status == "no_limit", np.full(len(p_value), np.nan)
    low[unbounded & (effect < 0)] = high[unbounded & (effect > 0)] = np.nan
    effect[unbounded] = np.nan
    q_value[np.isfinite(p_value)] = q_values(p_value[np.isfinite(p_value)])
    return Contrast(effect, low, high, p_value, q_value, status.tolist())
