"""Looking for one family at one time of a run, in the scans around that time."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from pepbayes.quantification.lc.integration import Integrator
from pepbayes.quantification.lc.outcomes import Chromatogram, Evidence, Outcome
from pepbayes.quantification.lc.peaks import Elution
from pepbayes.quantification.lc.transfers import MOST_TIME_ERRORS, Decoys, Sought, best_transfer
from pepbayes.quantification.lc.views import Scene, Sighted, clearest, peak_under, peaks_near
from pepbayes.quantification.observations import DETECTED
from pepbayes.quantification.panel import Family
from pepbayes.quantification.readings import TargetReading

_CREST = 0.3
"""The share of its height that a peak must have where another charge has its apex."""


class Lookup(NamedTuple):
    """Where a family is to be looked for, and why there."""

    family: Family
    evidence: Evidence
    time: float
    window: float
    """How far from that its apex may lie."""
    expected_time: float
    """By the sheet, or by all the runs together."""
    error: float
    """The standard deviation of `time`; 0 if it is known to be an apex."""


@dataclass(frozen=True)
class PeakSearch:
    lookup: Lookup
    scene: Scene
    views: Sequence[Elution]
    integrator: Integrator

    def identified(self) -> Outcome:
        """The peak under a spectrum, which may have been of another charge."""
        time = self.lookup.time
        if not (found := peak_under(self.views, time, self.scene.width_s)):
            return self._miss()
        is_on_foot = found.elution.height_at(time) < _CREST * found.peak.height
        outcome = self._measure(found)
        return outcome.refused() if is_on_foot and self.lookup.error == 0 else outcome

    def listed(self) -> Outcome:
        """The tallest peak, once its distance and its misfit are held against it."""
        time, window = self.lookup.time, self.lookup.window

        def merit(sighted: Sighted) -> float:
            distance = (sighted.peak.time - time) / window
            misfit = min(sighted.peak.likeness.misfit, 1)
            return sighted.peak.height * math.exp(-2 * distance**2 - 4 * misfit**2)

        near = peaks_near(self.views, time, window)
        found = [each for each in near if each.peak.likeness.scans > 1]
        if not found:
            return self._miss()
        return self._measure(clearest(self.views, max(found, key=merit), self.scene.width_s))

    def transferred(self, decoys: Decoys) -> Outcome:
        """The likeliest peak, which stands or falls once all the run's decoys are in."""
        time, error, window = self.lookup.time, self.lookup.error, self.lookup.window
        sought = Sought(time, error, min(MOST_TIME_ERRORS * error, window))
        decoys.add(self.scene, self.lookup.family.probes, self.views, sought)
        if best := best_transfer(self.views, sought):
            found = clearest(self.views, best.sighted, self.scene.width_s)
            return replace(self._measure(found), traits=best.traits)
        outcome = self._miss(margin=error)
        strays = peaks_near(self.views, time, max(MOST_TIME_ERRORS * error, window))
        doubts = (
            outcome.readings[0].status in DETECTED,
            any(view.is_strong_at(time) for view in self.views),
            any(peak.is_plausible and peak.is_strong for _, peak in strays),
        )
        return outcome.withdrawn("unconfirmed") if any(doubts) else outcome

    def _measure(self, found: Sighted) -> Outcome:
        """A ratio to a standard holds on any peak or part of one; a lone ion's area does not."""
        family, evidence, (elution, peak) = self.lookup.family, self.lookup.evidence, found
        readings, curves = self.integrator.fit_peak(family, self.views, found)
        is_alone = len(family.targets) == 1
        if is_alone and evidence:
            rival = elution.rival(peak) or peak._replace(height=0.0, time=math.nan)
            area = readings[0].area * rival.height / peak.height
            readings = [readings[0]._replace(rival_area=area, rival_lag_s=rival.time - peak.time)]
        start, end = elution.stretch.times[peak.scans][[0, -1]].tolist()
        drawn = self._chromatogram(elution, start, end)._replace(apex=peak.time)
        outcome = Outcome(family, readings, curves, drawn, evidence, peak.height)
        return outcome.flagged("truncated") if is_alone and peak.is_cut_off else outcome

    def _miss(self, margin: float = 0.0) -> Outcome:
        """A target is absent only if scans were taken on both sides of its time."""
        family, time, width = self.lookup.family, self.lookup.time, self.scene.width_s
        around = [view for view in self.views if view.stretch.spans(time, margin)]
        if not around:
            return unmeasured(family, "not_found")
        readings, curves = self.integrator.fit_nothing(family, around, time)
        drawn = self._chromatogram(around[0], time - width, time + width)
        return Outcome(family, readings, curves, drawn)

    def _chromatogram(self, view: Elution, start: float, end: float) -> Chromatogram:
        times, time = view.stretch.times, self.lookup.time
        margin = max(self.lookup.window / 2, 2 * self.scene.width_s)
        shown = (min(start, time) - margin < times) & (times < max(end, time) + margin)
        trace = view.trace[shown].astype(np.float32).astype(float)  # Half the bits, half the file.
        return Chromatogram("", times[shown], trace, self.lookup.expected_time, start, end)


def unmeasured(family: Family, status: str) -> Outcome:
    return Outcome(family, [TargetReading(target.name, status) for target in family.targets])
