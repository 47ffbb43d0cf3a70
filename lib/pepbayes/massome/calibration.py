"""The cohort's own mass error: a drift that is smooth in m/z, and the scatter about it."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pepbayes.chemistry.elements import PROTON
from pepbayes.massome.forms import KIND_SHARES, FormSpace
from pepbayes.massome.ions import Windows, match_ions
from pepbayes.massome.peaks import CohortPeaks

# Errors are in units of the tolerance.
_LINE_SD = np.array([0.15, 0.1])
_BEND_SD, _BEND_CENTRES, _BEND_WIDTH = 0.04, np.linspace(-1.2, 1.2, 9), 0.3
_DRIFT_PRIOR_SD = np.append(_LINE_SD, np.full(len(_BEND_CENTRES), _BEND_SD))
_SCATTERS = np.geomspace(0.02, 0.45, 10)
_LISTED_SHARES = np.array([0.01, 0.05, 0.15, 0.4, 0.8])
_BINS_A_TOLERANCE = 100
_OUTLIER_SHARE, _OUTLIER_WIDTH = 0.12, 3.0
_REACH_SD = 5.0
_PRIOR_PEAKS = 8
_TAIL_DEGREES = 5  # of the Student's t that weighs outliers down in a fit


@dataclass(frozen=True)
class MassError:
    peaks: CohortPeaks
    coefficients: np.ndarray
    """Of the drift: a line and some gentle bends, in time of flight."""
    covariance: np.ndarray
    scatter: float

    @cached_property
    def drift(self) -> np.ndarray:
        """Observed over true m/z, less 1."""
        return _basis(self.peaks) @ self.coefficients * self.peaks.tolerance

    @cached_property
    def corrected_mz(self) -> np.ndarray:
        return self.peaks.mz / (1 + self.drift)

    @cached_property
    def sd(self) -> np.ndarray:
        """Relative to the m/z: the scatter, and what is unsure of the drift there."""
        unsure = _variances(self.peaks, self.covariance)
        return np.sqrt((self.scatter * _looseness(self.peaks)) ** 2 + unsure) * self.peaks.tolerance

    def windows(self, reach_sd: float = _REACH_SD) -> Windows:
        peaks, reach = self.peaks, reach_sd * self.sd
        return Windows(
            np.maximum(self.corrected_mz * (1 - reach), peaks.mz * (1 - peaks.tolerance)),
            np.minimum(self.corrected_mz * (1 + reach), peaks.mz * (1 + peaks.tolerance)),
            peaks.charge,
        )

    def density(self, peak: np.ndarray, mz: np.ndarray) -> np.ndarray:
        """Of a peak's position, in log m/z, if it is an ion of this m/z."""
        return _error_density(self.corrected_mz[peak] / mz - 1, self.sd[peak])

    def refitted(self, peak: np.ndarray, mz: np.ndarray, probability: np.ndarray) -> "MassError":
        """One step of expectation-maximisation, from ions that the peaks may be."""
        peaks = self.peaks
        looseness = _looseness(peaks)[peak]
        errors = (peaks.mz[peak] / mz - 1) / peaks.tolerance[peak]
        basis = _basis(peaks)[peak]
        variances = (self.sd / peaks.tolerance)[peak] ** 2
        surprise = (errors - basis @ self.coefficients) ** 2 / variances
        robust = (_TAIL_DEGREES + 1) / (_TAIL_DEGREES + surprise)
        weights = probability * robust / (self.scatter * looseness) ** 2
        precision = basis.T * weights @ basis + np.diag(_DRIFT_PRIOR_SD**-2.0)
        coefficients = np.linalg.solve(precision, basis.T * weights @ errors)
        covariance = np.linalg.inv(precision)
        squares = (
            robust * (errors - basis @ coefficients) ** 2 + _variances(peaks, covariance)[peak]
        )
        squares = probability @ (squares / looseness**2)
        variance = (squares + _PRIOR_PEAKS * self.scatter**2) / (probability.sum() + _PRIOR_PEAKS)
        return MassError(peaks, coefficients, covariance, float(np.sqrt(variance)))


class MassErrorFit(NamedTuple):
    calibration: MassError
    log_evidence: float
    """For the priors of the forms, against all peaks being unknown."""


