"""The default estimator: a weighted fit of the isotope mixture to a profile spectrum.

Areas and baseline are linear and solved exactly, so only the four numbers of the shape are
searched (variable projection). Fit and noise model are refined in turn. The covariance of the areas
is a sandwich around the noise model, and so holds whatever the weights.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pepbayes.quantification.clusters import Cluster
from pepbayes.quantification.filters import running_max
from pepbayes.quantification.interference import find_interference
from pepbayes.quantification.linear import baseline_terms, find_twins, solve_areas, steadied
from pepbayes.quantification.noise import (
    Absorbed,
    Noise,
    estimate_noise,
    independent_points,
    least_deviation,
)
from pepbayes.quantification.peak_shape import Shape, render
from pepbayes.quantification.results import ClusterFit, FitSettings, judge, own_r_squares
from pepbayes.quantification.search import find_start
from pepbayes.quantification.windows import MzWindow
from pepbayes.spectrum import Floats

_SHIFT, _LOG_DEVIATION, _SKEW, _GROWTH = range(4)
_GROWTH_PRIOR = 0.75
"""Both mean and standard deviation: from a constant width to an Orbitrap's."""
_SKEW_PRIOR = 0.4
_SKEW_SIGMAS = 3.0
_FIXED = 1e-6
_BASELINE_MZ, _BASELINE_BLURS = 15.0, 15.0
"""The baseline may bend once in this stretch, which is far wider than a peak."""
_MAX_STEPS = 12
_CONVERGED = 0.05
"""A fall in chi-square that is not worth a step."""
_CREST_WIDTHS = 2.0
_OUTLIER_SIGMAS = 3.0


class _Prior(NamedTuple):
    """Gaussian beliefs about the fields of `Shape`, and hard limits."""

    mean: Floats
    precision: Floats
    lowest: Floats
    highest: Floats

    def without_skew(self) -> "_Prior":
        mean, precision = self.mean.copy(), self.precision.copy()
        mean[_SKEW], precision[_SKEW] = 0.0, _FIXED**-2
        return self._replace(mean=mean, precision=precision)


class _Problem(NamedTuple):
    window: MzWindow
    cluster: Cluster
    baseline_terms: Floats
    least_deviation: float


class _Solution(NamedTuple):
    """The best areas and baseline for one shape."""

    shape: Shape
    terms: Floats
    """The model's slope along each area, baseline coefficient and field of the shape."""
    areas: Floats
    residuals: Floats
    cost: float

    @property
    def envelopes(self) -> Floats:
        return self.terms[: len(self.areas)]

    @property
    def components(self) -> Floats:
        return self.envelopes * self.areas[:, None]


def fit_mixture(
    window: MzWindow, cluster: Cluster, settings: FitSettings, expected: Shape | None = None
) -> ClusterFit:
    """Fit one cluster. `expected` holds the shape near that of the spectrum's stronger clusters."""
    span = window.mz[-1] - window.mz[0]
    degree = settings.baseline_degree
    if degree is None:
        degree = 1 + int(span / (_BASELINE_MZ + _BASELINE_BLURS * cluster.blur))
    terms = baseline_terms(window.mz, min(degree, 20))
    problem = _Problem(window, cluster, terms, least_deviation(window.intensity))
    prior = _prior(problem, settings, expected)

    roughness = max(float(np.diff(window.intensity).std()), problem.least_deviation)
    weights = np.full(len(window.mz), roughness**-2)
    solution = _solve(problem, Shape(*prior.mean), np.zeros(len(cluster)), weights, prior)
    solution = _descend(problem, solution, weights, prior)
    noise = _noise(problem, solution)
    for last in (False, True):
        weights = _weights(problem, solution, noise)
        solution = _descend(problem, solution, weights, prior)
        influence, shape_variances = _influence(solution, weights, prior)
        noise = _noise(problem, solution, _absorbed(solution, influence, noise))
        is_symmetric = solution.shape.skew**2 < _SKEW_SIGMAS**2 * shape_variances[_SKEW]
        if is_symmetric and not (last or cluster.blur):  # A hump's tail is seldom sure, but real.
            prior = prior if expected else prior.without_skew()
            solution = solution._replace(shape=solution.shape._replace(skew=prior.mean[_SKEW]))
    noise = _noise(problem, solution, _absorbed(solution, influence, noise))
    return _report(problem, solution, influence, noise, settings)


