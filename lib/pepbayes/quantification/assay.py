"""One native target across a plate: its calibration, its limits, and each sample's amount."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import fmean, median, stdev
from typing import NamedTuple

from pepbayes.quantification.calibration import Line, fit_line
from pepbayes.quantification.estimates import Estimate
from pepbayes.quantification.observations import Average
from pepbayes.quantification.results import DETECTION_SIGMAS, QUANTIFICATION_SIGMAS

_CALIBRATES = ("ok", "below_loq", "weak_standard")
_FEWEST_BLANKS = 3
_AT_LOWEST = 4 / 3
"""Guidelines for bioanalysis allow 20% at the lowest calibrator, where they allow 15% elsewhere."""


class AssayWell(NamedTuple):
    """One sample, as the assay sees it."""

    response: Average
    role: str = "unknown"
    dilution: float = 1.0
    known_amount: float = math.nan
    """Before dilution."""

    @property
    def nominal(self) -> float:
        """What the spectrum should show."""
        return self.known_amount / self.dilution

    @property
    def calibrates(self) -> bool:
        return (
            self.role == "calibrator" and self.nominal > 0 and self.response.status in _CALIBRATES
        )

    @property
    def is_blank(self) -> bool:
        return self.role == "blank" or self.known_amount == 0


class WellVerdict(NamedTuple):
    status: str
    amount: Estimate
    """Before dilution."""
    bias: float = math.nan
    accepted: bool | None = None


@dataclass(frozen=True)
class Assay:
    """Amounts here are as measured, after dilution."""

    source: str
    line: Line | None = None
    lod: float = math.nan
    loq: float = math.nan
    lowest: float = math.nan
    highest: float = math.nan
    holds_for_all: bool = False
    """Whether the limits were measured on calibrators or blanks, and so bind every sample."""

    @staticmethod
    def of(wells: Sequence[AssayWell], standard_amount: float | None, weighting: str) -> "Assay":
        """From the calibrators if they give a line, else from the amount of the standard."""
        calibrators = [well for well in wells if well.calibrates]
        amounts = [well.nominal for well in calibrators]
        responses = [well.response.estimate for well in calibrators]
        if calibrators and (line := fit_line(amounts, responses, weighting)):
            lod, loq, _ = _limits(line, calibrators, wells)
            span = (min(amounts), max(amounts)) if len(set(amounts)) > 1 else (math.nan, math.nan)
            return Assay("calibrators", line, lod, loq, *span, holds_for_all=True)
        if standard_amount:
            line = Line(1 / standard_amount)
            lod, loq, from_blanks = _limits(line, wells, wells)
            return Assay("standard", line, lod, loq, holds_for_all=from_blanks)
        return Assay("none")

    def judge(self, well: AssayWell, max_bias: float) -> WellVerdict:
        status = well.response.status
        measured = self.line.amount(well.response.estimate) if self.line else Estimate()
        if self.holds_for_all and status in ("ok", "below_loq"):
            faults = {
                "absent": measured.value < self.lod,
                "below_loq": measured.value < self.loq or status == "below_loq",
                "below_range": measured.value < self.lowest and well.role == "unknown",
                "above_range": measured.value > self.highest and well.role == "unknown",
            }
            status = next((fault for fault, holds in faults.items() if holds), "ok")
        amount = measured.times(well.dilution)
        if well.is_blank:
            return WellVerdict(
                status, amount, accepted=well.response.status in ("absent", "no_signal")
            )
        if not (well.nominal > 0 and self.line):
            return WellVerdict(status, amount)
        bias = measured.value / well.nominal - 1
        limit = max_bias * (_AT_LOWEST if well.nominal <= self.lowest else 1)
        return WellVerdict(status, amount, bias, abs(bias) <= limit)


def _limits(
    line: Line, typical: Sequence[AssayWell], wells: Sequence[AssayWell]
) -> tuple[float, float, bool]:
    """For one spectrum: from the noise under the target, or from the blanks if they show more."""
    noises = [each.noise for well in typical for each in well.response.used if each.noise > 0]
    deviation, level = median(noises) if noises else math.nan, 0.0
    used = (each for well in wells if well.is_blank for each in well.response.used)
    blanks = [each.estimate.value for each in used if not math.isnan(each.estimate.value)]
    if from_blanks := len(blanks) >= _FEWEST_BLANKS:
        deviation, level = max(stdev(blanks), deviation), max(fmean(blanks) - line.intercept, 0)
    lod, loq = (
        (level + sigmas * deviation) / line.slope
        for sigmas in (DETECTION_SIGMAS, QUANTIFICATION_SIGMAS)
    )
    return lod, loq, from_blanks
