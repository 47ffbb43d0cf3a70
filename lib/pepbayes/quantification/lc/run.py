"""The second reading of a run: each target's peak is chosen, and integrated."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from pepbayes.chemistry.tolerance import Tolerance
from pepbayes.quantification.lc.integration import Integrator, stands_alone
from pepbayes.quantification.lc.outcomes import Chromatogram, Evidence, Outcome, choose, share_out
from pepbayes.quantification.lc.peaks import Elution
from pepbayes.quantification.lc.probes import Accuracy
from pepbayes.quantification.lc.schedule import Expectation, Schedule
from pepbayes.quantification.lc.sharp_profiles import as_areas, is_sharp
from pepbayes.quantification.lc.sweep import Block, Sweep
from pepbayes.quantification.lc.transfers import (
    MOST_TIME_ERRORS,
    Decoys,
    Sought,
    best_transfer,
)
from pepbayes.quantification.lc.views import (
    WIDE_REACH_S,
    Scene,
    Sighted,
    clearest,
    peak_under,
    peaks_near,
)
from pepbayes.quantification.observations import DETECTED
from pepbayes.quantification.panel import Family, Panel
from pepbayes.quantification.readings import TargetReading
from pepbayes.quantification.scan_sums import Drawing, is_centroided, usual_tolerance
from pepbayes.signal.scan_kinds import ScanKind
from pepbayes.spectrum import Spectrum

_FLANK_WIDTHS = 5
"""An apex at the edge of the retention window still has a far flank."""
_TOLERANCE_SPREADS = 2
_CREST = 0.3
_WINDOW_ERRORS = 3
_RIVAL, _NEW_RIVAL = 3.0, 10.0
"""A transfer is in doubt beside a peak of the same ion that is so many times as tall, and so many
times as tall against it as it was where the peptide was identified."""


class _Search(NamedTuple):
    family: Family
    expectation: Expectation
    evidence: Evidence

    @property
    def time(self) -> float:
        expectation = self.expectation
        return expectation.identified_time if self.evidence == "identified" else expectation.time


class LcRun:
    """Give it scans in the order of time, from the `first` on."""

    def __init__(self, panel: Panel, schedule: Schedule, first: Spectrum) -> None:
        self._schedule, self._options = schedule, panel.estimator.options
        self._drawings: dict[ScanKind, Drawing] = {}
        self._reduces = all(stands_alone(family, self._options) for family in panel.families)
        self._reduced: set[ScanKind] = set()
        centroided = is_centroided(first) or (self._reduces and is_sharp(first))
        self._window, self._width = self._options.retention_window, schedule.conditions.width_s
        widest = max(map(self._window_of, schedule.expectations.values()), default=0.0)
        self._reach = max(widest + _FLANK_WIDTHS * self._width, WIDE_REACH_S * centroided)
        searches = [search for family in panel.families for search in self._searches(family)]
        self._sweep = Sweep(((each.time, each) for each in searches), self._reach, self._search)
        when = {each.family.name: self._span(each) for each in searches}
        spans = np.array([when.get(each.name, (math.nan, math.nan)) for each in panel.families])
        self._integrator = Integrator(panel, spans, self._drawings, self._width)
        transfers = [each for each in searches if each.evidence == "transferred"]
        self._decoys = Decoys(len(transfers), any(len(s.family.targets) > 1 for s in transfers))
        self._outcomes: dict[str, dict[Evidence, Outcome]] = {}

    def add(self, scan: Spectrum, time: float, kind: ScanKind, drawing: Drawing | None) -> None:
        """A kind has no `drawing` until one of its scans has shown signal."""
        if drawing and kind not in self._drawings:
            if self._reduces and not drawing.centroided and is_sharp(scan):
                self._reduced.add(kind)
                drawing = drawing._replace(centroided=True)
            self._drawings[kind] = drawing
        self._sweep.add(as_areas(scan) if kind in self._reduced else scan, time, kind)

    def finish(self, mz_range: tuple[float, float]) -> list[Outcome]:
        """`mz_range` is that of all the run's points."""
        self._sweep.finish()
        self._control_transfers()
        chosen = [self._choose(name, found) for name, found in self._outcomes.items()]
        return [
            each.stamped()
            if any(mz_range[0] < probes.mz[0] < mz_range[1] for probes in each.family.probes)
            or each.height
            else each.withdrawn("out_of_range")
            for each in share_out(chosen, self._width)
        ]

    def _searches(self, family: Family) -> Iterator[_Search]:
        expectation = self._schedule.expectations.get(family.name)
        if expectation and math.isnan(expectation.error):
            yield _Search(family, expectation, "")
        elif expectation:
            own = expectation.identified
            if not (own and own.height and abs(own.time - expectation.time) < self._width):
                yield _Search(family, expectation, "transferred")
            if own:
                yield _Search(family, expectation, "identified")

    def _window_of(self, expectation: Expectation) -> float:
        """Wider than `retention_window` where the runs agree too poorly for that."""
        needed = min(_WINDOW_ERRORS * expectation.error, WIDE_REACH_S)
        return needed if needed > self._window else self._window

    def _span(self, search: _Search) -> tuple[float, float]:
        """Within which the family may be eluting."""
        doubts = {
            "identified": 0.0,
            "transferred": 2 * search.expectation.error,
            "": self._window / 2,
        }
        reach = doubts[search.evidence] + self._width
        return search.time - reach, search.time + reach

    def _accuracy(self, search: _Search, block: Block) -> Accuracy:
        """Centroids that the identified peaks show to be accurate get a narrower tolerance."""
        masses, drawing = self._schedule.conditions.masses, self._drawings.get(block.kind)
        tolerance = drawing.tolerance if drawing else usual_tolerance(block.scans[0])
        needed = _TOLERANCE_SPREADS * masses.spread_ppm
        is_free = drawing and drawing.centroided and not self._options.mass_tolerance
        if is_free and tolerance.unit == "ppm" and needed < tolerance.value:
            tolerance = Tolerance(max(needed, tolerance.value / 2), "ppm")
        return Accuracy(tolerance, float(masses.at(search.time)), masses.deviation_ppm)

    def _search(self, search: _Search, blocks: Sequence[Block]) -> None:
        scene, family = Scene(blocks, partial(self._accuracy, search), self._width), search.family
        if views := scene.views(family.probes, search.time, self._reach):
            match search.evidence:
                case "identified":
                    outcome = self._identified(search, views)
                case "transferred":
                    outcome = self._transferred(search, views, scene)
                case _:
                    outcome = self._listed(search, views)
        else:
            looked = any(block.has_scan_near(search.time, self._window) for block in blocks)
            outcome = _unmeasured(family, "out_of_range" if looked else "not_found")
        self._outcomes.setdefault(family.name, {})[search.evidence] = outcome

    def _identified(self, search: _Search, views: Sequence[Elution]) -> Outcome:
        """The peak may have been identified at another charge, whose apex must be on its crest."""
        found = peak_under(views, search.time, self._width)
        if not found:
            return self._miss(search, views)
        outcome, own = self._measure(search, views, found), search.expectation.identified
        is_foot = found.elution.height_at(search.time) < _CREST * found.peak.height
        return outcome.refused() if is_foot and own and own.height else outcome

    def _listed(self, search: _Search, views: Sequence[Elution]) -> Outcome:
        """The tallest peak, once its distance and its misfit are held against it."""

        def merit(sighted: Sighted) -> float:
            distance, misfit = (
                (sighted.peak.time - search.time) / self._window,
                sighted.peak.likeness.misfit,
            )
            return sighted.peak.height * math.exp(-2 * distance**2 - 4 * min(misfit, 1) ** 2)

        found = (
            each
            for each in peaks_near(views, search.time, self._window)
            if each.peak.likeness.scans > 1
        )
        if best := max(found, key=merit, default=None):
            return self._measure(search, views, clearest(views, best, self._width))
        return self._miss(search, views)

    def _transferred(self, search: _Search, views: Sequence[Elution], scene: Scene) -> Outcome:
        time, error, known_rival, _ = search.expectation
        sought = Sought(
            time, error, min(MOST_TIME_ERRORS * error, self._window_of(search.expectation))
        )
        self._decoys.add(scene, search.family.probes, views, sought)
        if best := best_transfer(views, sought):
            found = clearest(views, best.sighted, self._width)
            outcome = replace(self._measure(search, views, found), traits=best.traits)
            in_doubt = found.elution.rival(found.peak) > max(_RIVAL, _NEW_RIVAL * known_rival)
            return outcome.refused() if in_doubt else outcome
        outcome = self._miss(search, views, margin=error)
        strays = [
            p for _, p in peaks_near(views, time, max(self._window, MOST_TIME_ERRORS * error))
        ]
        is_crowded = any(view.is_strong_at(time) for view in views)
        if (
            is_crowded
            or outcome.readings[0].status in DETECTED
            or any(p.is_plausible and p.is_strong for p in strays)
        ):
            return outcome.withdrawn("unconfirmed")
        return outcome

    def _measure(self, search: _Search, views: Sequence[Elution], found: Sighted) -> Outcome:
        family, (elution, peak) = search.family, found
        readings, curves = self._integrator.fit_peak(family, views, found)
        start, end = elution.stretch.times[peak.scans][[0, -1]].tolist()
        drawn = self._chromatogram(search, elution, start, end)._replace(apex=peak.time)
        outcome = Outcome(family, readings, curves, drawn, search.evidence, peak.height)
        is_alone = len(family.targets) == 1  # A ratio to a standard holds on any part of a peak.
        return outcome.flagged("truncated") if peak.is_cut_off and is_alone else outcome

    def _miss(self, search: _Search, views: Sequence[Elution], margin: float = 0.0) -> Outcome:
        """A target is absent only if scans were taken on both sides of its time."""
        family, time = search.family, search.time
        spans = [(view, *view.stretch.times[[0, -1]]) for view in views]
        around = [view for view, first, last in spans if first + margin <= time <= last - margin]
        if not around:
            return _unmeasured(family, "not_found")
        readings, curves = self._integrator.fit_nothing(family, around, time)
        drawn = self._chromatogram(search, around[0], time - self._width, time + self._width)
        return Outcome(family, readings, curves, drawn)

    def _chromatogram(
        self, search: _Search, view: Elution, start: float, end: float
    ) -> Chromatogram:
        times, margin = view.stretch.times, max(self._window / 2, 2 * self._width)
        shown = (times > min(start, search.time) - margin) & (
            times < max(end, search.time) + margin
        )
        trace = view.trace[shown].astype(np.float32).astype(float)
        return Chromatogram("", times[shown], trace, search.expectation.time, start, end)

    def _control_transfers(self) -> None:
        tried = [(each, each.get("transferred")) for each in self._outcomes.values()]
        found = [(each, one, one.traits) for each, one in tried if one and one.traits is not None]
        q_values = self._decoys.q_values([traits for _, _, traits in found])
        for (outcomes, outcome, _), q_value in zip(found, q_values.tolist(), strict=True):
            judged = replace(outcome, q_value=q_value)
            passes = q_value <= self._schedule.max_transfer_q_value
            outcomes["transferred"] = judged if passes else judged.refused()

    def _choose(self, name: str, found: Mapping[Evidence, Outcome]) -> Outcome:
        if len(found) == 1:
            return next(iter(found.values()))
        expected = self._schedule.expectations[name]
        limit = max(self._window, MOST_TIME_ERRORS * expected.error)
        is_far = abs(expected.identified_time - expected.time) > limit
        return choose(found["identified"], found["transferred"], is_far, self._width)


def _unmeasured(family: Family, status: str) -> Outcome:
    return Outcome(family, [TargetReading(target.name, status) for target in family.targets])