def _prior(problem: _Problem, settings: FitSettings, expected: Shape | None) -> _Prior:
    if expected:
        mean, limit = expected, 2 * expected.deviation
        errors = [0.5 * expected.deviation, 0.15, 0.05, _GROWTH_PRIOR]
        middle = expected.mean_shift
    else:
        shift, width, limit = find_start(problem.window, problem.cluster, settings.mass_tolerance)
        mean, middle = Shape(shift, math.log(width), 0.0, _GROWTH_PRIOR), 0.0
        errors = [width, 0.5, _SKEW_PRIOR, _GROWTH_PRIOR]
    widest = max(0.6 * problem.cluster.spacing, 2 * problem.cluster.blur, problem.window.step)
    lowest = [middle - limit, math.log(0.45 * problem.window.step), -0.8, -1.0]
    highest = [middle + limit, math.log(widest), 0.92, 3.0]
    return _Prior(np.array(mean), np.array(errors) ** -2.0, np.array(lowest), np.array(highest))


def _solve(
    problem: _Problem, shape: Shape, areas: Floats, weights: Floats, prior: _Prior
) -> _Solution:
    """The slopes along the shape are those at the `areas` of the step before."""
    window, cluster = problem.window, problem.cluster
    lines = cluster.lines(math.exp(prior.mean[_LOG_DEVIATION]))
    envelopes, slopes = render(window.mz, lines, shape, cluster.centre, areas)
    terms = np.concatenate([envelopes, problem.baseline_terms, slopes])
    linear = terms[: -len(shape)]
    weighted = linear * weights
    coefficients = solve_areas(weighted @ linear.T, weighted @ window.intensity, len(areas))
    residuals = window.intensity - coefficients @ linear
    cost = weights @ residuals**2 + prior.precision @ (shape - prior.mean) ** 2
    return _Solution(shape, terms, coefficients[: len(areas)], residuals, float(cost))


def _descend(problem: _Problem, start: _Solution, weights: Floats, prior: _Prior) -> _Solution:
    """Gauss-Newton steps in the shape, halved while they fail."""
    best = _solve(problem, start.shape, start.areas, weights, prior)
    scale = 1.0
    for _ in range(_MAX_STEPS):
        step, gain = _step(best, weights, prior)
        if gain * scale < _CONVERGED:
            break
        shape = Shape(*np.clip(best.shape + scale * step, prior.lowest, prior.highest).tolist())
        trial = _solve(problem, shape, best.areas, weights, prior)
        best, scale = (trial, min(2 * scale, 1.0)) if trial.cost < best.cost else (best, scale / 4)
    return best


def _step(solution: _Solution, weights: Floats, prior: _Prior) -> tuple[Floats, float]:
    """The change of shape that a linear model calls for, and the fall in cost that it promises."""
    shape = slice(-len(solution.shape), None)
    weighted = solution.terms * weights
    weighted[: len(solution.areas)][solution.areas == 0] = 0
    gradient = weighted @ solution.residuals
    gradient[shape] -= prior.precision * (solution.shape - prior.mean)
    step = np.linalg.solve(_curvature(weighted, solution.terms, prior), gradient)
    largest = np.array([solution.shape.deviation, 0.5, 0.4, math.inf])
    return step[shape] / max(np.abs(step[shape] / largest).max(), 1), float(step @ gradient)


def _curvature(weighted: Floats, terms: Floats, prior: _Prior) -> Floats:
    curvature = weighted @ terms.T
    shape = np.arange(-len(prior.mean), 0)
    curvature[shape, shape] += prior.precision
    return steadied(curvature)


