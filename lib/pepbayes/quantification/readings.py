"""From the fits of a spectrum's clusters to one reading a target."""

import math
from collections.abc import Collection, Iterable, Sequence
from typing import NamedTuple

import numpy as np

from pepbayes.quantification.estimates import combined_freedom
from pepbayes.quantification.results import ClusterFit
from pepbayes.quantification.targets import Target, standards_by_native

_UNMEASURABLE = ("out_of_range", "indistinguishable", "overlapping")
_STANDARD_FAULTS = (*_UNMEASURABLE, "interference", "poor_fit", "ok", "below_loq", "absent")
"""Of several standards' statuses, the first of these is that of their sum."""


class TargetReading(NamedTuple):
    """One target in one spectrum, with the sum of its standards. What is not known is NaN."""

    target: str
    status: str
    area: float = math.nan
    variance: float = math.nan
    freedom: float = math.nan
    """The degrees of freedom of the variance."""
    blank_error: float = math.nan
    """The standard error that the area would have if the target were absent."""
    standard_status: str = ""
    standard_area: float = math.nan
    standard_variance: float = math.nan
    standard_freedom: float = math.nan
    covariance: float = math.nan
    shift: float = math.nan
    shift_low: float = math.nan
    shift_high: float = math.nan
    width: float = math.nan
    width_low: float = math.nan
    width_high: float = math.nan
    lag: float = math.nan
    r_squared: float = math.nan
    adduct_share: float = math.nan
    retention_time: float = math.nan
    enrichment: float = math.nan
    """If it was fitted."""
    evidence: str = ""
    """For an elution peak: `identified` or `transferred`."""
    q_value: float = math.nan
    """Of a transfer."""
    rival_area: float = math.nan
    """Roughly that of the tallest other elution peak nearby that could be the target's."""
    rival_lag_s: float = math.nan
    """By which that peak is the later."""

    @property
    def signal_to_noise(self) -> float:
        return self.area / self.blank_error if self.blank_error > 0 else math.nan

    @property
    def fraction(self) -> float:
        """Of native and standard together."""
        total = self.area + self.standard_area
        seen = self.status != "absent" or self.standard_status != "absent"
        return self.area / total if seen and total > 0 else math.nan


NUMBERS = tuple(name for name, kind in TargetReading.__annotations__.items() if kind is float)


def read_targets(targets: Sequence[Target], fits: Sequence[ClusterFit]) -> list[TargetReading]:
    """A target's area is the sum over its adducts; its status and shape are its main ion's."""
    main = {
        envelope.target: (fit, place)
        for fit in fits
        for place, envelope in enumerate(fit.cluster.envelopes)
        if not envelope.is_adduct
    }
    statuses = {target.name: "out_of_range" for target in targets}
    statuses |= {name: fit.statuses[place] for name, (fit, place) in main.items()}
    homes: dict[str, list[ClusterFit]] = {}
    for fit in fits:
        for name in dict.fromkeys(envelope.target for envelope in fit.cluster.envelopes):
            homes.setdefault(name, []).append(fit)

    readings, standards = [], standards_by_native(targets)
    for target in targets:
        reading = TargetReading(target.name, statuses[target.name])
        if reading.status not in _UNMEASURABLE:
            reading = _measured(reading, homes[target.name], *main[target.name])
        if names := [standard.name for standard in standards.get(target.name, ())]:
            status = min((statuses[name] for name in names), key=_STANDARD_FAULTS.index)
            reading = reading._replace(standard_status=status)
            if status not in _UNMEASURABLE:
                held = {id(fit): fit for name in names for fit in homes[name]}.values()
                reading = _with_standards(reading, held, names)
        readings.append(reading)
    return readings


def _measured(
    reading: TargetReading, fits: Sequence[ClusterFit], main: ClusterFit, place: int
) -> TargetReading:
    own = [reading.target]
    area, variance, freedom = _sum(fits, own)
    has_adducts = sum(_chosen(fit, own).sum() for fit in fits) > 1
    blanks = (
        math.nan if fit.blank_errors is None else _chosen(fit, own) @ fit.blank_errors**2
        for fit in fits
    )
    envelope = main.cluster.envelopes[place]
    return reading._replace(
        enrichment=envelope.ion.enrichment if envelope.free_enrichment else math.nan,
        area=area,
        variance=variance,
        freedom=freedom,
        blank_error=math.sqrt(sum(blanks)),
        shift=main.shift,
        shift_low=main.shift_interval[0],
        shift_high=main.shift_interval[1],
        width=main.width,
        width_low=main.width_interval[0],
        width_high=main.width_interval[1],
        lag=main.lag,
        r_squared=float(main.r_squares[place]),
        adduct_share=1 - main.areas[place] / area if has_adducts and area > 0 else math.nan,
    )


def _with_standards(
    reading: TargetReading, fits: Collection[ClusterFit], names: list[str]
) -> TargetReading:
    area, variance, freedom = _sum(fits, names)
    return reading._replace(
        standard_area=area,
        standard_variance=variance,
        standard_freedom=freedom,
        covariance=sum(_covariance(fit, [reading.target], names) for fit in fits),
    )


def _chosen(fit: ClusterFit, names: Collection[str]) -> np.ndarray:
    pairs = zip(fit.cluster.envelopes, fit.statuses, strict=True)
    return np.array([e.target in names and status not in _UNMEASURABLE for e, status in pairs])


def _covariance(fit: ClusterFit, first: Collection[str], second: Collection[str]) -> float:
    if fit.covariance is None:
        return math.nan
    return float(_chosen(fit, first) @ fit.covariance @ _chosen(fit, second))


def _sum(fits: Iterable[ClusterFit], names: Collection[str]) -> tuple[float, float, float]:
    """The area of some targets' envelopes, its variance, and that one's degrees of freedom."""
    area, parts = 0.0, []
    for fit in fits:
        chosen = _chosen(fit, names)
        area += float(chosen @ fit.areas)
        known = fit.degrees_of_freedom is not None and chosen.any()
        freedom = fit.degrees_of_freedom[chosen].min() if known else math.inf  # type: ignore[index]
        parts.append((_covariance(fit, names, names), freedom))
    return area, sum(variance for variance, _ in parts), combined_freedom(parts)
