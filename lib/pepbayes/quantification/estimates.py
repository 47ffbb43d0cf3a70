"""A number with its error, and its 95% interval."""

import math
from collections.abc import Callable, Iterable
from typing import NamedTuple

_MAX_SCATTER = 3.0


class Estimate(NamedTuple):
    """If the truth is x, the estimate has the variance `constant + linear * x + square * x²`.

    A quotient's does depend on x, and the set of all x that the estimate does not reject is then
    Fieller's interval.
    """

    value: float = math.nan
    constant: float = math.nan
    linear: float = 0.0
    square: float = 0.0
    freedom: float = math.inf

    @property
    def variance(self) -> float:
        return self.constant + self.linear * self.value + self.square * self.value**2

    def times(self, factor: float) -> "Estimate":
        value, constant, linear, square, freedom = self
        return Estimate(value * factor, constant * factor**2, linear * factor, square, freedom)

    def with_error(self, variance: float, freedom: float) -> "Estimate":
        """With a further, independent error."""
        freedom = combined_freedom([(self.variance, self.freedom), (variance, freedom)])
        return self._replace(constant=self.constant + variance, freedom=freedom)

    def interval(self) -> tuple[float, float]:
        """Not below 0. NaN if the error is not known, and for an upper end that is unbounded."""
        from scipy.special import stdtrit

        if math.isnan(self.variance):
            return math.nan, math.nan
        t_squared = float(stdtrit(self.freedom, 0.975)) ** 2
        curvature = 1 - t_squared * self.square
        if curvature <= 0:
            return 0.0, math.nan
        tilt = t_squared * (self.linear / 2 + self.square * self.value)
        reach = math.sqrt(tilt**2 + curvature * t_squared * max(self.variance, 0))
        low, high = (self.value + (tilt + side * reach) / curvature for side in (-1, 1))
        return max(low, 0.0), max(high, 0.0)


def quotient(top: Estimate, bottom: Estimate, covariance: float) -> Estimate:
    """One estimate over another, which is not 0."""
    value, scale = top.value / bottom.value, bottom.value**-2
    parts = [(top.variance, top.freedom), (value**2 * bottom.variance, bottom.freedom)]
    terms = (top.variance * scale, -2 * covariance * scale, bottom.variance * scale)
    return Estimate(value, *terms, combined_freedom(parts))


def combined_freedom(parts: Iterable[tuple[float, float]]) -> float:
    """Satterthwaite's degrees of freedom for a sum of variances, each given with its own."""
    total = doubt = 0.0
    for variance, freedom in parts:
        total, doubt = total + variance, doubt + variance**2 / freedom
    return total**2 / doubt if doubt > 0 else math.inf


def excess_scatter(chi_square: Callable[[float], float], freedom: int) -> float:
    """The relative error which, added to the known ones, brings chi-square to its expectation.

    This is Paule and Mandel's estimator. It is 0 if the known errors are enough.
    """
    low, high = 0.0, _MAX_SCATTER
    if freedom < 1 or not chi_square(low) > freedom:
        return 0.0
    for _ in range(30):
        middle = (low + high) / 2
        low, high = (middle, high) if chi_square(middle) > freedom else (low, middle)
    return high
