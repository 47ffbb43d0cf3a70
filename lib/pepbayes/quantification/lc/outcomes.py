"""What each search of a run found, and the verdicts that need all of them."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal, NamedTuple

import numpy as np

from pepbayes.quantification.lc.line_fit import absence
from pepbayes.quantification.observations import DETECTED
from pepbayes.quantification.panel import Family
from pepbayes.quantification.readings import TargetReading
from pepbayes.spectrum import Floats

Evidence = Literal["identified", "transferred", ""]

SAME_MZ = 5e-6
"""Ions closer than this share of their m/z are told apart by time alone."""

_NEGLIGIBLE = 0.2
"""A peak under this share of another does not put that one in doubt."""


class Chromatogram(NamedTuple):
    """A row of the table `chromatograms`."""

    target: str
    times: Floats
    intensities: Floats
    expected_time: float
    start: float
    end: float
    apex: float = math.nan
    evidence: str | None = None
    q_value: float = math.nan


@dataclass(frozen=True)
class Outcome:
    """Of looking for one family at one time."""

    family: Family
    readings: Sequence[TargetReading]
    curves: Sequence[dict[str, Any]] = ()
    chromatogram: Chromatogram | None = None
    evidence: Evidence = ""
    """For the peak. Empty without one, and for a time from the sheet."""
    height: float = 0.0
    traits: Floats | None = None
    """Of a transfer."""
    q_value: float = math.nan

    @property
    def apex(self) -> float:
        return self.chromatogram.apex if self.chromatogram and self.height else math.nan

    def flagged(self, status: str) -> "Outcome":
        """With its values kept."""
        readings = [r._replace(status=status) if r.status in DETECTED else r for r in self.readings]
        return replace(self, readings=readings)

    def withdrawn(self, status: str) -> "Outcome":
        """Without its values, since the peak may well be another's."""
        readings = [TargetReading(each.target, status) for each in self.readings]
        return replace(self, readings=readings, curves=(), evidence="", height=0.0)

    def refused(self) -> "Outcome":
        """A transfer that failed. A peak too weak to quantify still bounds what can be there."""
        [reading, *standards] = self.readings
        if standards or reading.status != "below_loq":
            return self.withdrawn("unconfirmed")
        return replace(self.withdrawn("absent"), readings=[absence(reading.target, reading.area)])

    def stamped(self) -> "Outcome":
        """With its evidence on every reading."""
        readings = [
            each._replace(evidence=self.evidence, q_value=self.q_value, retention_time=self.apex)
            for each in self.readings
        ]
        return replace(self, readings=readings)

    def chromatograms(self) -> Iterator[Chromatogram]:
        """One for each native."""
        for native in (each for each in self.family.targets if not each.natives):
            if self.chromatogram:
                yield self.chromatogram._replace(
                    target=native.name,
                    apex=self.apex,
                    evidence=self.evidence or None,
                    q_value=self.q_value,
                )


def choose(identified: Outcome, transferred: Outcome, is_far: bool, width_s: float) -> Outcome:
    """Between the peak that a run identified, and that at the time which the others agree on.

    Spectra are also taken of tails and of minor isomers, so the taller of the two is the peptide.
    If that is the run's own, it does not compare with the other runs' peaks.
    """
    if not identified.height:
        return transferred if transferred.height or is_far else identified
    if abs(identified.apex - transferred.apex) < width_s / 2:
        return identified
    if transferred.height > identified.height:
        return transferred
    doubted = is_far or transferred.height > _NEGLIGIBLE * identified.height
    return identified.flagged("displaced") if doubted else identified


def share_out(outcomes: Sequence[Outcome], width_s: float) -> list[Outcome]:
    """Give each peak to one target: that identified on it, else that which expected it.

    Of equal claims, none can be told from the other.
    """
    mz = np.array([each.family.probes[0].mz[0] for each in outcomes])
    order = np.argsort(mz, kind="stable")
    ends = np.searchsorted(mz[order], mz[order] * (1 + SAME_MZ), side="right")
    settled = list(outcomes)
    for place, end in enumerate(ends.tolist()):
        for other in order[place + 1 : end]:
            pair = outcomes[order[place]], outcomes[other]
            charges = {each.family.targets[0].ion.charge for each in pair}
            if len(charges) == 1 and abs(pair[0].apex - pair[1].apex) < width_s / 4:
                lead = _claim(pair[0], width_s) - _claim(pair[1], width_s)
                if lead < 1:
                    settled[order[place]] = pair[0].withdrawn("indistinguishable")
                if lead > -1:
                    settled[other] = pair[1].withdrawn("indistinguishable")
    return settled


def _claim(outcome: Outcome, width_s: float) -> float:
    """In peak widths, of which one makes a claim the better."""
    if outcome.evidence == "identified" or not outcome.chromatogram:
        return 2.0
    return -abs(outcome.apex - outcome.chromatogram.expected_time) / width_s