def calibrate(peaks: CohortPeaks, space: FormSpace) -> MassErrorFit:
    """Find the offset, slope and scatter at which listed forms match more peaks than by chance."""
    matches = _match_profile(peaks, space)
    offsets, slopes = np.meshgrid(np.linspace(-0.6, 0.6, 49), np.linspace(-0.3, 0.3, 17))
    lines = np.column_stack([offsets.ravel(), slopes.ravel()])
    drifts = lines @ _basis(peaks)[:, :2].T
    bins = np.rint((drifts + 1) * _BINS_A_TOLERANCE).astype(np.int64)
    centres = np.linspace(-1, 1, matches.shape[1])
    log_prior = -0.5 * np.sum((lines / _LINE_SD) ** 2, axis=1)
    log_prior -= np.log(np.exp(log_prior).sum() * len(_SCATTERS) * len(_LISTED_SHARES))

    scores = np.empty((len(_SCATTERS), len(_LISTED_SHARES), len(lines)))
    for k, scatter in enumerate(_SCATTERS):
        ratios = matches @ _error_density(centres[:, None] - centres, scatter)
        for j, share in enumerate(_LISTED_SHARES):
            terms = np.log(1 - share + share * ratios)
            scores[k, j] = terms[np.arange(len(peaks)), bins].sum(axis=1) + log_prior
    posterior = np.exp(scores - scores.max())
    total = posterior.sum()
    by_line, by_scatter = posterior.sum(axis=(0, 1)) / total, posterior.sum(axis=(1, 2)) / total
    coefficients, covariance = np.zeros(len(_DRIFT_PRIOR_SD)), np.diag(_DRIFT_PRIOR_SD**2)
    coefficients[:2] = by_line @ lines
    covariance[:2, :2] = np.cov(lines.T, aweights=by_line, ddof=0)
    scatter = np.exp(by_scatter @ np.log(_SCATTERS))
    calibration = MassError(peaks, coefficients, covariance, float(scatter))
    return MassErrorFit(calibration, float(scores.max() + np.log(total)))


def _match_profile(peaks: CohortPeaks, space: FormSpace) -> np.ndarray:
    """For each peak and bin of error, the prior of the listed ions there over that of unknown."""
    forms = space.listed
    priors = forms["prior"] * KIND_SHARES[forms["kind"]]
    priors /= priors @ space.visibility(space.mass(forms)) or 1
    windows = Windows(
        peaks.mz * (1 - peaks.tolerance), peaks.mz * (1 + peaks.tolerance), peaks.charge
    )
    ions = match_ions(space, forms, windows, 1e-7 / priors).rows
    peak = ions["peak"]
    errors = (peaks.mz[peak] / (ions["mass"] / ions["charge"] + PROTON) - 1) / peaks.tolerance[peak]
    width = 2 * _BINS_A_TOLERANCE + 1
    bins = np.clip(np.rint((errors + 1) * _BINS_A_TOLERANCE), 0, width - 1).astype(np.int64)
    weights = priors[ions["form"]] * ions["bonds_share"] * ions["share"]
    profile = np.bincount(peak * width + bins, weights, len(peaks) * width).reshape(-1, width)
    return profile * ((0.5 + peaks.strength) / peaks.unknown_density / peaks.tolerance)[:, None]


def _error_density(error: np.ndarray, sd: np.ndarray | float) -> np.ndarray:
    squares = (error / sd) ** 2 / 2
    outliers = _OUTLIER_SHARE / _OUTLIER_WIDTH * np.exp(-squares / _OUTLIER_WIDTH**2)
    return ((1 - _OUTLIER_SHARE) * np.exp(-squares) + outliers) / (np.sqrt(2 * np.pi) * sd)


def _looseness(peaks: CohortPeaks) -> np.ndarray:
    """A weak peak's apex is less sure than a strong one's."""
    return 1.25 - 0.5 * peaks.strength


def _variances(peaks: CohortPeaks, covariance: np.ndarray) -> np.ndarray:
    return np.sum(_basis(peaks) @ covariance * _basis(peaks), axis=1)


def _basis(peaks: CohortPeaks) -> np.ndarray:
    time = np.interp(np.sqrt(peaks.mz), np.sqrt(peaks.mz_range), (-1, 1))
    bends = np.exp(-(((time[:, None] - _BEND_CENTRES) / _BEND_WIDTH) ** 2) / 2)
    return np.column_stack([np.ones(len(time)), time, bends])
