"""Each case's detection limit, and the tests of the peaks that fall below it in some cases."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy import optimize, special

from pepbayes.cohort.censored import SCATTER, Censored, MeanSpace, Solution, descend, fit, softplus
from pepbayes.cohort.design import CaseDesign, within_blocks
from pepbayes.cohort.linear_model import VariancePrior
from pepbayes.cohort.study import Ints, Mask
from pepbayes.spectrum import Floats

UNSEEN_CLASS_SD = 5.0
"""The prior of a class's log2 level, about the peak's mean, if it was detected in none of it."""
UNSEEN_CLASS_COST = 1.5
"""What such a class takes off a log likelihood ratio r.

Losing all of one class or of the other has a chance of about 2 exp(-r). The chi-squared tail, which
assumes smooth data, is exp(-r) / sqrt(pi r): too small by a factor of about exp(1.5).
"""
KNOWN_LIMIT_WIDTH = 0.3
"""In log2, for a limit that was measured from the noise."""
OWN_LIMIT_SD = 2.0
"""In log2, the prior of how far a peak's own limit lies above the curve."""
LONE_VALUE_WEIGHT = 0.25
"""Of the only value that was detected in a class.

Nothing shows whether it is an outlier, and in a class that is mostly lost it often is.
"""
_OWN_LIMITS = np.arange(0, 8.1, 0.25)
_LEAST_VARIANCE = 1e-4
_CELLS_AT_ONCE = 50_000
_CURVE_CELLS, _CURVE_ROUNDS = 300_000, 4
_CASE_LOGIT_SD = 2.0
_SLOPES = (0.05, 10.0)
_INTERVAL_STEPS = 12


class Observed(NamedTuple):
    """Peaks by cases, in log2. A value that is neither seen nor lost was not looked for."""

    values: Floats
    lost: Mask
    limits: Floats
    """NaN where the curve is to be used."""

    def take(self, peaks: Ints) -> "Observed":
        """Some of the peaks."""
        return Observed(self.values[peaks], self.lost[peaks], self.limits[peaks])


class Curve(NamedTuple):
    """A value y is detected in a case with the chance expit((y - limit) / width)."""

    limits: Floats
    width: float


class Tests(NamedTuple):
    """The last axis is the peaks."""

    effects: Floats
    """For each contrast: the estimate, and the two ends of its interval."""
    t_squared: Floats
    """For each contrast."""
    explained: Floats
    """The F statistic of all classes, times its first degrees of freedom."""