def _influence(solution: _Solution, weights: Floats, prior: _Prior) -> tuple[Floats, Floats]:
    """How each parameter moves with each point, and roughly the variances of the shape."""
    weighted = solution.terms * weights
    inverse: np.ndarray = np.linalg.inv(_curvature(weighted, solution.terms, prior))
    return inverse @ weighted, inverse.diagonal()[-len(prior.mean) :]


def _width_points(problem: _Problem, solution: _Solution) -> float:
    return solution.shape.deviation / problem.window.step


def _noise(problem: _Problem, solution: _Solution, absorbed: Absorbed | None = None) -> Noise:
    width, least = _width_points(problem, solution), problem.least_deviation
    return estimate_noise(solution.residuals, solution.components, width, least, absorbed)


def _absorbed(solution: _Solution, influence: Floats, noise: Noise) -> Absorbed:
    with_noise = noise.floor_times(influence)
    with_noise += noise.signal_times(influence, noise.gains @ solution.components)
    return Absorbed(solution.terms, with_noise - with_noise @ influence.T @ solution.terms / 2)


def _weights(problem: _Problem, solution: _Solution, noise: Noise) -> Floats:
    """One over the variance at the top of the nearest peak, less for outliers.

    A weight that is level across a peak keeps its feet, where real shapes stray most from any
    model, from steering the area.
    """
    width = _width_points(problem, solution)
    variances = noise.gains @ solution.components
    crests = running_max(variances, math.ceil(_CREST_WIDTHS * width))
    squares = solution.residuals**2 / (noise.floor_variance + crests)
    return 1 / np.maximum(squares / _OUTLIER_SIGMAS**2, 1) / noise.peak_variances(crests, width)


def _report(
    problem: _Problem, solution: _Solution, influence: Floats, noise: Noise, settings: FitSettings
) -> ClusterFit:
    window, areas, components = problem.window, solution.areas, solution.components
    rows, own = influence[: len(areas)], noise.gains[:, None] * components
    variances = own.sum(axis=0)
    from_floor = noise.floor_times(rows) @ rows.T
    from_signal = noise.signal_times(rows, variances) @ rows.T
    from_others = (noise.signal_times(rows, np.maximum(variances - own, 0)) * rows).sum(axis=1)
    blank_errors = np.sqrt(np.maximum(from_floor.diagonal() + from_others, 1e-300))

    # Satterthwaite's degrees of freedom for the sum of the two variances.
    peak_points = solution.envelopes.sum(axis=1) ** 2 / (solution.envelopes**2).sum(axis=1)
    uncertainty = from_floor.diagonal() ** 2 / independent_points(
        noise.floor_points, noise.floor_correlation
    ) + from_signal.diagonal() ** 2 / independent_points(peak_points, noise.signal_correlation)
    covariance = from_floor + from_signal

    interfered = find_interference(
        solution.residuals,
        components,
        noise,
        window,
        solution.shape.deviation,
        problem.cluster,
        settings.interference_threshold,
    )
    fit = ClusterFit(
        cluster=problem.cluster,
        mz=window.mz,
        observed=window.intensity,
        baseline=window.intensity - solution.residuals - components.sum(axis=0),
        components=components,
        areas=areas,
        r_squares=own_r_squares(solution.envelopes, components, solution.residuals),
        statuses=(),
        shift=solution.shape.shift,
        width=solution.shape.width,
        lag=solution.shape.lag if abs(solution.shape.skew) > 1e3 * _FIXED else 0.0,
        covariance=covariance,
        degrees_of_freedom=covariance.diagonal() ** 2 / uncertainty,
        blank_errors=blank_errors,
    )
    errors, twins = np.sqrt(covariance.diagonal()), find_twins(solution.envelopes)
    return replace(fit, statuses=judge(fit, errors, interfered, twins))
