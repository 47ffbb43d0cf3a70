"""What every estimator is told, and what it returns."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pepbayes.chemistry.tolerance import Tolerance
from pepbayes.quantification.clusters import Cluster
from pepbayes.spectrum import Floats

FWHM_PER_WIDTH = 2 * math.sqrt(2 * math.log(2))

DETECTION_SIGMAS = 3.3
QUANTIFICATION_SIGMAS = 10.0

_MISFIT = 10.0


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
        return r_squared(self.observed, self.fitted)

    @property
    def signal_to_noise(self) -> Floats:
        """Each area in units of its blank's error."""
        if self.blank_errors is None:
            return np.full(len(self.areas), math.nan)
        return self.areas / self.blank_errors


def r_squared(observed: Floats, fitted: Floats) -> float:
    """The share of the variance that the fit explains; 0 if there is none."""
    total = float(np.sum((observed - observed.mean()) ** 2))
    return 1 - float(np.sum((observed - fitted) ** 2)) / total if total > 0 else 0.0


def judge(
    areas: Floats, errors: Floats, blank_errors: Floats, interfered: np.ndarray, twins: np.ndarray
) -> tuple[str, ...]:
    """Each envelope's status.

    One that is strong enough to quantify, but whose misfit leaves it as uncertain as one that is
    not, does not have the pattern that its formula calls for.
    """
    signal_to_noise = areas / blank_errors
    faults = {
        "indistinguishable": twins,
        "absent": signal_to_noise < DETECTION_SIGMAS,
        "interference": interfered,
        "poor_fit": errors > np.maximum(areas / QUANTIFICATION_SIGMAS, _MISFIT * blank_errors),
        "below_loq": signal_to_noise < QUANTIFICATION_SIGMAS,
    }
    return tuple(
        next((status for status, holds in faults.items() if holds[envelope]), "ok")
        for envelope in range(len(twins))
    )
