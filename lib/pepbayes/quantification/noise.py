"""The noise of a window, learned from the residuals of its fit.

It is the sum of two AR(1) processes: a floor of constant variance, and one whose variance is
proportional to the signal, as ion counts are. Each envelope has its own constant of proportion,
so that a poor fit to one widens its interval and not its neighbours'.
"""

import math
from typing import NamedTuple

import numpy as np

from pepbayes.quantification.filters import correlate, running_max
from pepbayes.quantification.windows import quantile
from pepbayes.spectrum import Floats

_OUTLIER_SIGMAS = 4.0
_CORRELATIONS = np.linspace(0, 0.97, 50)
_MAX_LAGS = 6
_MEAN_CORRELATIONS = np.cumsum(_CORRELATIONS ** np.arange(1, _MAX_LAGS + 1)[:, None], axis=0)
_MEAN_CORRELATIONS /= np.arange(1, _MAX_LAGS + 1)[:, None]


class Noise(NamedTuple):
    floor_variance: float
    floor_correlation: float
    floor_points: int
    """How many points the floor was measured on."""
    gains: Floats
    """Variance for each unit of signal, by envelope."""
    signal_correlation: float

    def floor_times(self, rows: Floats) -> Floats:
        """Each row times the floor's covariance matrix."""
        return self.floor_variance * correlate(rows, self.floor_correlation)

    def signal_times(self, rows: Floats, variances: Floats) -> Floats:
        """Each row times the covariance matrix of signal noise with these variances."""
        deviations = np.sqrt(variances)
        return deviations * correlate(rows * deviations, self.signal_correlation)

    def peak_variances(self, signal_variances: Floats, width_points: float) -> Floats:
        """The variances of white noise that would disturb a peak's area as much as this noise."""
        floor = self.floor_variance * _inflation(self.floor_correlation, width_points)
        return floor + signal_variances * _inflation(self.signal_correlation, width_points)


class Absorbed(NamedTuple):
    """The noise that a fit took for signal: residuals fall short of the noise by `terms.T @ x`."""

    terms: Floats
    partners: Floats
    """The residuals' covariance is the noise's, less `terms.T @ partners` and its transpose."""


def estimate_noise(
    residuals: Floats,
    components: Floats,
    width_points: float,
    least_deviation: float,
    absorbed: Absorbed | None = None,
) -> Noise:
    """Match the variance of the residuals, and their correlation over half a peak's width.

    With `absorbed`, the noise that the fit removed is added back, as in a step of REML.
    """
    lags = min(max(round(width_points / 2), 1), _MAX_LAGS)
    squares, products = residuals**2, residuals * _mean_ahead(residuals, lags)
    if absorbed:
        terms, partners = absorbed
        squares = squares + 2 * np.einsum("ij,ij->j", terms, partners)
        products += np.einsum("ij,ij->j", terms, _mean_ahead(partners, lags))
        products += np.einsum("ij,ij->j", partners, _mean_ahead(terms, lags))

    signal = components.sum(axis=0)
    quiet = _quiet_points(residuals, signal, width_points)
    floor, floor_product = float(squares[quiet].mean()), float(products[quiet].mean())
    floor_correlation = _correlation(floor_product, floor, lags)
    floor = max(floor, least_deviation**2)

    shares = components / (signal + 2 * math.sqrt(floor))
    gains = np.maximum(shares @ (squares - floor), 0) / np.maximum(shares @ signal, 1e-300)
    deviations, on_peaks = np.sqrt(gains @ components), shares.sum(axis=0)
    signal_correlation = _correlation(
        on_peaks @ (products - floor_product),
        on_peaks @ (deviations * _mean_ahead(deviations, lags)),
        lags,
    )
    return Noise(floor, floor_correlation, int(quiet.sum()), gains, signal_correlation)


def least_deviation(intensity: Floats) -> float:
    """A lower bound on the floor, for data that show none.

    An instrument that stores only what passes a threshold hides its noise behind zeros. The
    smallest peak that it kept is then taken for three standard deviations.
    """
    least = 1e-5 * float(np.abs(intensity).max())
    if np.count_nonzero(intensity) < len(intensity) / 2:
        middle = intensity[1:-1]
        tops = middle[(middle > intensity[:-2]) & (middle >= intensity[2:]) & (middle > 0)]
        if len(tops):
            return max(least, min(float(tops.min()), float(tops.max()) / 10) / 3)
    return least


def independent_points(points: float | Floats, correlation: float) -> float | Floats:
    """The degrees of freedom of a long-run variance measured on correlated points."""
    return points * (1 - correlation) / (1 + correlation) / 2 + 3


def _quiet_points(residuals: Floats, signal: Floats, width_points: float) -> np.ndarray:
    """Those under neither the fitted peaks nor any unlisted one."""
    size = np.abs(residuals)
    lowest = signal <= quantile(signal, 0.3)
    deviation = quantile(size[lowest], 0.68)
    for _ in range(3):
        usual = size[lowest & (size <= _OUTLIER_SIGMAS * deviation)]
        deviation = math.sqrt(usual @ usual / len(usual))
    clear = running_max(size, round(width_points)) <= _OUTLIER_SIGMAS * deviation
    quiet = (lowest | (signal < deviation)) & clear
    return quiet if np.count_nonzero(quiet) > len(quiet) / 10 else lowest


def _mean_ahead(values: Floats, lags: int) -> Floats:
    """At each point, the mean of the next `lags` values."""
    total = np.zeros(values.shape)
    for lag in range(1, lags + 1):
        total[..., :-lag] += values[..., lag:]
    return total / lags


def _correlation(product: float, square: float, lags: int) -> float:
    """The AR(1) coefficient whose mean correlation over `lags` is product / square."""
    if square <= 0:
        return 0.0
    return float(np.interp(product / square, _MEAN_CORRELATIONS[lags - 1], _CORRELATIONS))


def _inflation(correlation: float, width_points: float) -> float:
    """By how much correlation raises the variance of a Gaussian-weighted sum."""
    lags = range(1, min(round(5 * width_points), 60))
    return 1 + 2 * sum(
        correlation**lag * math.exp(-((lag / width_points / 2) ** 2)) for lag in lags
    )
