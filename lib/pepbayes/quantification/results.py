"""What every estimator is told, and what it returns."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from pepbayes.chemistry.tolerance import Tolerance
from pepbayes.quantification.clusters import Cluster
from pepbayes.spectrum import Floats

FWHM_PER_WIDTH = 2 * math.sqrt(2 * math.log(2))

DETECTION_SIGMAS = 3.3
QUANTIFICATION_SIGMAS = 10.0

_MISFIT = 10.0
_GOOD_R_SQUARED, _LEAST_R_SQUARED = 0.95, 0.3
_ON_PEAK = 0.002
"""Of an envelope's tallest point."""


class FitSettings(NamedTuple):
    """For the default estimator."""

    mass_tolerance: Tolerance | None = None
    """The largest shift; by default it follows from the resolving power."""
    baseline_degree: int | None = None
    interference_threshold: float = 0.15
    """An unexplained peak this tall, against a target's tallest, flags that target."""


@dataclass(frozen=True, kw_only=True)
class ClusterFit:
    """One cluster in one spectrum. Arrays run over its envelopes, or over the fitted points."""

    cluster: Cluster
    mz: Floats
    observed: Floats
    baseline: Floats
    components: Floats
    """Each envelope's part of the fitted curve."""
    areas: Floats
    r_squares: Floats
    """What each envelope is judged by: for the default estimator, the R² of its own peaks."""
    statuses: tuple[str, ...]
    shift: float
    width: float = math.nan
    lag: float = 0.0
    covariance: Floats | None = None
    """Of the areas, where the estimator gives one."""
    degrees_of_freedom: Floats | None = None
    """Of each area's variance."""
    blank_errors: Floats | None = None
    """The standard error that each area would have if its envelope were absent."""
    shift_interval: tuple[float, float] = (math.nan, math.nan)
    width_interval: tuple[float, float] = (math.nan, math.nan)

    @property
    def fitted(self) -> Floats:
        return self.baseline + self.components.sum(axis=0)

    @property
    def r_squared(self) -> float:
        """Of the whole window, with any peaks in it that are nobody's."""
        return r_squared(self.observed, self.fitted)

    @property
    def signal_to_noise(self) -> Floats:
        """Each area in units of its blank's error."""
        if self.blank_errors is None:
            return np.full(len(self.areas), math.nan)
        return self.areas / self.blank_errors

    def without_guests(self) -> "ClusterFit":
        """They come last, and their curves join the baseline."""
        if not self.cluster.guests:
            return self
        hosts = slice(len(self.cluster.hosts))
        by_envelope = ["components", "areas", "r_squares", "statuses"]
        by_envelope += ["degrees_of_freedom", "blank_errors"] if self.covariance is not None else []
        return replace(
            self,
            cluster=type(self.cluster)(self.cluster.envelopes[hosts]),
            baseline=self.baseline + self.components[hosts.stop :].sum(axis=0),
            covariance=None if self.covariance is None else self.covariance[hosts, hosts],
            **{name: getattr(self, name)[hosts] for name in by_envelope},
        )


def r_squared(observed: Floats, fitted: Floats) -> float:
    """The share of the variance that the fit explains; 0 if there is none."""
    total = float(np.sum((observed - observed.mean()) ** 2))
    return 1 - float(np.sum((observed - fitted) ** 2)) / total if total > 0 else 0.0


def own_r_squares(envelopes: Floats, components: Floats, residuals: Floats) -> Floats:
    """For each envelope, the share of the variance on its own peaks that the fit explains.

    The window's R² says little of one target: a stranger beside it makes that negative, and a
    strong standard makes it 0.99, however the target fits.
    """
    fitted = components.sum(axis=0)
    on_peaks = envelopes >= _ON_PEAK * envelopes.max(axis=1, keepdims=True)
    return np.array([r_squared(fitted[on] + residuals[on], fitted[on]) for on in on_peaks]).clip(0)


def judge(
    fit: ClusterFit, errors: Floats, interfered: np.ndarray, twins: np.ndarray
) -> tuple[str, ...]:
    """Each envelope's status.

    One that is strong enough to quantify fits poorly if it explains little of its own peaks, or
    if a plain misfit leaves it as uncertain as one that is too weak.
    """
    uncertain = (errors > fit.areas / QUANTIFICATION_SIGMAS) & (
        errors * fit.signal_to_noise > _MISFIT * fit.areas
    )
    weak = fit.signal_to_noise < QUANTIFICATION_SIGMAS
    faults = {
        "indistinguishable": twins,
        "absent": fit.signal_to_noise < DETECTION_SIGMAS,
        "interference": interfered,
        "poor_fit": np.where(
            uncertain, fit.r_squares < _GOOD_R_SQUARED, ~weak & (fit.r_squares < _LEAST_R_SQUARED)
        ),
        "below_loq": weak,
    }
    return tuple(
        next((status for status, holds in faults.items() if holds[envelope]), "ok")
        for envelope in range(len(twins))
    )