def fit_curve(observed: Observed, prior: VariancePrior) -> Curve:
    """Fit the peaks' levels and the curve in turn. The classes play no part."""
    counts = np.isfinite(observed.values).sum(axis=1)
    peaks = np.flatnonzero(counts + prior.degrees > 1.5)
    peaks = peaks[counts[peaks] > 0]
    peaks = peaks[np.argsort(np.nanmean(observed.values[peaks], axis=1), kind="stable")]
    cases = observed.values.shape[1]
    some = observed.take(peaks[:: -(-len(peaks) * cases // _CURVE_CELLS)])
    curve = Curve(np.full(cases, np.nanquantile(some.values, 0.05)), 1.0)
    level = CaseDesign(
        np.zeros(cases, np.int64), 1, np.empty((cases, 0)), np.zeros(cases, np.int64)
    )
    for _ in range(_CURVE_ROUNDS):
        data = _censored(some, curve, level, np.isfinite(some.values).sum(axis=1) - 1.0, prior)
        found = fit(data, MeanSpace(level.covariates, level.blocks))
        means = found.means + np.nanmean(some.values, axis=1, keepdims=True)
        curve = _best_curve(some, means, np.exp(2 * found.log_sd), curve)
    return curve


def compare_censored(
    observed: Observed,
    curve: Curve,
    design: CaseDesign,
    pairs: Sequence[tuple[int, int]],
    residual_degrees: Floats,
    prior: VariancePrior,
) -> Tests:
    """Likelihood-ratio tests of some pairs of classes and of all of them, and profile intervals."""
    count = len(observed.values)
    tests = Tests(np.zeros((len(pairs), 3, count)), np.zeros((len(pairs), count)), np.zeros(count))
    whole = MeanSpace(np.hstack([design.indicators[:, 1:], design.covariates]), design.blocks)
    to_effects = np.linalg.pinv(within_blocks(whole.columns, design.blocks), 1e-9)
    to_levels = np.vstack([0 * to_effects[0], to_effects[: design.classes - 1]])
    for peaks in _chunks(count, len(design.labels)):
        data = _censored(observed.take(peaks), curve, design, residual_degrees[peaks], prior)
        unseen = (data.seen @ design.indicators == 0) & (data.lost @ design.indicators > 0)
        on_curve = np.isnan(observed.limits[peaks])
        raised = _own_limits(data, fit(data, whole), on_curve & ~unseen[:, design.labels])
        data = data._replace(limits=data.limits + on_curve * raised[:, None])
        best = fit(data, whole)
        alike = fit(data, MeanSpace(design.covariates, design.blocks))
        costs = UNSEEN_CLASS_COST * unseen
        tests.explained[peaks] = _t_squared(data, alike.loss - best.loss - costs.sum(axis=1))
        for number, (one, other) in enumerate(pairs):
            merged = design._replace(labels=np.where(design.labels == one, other, design.labels))
            kept = merged.indicators[:, np.unique(merged.labels)[1:]]
            space = MeanSpace(np.hstack([kept, design.covariates]), design.blocks)
            equal = fit(data, space) if design.classes > 2 else alike
            charged = best._replace(loss=best.loss + costs[:, one] + costs[:, other])
            tests.t_squared[number, peaks] = _t_squared(data, equal.loss - charged.loss)
            effect = best.means @ (to_levels[one] - to_levels[other])
            moved = design.indicators[:, one]
            below, above = (_reach(data, space, charged, way * moved) for way in (-1, 1))
            tests.effects[number][:, peaks] = effect, effect - below, effect + above
    return tests


def _own_limits(data: Censored, fitted: Solution, telling: Mask) -> Floats:
    """How far above the curve each peak's limit lies, by the `telling` cases.

    Some proteins are lost at a level at which most are seen. To the curve, a class that happens to
    hold several such losses must then be far lower. The classes in which the protein is seen show
    its own limit, as they show its scatter. One that is never lost there keeps the curve's.
    """
    reach = np.sqrt(data.widths**2 + SCATTER * np.exp(2 * fitted.log_sd)[:, None])
    losses = []
    for raised in _OWN_LIMITS:
        z = (fitted.means - data.limits - raised) / reach
        of_cases = telling * (data.lost * softplus(z) + data.seen * softplus(-z))
        losses.append(of_cases.sum(axis=1) + (raised / OWN_LIMIT_SD) ** 2 / 2)
    return _OWN_LIMITS[np.argmin(losses, axis=0)]


def _chunks(peaks: int, cases: int) -> Iterator[Ints]:
    """Few enough at a time to stay in the processor's cache."""
    return iter(np.array_split(np.arange(peaks), -(-peaks * cases // _CELLS_AT_ONCE)))


def _censored(
    observed: Observed,
    curve: Curve,
    design: CaseDesign,
    residual_degrees: Floats,
    prior: VariancePrior,
) -> Censored:
    centres, known = (
        np.nanmean(observed.values, axis=1, keepdims=True),
        np.isfinite(observed.limits),
    )
    # A block's own level takes up one of its values. In pairs that would double the evidence.
    weights = 1 - 1 / np.bincount(design.blocks)[design.blocks] if design.blocks.any() else 1.0
    class_sizes, degrees = (
        np.bincount(design.labels)[design.labels],
        residual_degrees + prior.degrees,
    )
    seen = np.isfinite(observed.values)
    is_lone = (seen @ design.indicators == 1) & (observed.lost @ design.indicators > 0)
    return Censored(
        values=np.nan_to_num(observed.values - centres),
        seen=seen * np.where(is_lone[:, design.labels], LONE_VALUE_WEIGHT, 1.0),
        lost=np.where(observed.lost, weights, 0.0),
        limits=np.where(known, observed.limits, curve.limits) - centres,
        widths=np.where(known, KNOWN_LIMIT_WIDTH, curve.width),
        ridge=observed.lost / (class_sizes * UNSEEN_CLASS_SD**2),
        degrees=degrees,
        prior_squares=np.maximum(prior.degrees * prior.variance, _LEAST_VARIANCE * degrees),
    )


def _t_squared(data: Censored, loss_added: Floats) -> Floats:
    """With no value lost this is exactly the moderated t, squared, so both kinds rank together."""
    return data.degrees * np.expm1(np.clip(2 * loss_added / data.degrees, 0, 200))


def _reach(data: Censored, space: MeanSpace, best: Solution, direction: Floats) -> Floats:
    """How far the means can be moved one way, with all else refitted, before t is significant.

    t grows about as a power of the distance, so the secant method works on their logarithms.
    """
    target = np.log(special.stdtrit(data.degrees, 0.975))
    weights = data.seen + 0.3 * data.lost + 1e-6
    [absorbed] = space.solve(weights, weights * direction)
    path = direction - absorbed
    spread = np.maximum((weights * path**2).sum(axis=1), 1e-3)
    log_reach = target + best.log_sd - 0.5 * np.log(spread)
    last_reach, last_miss = np.full((2, len(target)), np.nan)
    open_ = np.arange(len(target))
    for _ in range(_INTERVAL_STEPS):
        own, here = data.take(open_), log_reach[open_]
        start = best.means[open_] + np.exp(here)[:, None] * path[open_]
        added = descend(own, space, start, best.log_sd[open_]).loss - best.loss[open_]
        miss = 0.5 * np.log(_t_squared(own, added) + 1e-9) - target[open_]
        power = np.nan_to_num((miss - last_miss[open_]) / (here - last_reach[open_]), nan=1.0)
        last_reach[open_], last_miss[open_] = here, miss
        log_reach[open_] -= np.clip(miss / np.clip(power, 0.1, 4), -1, 1)
        if not len(open_ := open_[np.abs(miss) > 0.03]):
            break
    return np.exp(log_reach)


def _best_curve(observed: Observed, means: Floats, variances: Floats, start: Curve) -> Curve:
    """The likeliest curve, as a logit for each case at the mean value and one slope."""
    seen = np.isfinite(observed.values)
    peaks, cases = np.nonzero(seen | observed.lost)
    lost, centre = observed.lost[peaks, cases], np.nanmean(observed.values)
    heights = np.where(seen, observed.values, means)[peaks, cases] - centre
    scatter, signs = SCATTER * variances[peaks] * lost, np.where(lost, 1.0, -1.0)

    def loss(parameters: Floats) -> tuple[float, Floats]:
        logits, log_slope = parameters[:-1], parameters[-1]
        slope, apart = np.exp(log_slope), (logits - logits.mean()) / _CASE_LOGIT_SD
        damping = 1 / np.sqrt(1 + slope**2 * scatter)
        z = (logits[cases] + slope * heights) * damping
        by_logit = signs * special.expit(signs * z) * damping
        by_slope = by_logit @ (slope * heights - z * damping * slope**2 * scatter) + log_slope
        by_logits = np.bincount(cases, by_logit, len(logits)) + apart / _CASE_LOGIT_SD
        total = softplus(signs * z).sum() + (apart @ apart + log_slope**2) / 2
        return total, np.append(by_logits, by_slope)

    found = optimize.minimize(
        loss,
        np.append((centre - start.limits) / start.width, -np.log(start.width)),
        jac=True,
        method="L-BFGS-B",
        bounds=[(None, None)] * len(start.limits) + [tuple(np.log(_SLOPES))],
        options={"ftol": 1e-7, "maxiter": 60},
    ).x
    width = float(np.exp(-found[-1]))
    return Curve(centre - found[:-1] * width, width)
