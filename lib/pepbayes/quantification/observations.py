"""A target's area or ratio in each spectrum, and in each sample once replicates are averaged."""

import math
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from pepbayes.quantification.estimates import Estimate, quotient
from pepbayes.quantification.readings import TargetReading
from pepbayes.quantification.replicates import average_replicates
from pepbayes.quantification.results import DETECTION_SIGMAS, QUANTIFICATION_SIGMAS

OFF_PEAK = ("displaced", "truncated")
"""The area is of another peak than in other runs, or of part of one."""
FLAGGED = ("interference", "poor_fit", *OFF_PEAK)
DETECTED = ("ok", "below_loq", *FLAGGED)

_CLEAN = ("ok", "below_loq", "weak_standard", "absent")


class Observation(NamedTuple):
    """In one spectrum."""

    reading: TargetReading
    status: str
    estimate: Estimate
    noise: float = math.nan
    """The estimate's standard error, were the target absent."""
    is_blank_spot: bool = False
    """Whether the spectrum shows no target at all."""

    def times(self, factor: float) -> "Observation":
        return self._replace(estimate=self.estimate.times(factor), noise=self.noise * factor)


class Average(NamedTuple):
    """In one sample."""

    status: str
    estimate: Estimate
    cv: float
    used: Sequence[Observation]
    """The replicates behind the estimate, or all of them if there is none."""

    @property
    def replicates(self) -> int:
        return 0 if math.isnan(self.estimate.value) else len(self.used)

    @property
    def signal_to_noise(self) -> float:
        return _signal_to_noise(self.used)

    @property
    def noise(self) -> float:
        """The standard error of one replicate, were the target absent."""
        return max((each.noise for each in self.used if each.noise > 0), default=math.nan)

    def times(self, factor: float) -> "Average":
        used = [each.times(factor) for each in self.used]
        return self._replace(estimate=self.estimate.times(factor), used=used)

    def mean(self, field: str) -> float:
        """Of a field or property of the readings, where they have it."""
        values = [getattr(each.reading, field) for each in self.used]
        values = [value for value in values if not math.isnan(value)]
        return sum(values) / len(values) if values else math.nan


def observe_area(reading: TargetReading, is_blank_spot: bool = False) -> Observation:
    area = Estimate(reading.area, reading.variance, freedom=reading.freedom)
    return Observation(reading, reading.status, area, reading.blank_error, is_blank_spot)


def observe_ratio(area: Observation) -> Observation:
    """Over the standard. The status is the graver of the native's and the standard's."""
    reading, status = area.reading, area.status
    if math.isnan(reading.area):
        return area
    if reading.standard_status not in DETECTED or not reading.standard_area > 0:
        lost = reading.standard_status in ("absent", "out_of_range", *DETECTED)
        status = "no_standard" if lost else reading.standard_status
        return Observation(reading, "no_signal" if area.is_blank_spot else status, Estimate())
    if status in ("ok", "below_loq") and reading.standard_status != "ok":
        status = reading.standard_status if reading.standard_status in FLAGGED else "weak_standard"
    standard = Estimate(
        reading.standard_area, reading.standard_variance, freedom=reading.standard_freedom
    )
    ratio = quotient(area.estimate, standard, reading.covariance)
    return Observation(reading, status, ratio, area.noise / reading.standard_area)


def average_fractions(samples: Sequence[Average]) -> list[Estimate]:
    """The native's share of native and standard, which unlike the ratio needs only one of them."""
    fractions = [[_fraction(each.reading) for each in sample.used] for sample in samples]
    known = [[each for each in sample if not math.isnan(each.value)] for sample in fractions]
    return [mean.estimate for mean in average_replicates(known)]


def _fraction(reading: TargetReading) -> Estimate:
    if math.isnan(reading.fraction):
        return Estimate()
    native = Estimate(reading.area, reading.variance, freedom=reading.freedom)
    variance = reading.variance + 2 * reading.covariance + reading.standard_variance
    total = Estimate(reading.area + reading.standard_area, variance, freedom=reading.freedom)
    return quotient(native, total, reading.variance + reading.covariance)


def average_samples(samples: Sequence[Sequence[Observation]]) -> list[Average]:
    """Each sample's replicates, less those that failed."""
    usable = [_usable(replicates) for replicates in samples]
    means = average_replicates([[each.estimate for each in used] for used in usable])
    return [
        Average(_status(used) if used else _commonest(every), mean.estimate, mean.cv, used or every)
        for every, used, mean in zip(samples, usable, means, strict=True)
    ]


def _usable(replicates: Sequence[Observation]) -> list[Observation]:
    """Flagged replicates are left out, unless they are the majority.

    If most show no standard, the few that do are those in which noise raised it.
    """
    measured = [each for each in replicates if not math.isnan(each.estimate.value)]
    if sum(each.status == "no_standard" for each in replicates) > len(measured):
        return []
    measured = [each for each in measured if not each.is_blank_spot] or measured
    clean = [each for each in measured if each.status in _CLEAN]
    return clean if 2 * len(clean) >= len(measured) else measured


def _commonest(replicates: Sequence[Observation]) -> str:
    failed = [each.status for each in replicates if math.isnan(each.estimate.value)]
    statuses = [status for status in failed if status != "excluded"] or ["excluded"]
    return Counter(statuses).most_common(1)[0][0]


def _status(used: Sequence[Observation]) -> str:
    statuses = {each.status for each in used}
    if len(statuses) == 1:
        return statuses.pop()
    if flagged := statuses.intersection(FLAGGED):
        return min(flagged)
    strength = _signal_to_noise(used)
    if strength < DETECTION_SIGMAS:
        return "absent"
    if "weak_standard" in statuses:
        return "weak_standard"
    return "below_loq" if strength < QUANTIFICATION_SIGMAS else "ok"


def _signal_to_noise(used: Sequence[Observation]) -> float:
    noise = math.sqrt(sum(each.reading.blank_error**2 for each in used))
    return sum(each.reading.area for each in used) / noise if noise > 0 else math.nan
