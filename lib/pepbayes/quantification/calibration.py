"""A weighted straight line from calibrators, and amounts read back from it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pepbayes.quantification.estimates import Estimate, combined_freedom, excess_scatter
from pepbayes.spectrum import Floats

WEIGHTINGS = {"none": 0, "1/x": 1, "1/x2": 2}

_LEAST_FREEDOM = 1.0


@dataclass(frozen=True)
class Line:
    """response = intercept + slope * amount"""

    slope: float
    intercept: float = 0.0
    covariance: tuple[float, float, float] = (0.0, 0.0, 0.0)
    """The intercept's variance, its covariance with the slope, and the slope's variance."""
    weighting: str = ""
    r_squared: float = math.nan
    scatter: float = 0.0
    """Of one sample's response beyond its measured error, as a share: pipetting, mostly."""
    freedom: float = math.inf
    """The degrees of freedom of `scatter`."""

    def amount(self, response: Estimate) -> Estimate:
        """With the errors of the response, of preparing a sample, and of the line."""
        if not self.weighting:
            return response.times(1 / self.slope)
        value = (response.value - self.intercept) / self.slope
        preparation = (self.scatter * self.slope * value) ** 2
        at_zero, between, of_slope = self.covariance
        of_line = self.variance_at(value)
        share = preparation and preparation / (preparation + response.variance)
        parts = [
            (response.variance, response.freedom),
            (preparation + share * of_line, self.freedom),
            ((1 - share) * of_line, math.inf),
        ]
        terms = (response.variance + preparation + at_zero, 2 * between, of_slope)
        constant, linear, square = (term / self.slope**2 for term in terms)
        return Estimate(value, constant, linear, square, combined_freedom(parts))

    def variance_at(self, amount: float) -> float:
        """Of the line's height."""
        at_zero, between, of_slope = self.covariance
        return at_zero + 2 * between * amount + of_slope * amount**2


def fit_line(
    amounts: Sequence[float], responses: Sequence[Estimate], weighting: str = "auto"
) -> Line | None:
    """None if the response does not rise with the amount. Through 0, if there is only one amount.

    `auto` takes the weighting whose line has the least relative error, summed over the calibrators.
    """
    x, y = np.array(amounts), np.array([each.value for each in responses])
    known = np.maximum(np.nan_to_num([each.variance for each in responses]), (1e-7 * y.max()) ** 2)
    if not y.max() > 0:
        return None
    terms = np.array([np.full(len(x), float(np.ptp(x) > 0)), x])
    freedom = len(x) - 1 - int(np.ptp(x) > 0)
    expected = x * np.median(y / x)

    def chi_square(scatter: float) -> float:
        weights = 1 / (known + (scatter * expected) ** 2)
        return float(weights @ (y - _influence(terms, weights) @ y @ terms) ** 2)

    scatter = excess_scatter(chi_square, freedom)
    excess = (scatter * expected) ** 2
    # Only the calibrators whose own errors are small tell how large the excess is.
    informed = float(np.sum((excess / (known + excess)) ** 2)) * freedom / len(x)

    def line(name: str) -> Line:
        weights = x ** -float(WEIGHTINGS[name])
        influence = _influence(terms, weights)
        intercept, slope = (influence @ y).tolist()
        (at_zero, between), (_, of_slope) = ((influence * (known + excess)) @ influence.T).tolist()
        total = weights @ (y - np.average(y, weights=weights)) ** 2
        unexplained = weights @ (y - intercept - slope * x) ** 2
        return Line(
            slope,
            intercept,
            (at_zero, between, of_slope),
            name,
            1 - float(unexplained / total) if total > 0 and np.ptp(x) > 0 else math.nan,
            scatter,
            max(informed, _LEAST_FREEDOM) if scatter else math.inf,
        )

    lines = map(line, reversed(WEIGHTINGS) if weighting == "auto" else [weighting])
    best = min(lines, key=lambda each: sum(each.variance_at(at) / at**2 for at in amounts))
    return best if best.slope > 2 * math.sqrt(best.covariance[2]) else None


def _influence(terms: Floats, weights: Floats) -> Floats:
    """How intercept and slope move with each response."""
    roots = np.sqrt(weights / weights.max())
    scales = np.maximum(np.abs(terms * roots).max(axis=1, keepdims=True), 1e-300)
    return np.linalg.pinv((terms * roots / scales).T) * roots / scales
