"""The second reading of a run: each target's peak is chosen, and integrated."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from pepbayes.chemistry.tolerance import Tolerance
from pepbayes.quantification.lc.integration import Integrator, stands_alone
from pepbayes.quantification.lc.outcomes import Evidence, Outcome, choose, share_out
from pepbayes.quantification.lc.probes import Accuracy
from pepbayes.quantification.lc.schedule import Schedule
from pepbayes.quantification.lc.search import Lookup, PeakSearch, unmeasured
from pepbayes.quantification.lc.sharp_profiles import as_areas, is_sharp
from pepbayes.quantification.lc.sweep import Block, Sweep
from pepbayes.quantification.lc.transfers import MOST_TIME_ERRORS, Decoys
from pepbayes.quantification.lc.views import WIDE_REACH_S, Scene
from pepbayes.quantification.panel import Family, Panel
from pepbayes.quantification.scan_sums import Drawing, is_centroided, usual_tolerance
from pepbayes.signal.scan_kinds import ScanKind
from pepbayes.spectrum import Spectrum

_FLANK_WIDTHS = 5
"""An apex at the edge of its window still has a far flank."""
_WINDOW_ERRORS = 3
"""Where the runs agree poorly, a transfer's window is widened to so many time errors."""
_TOLERANCE_SPREADS = 2


class LcRun:
    """Give it scans in the order of time, from the `first` on."""

    def __init__(self, panel: Panel, schedule: Schedule, first: Spectrum) -> None:
        self._schedule, self._options = schedule, panel.estimator.options
        self._window, self._width = self._options.retention_window, schedule.conditions.width_s
        self._drawings: dict[ScanKind, Drawing] = {}
        self._reduces = all(stands_alone(family, self._options) for family in panel.families)
        self._reduced: set[ScanKind] = set()
        self._outcomes: dict[str, dict[Evidence, Outcome]] = {}

        lookups = [lookup for family in panel.families for lookup in self._lookups(family)]
        self._reach = (
            max((each.window for each in lookups), default=0) + _FLANK_WIDTHS * self._width
        )
        if is_centroided(first) or (self._reduces and is_sharp(first)):
            self._reach = max(self._reach, WIDE_REACH_S)
        self._sweep = Sweep(((each.time, each) for each in lookups), self._reach, self._look)

        when = {each.family.name: (each.time, 2 * each.error + self._width) for each in lookups}
        times, reaches = np.array([when.get(each.name, (math.nan, 0)) for each in panel.families]).T
        spans = np.c_[times - reaches, times + reaches]
        self._integrator = Integrator(panel, spans, self._drawings, self._width)
        transfers = [each.family for each in lookups if each.evidence == "transferred"]
        self._decoys = Decoys(len(transfers), any(len(each.targets) > 1 for each in transfers))

    def add(self, scan: Spectrum, time: float, kind: ScanKind, drawing: Drawing | None) -> None:
        """A kind has no `drawing` until one of its scans has shown signal."""
        if drawing and kind not in self._drawings:
            if self._reduces and not drawing.centroided and is_sharp(scan):
                self._reduced.add(kind)
                drawing = drawing._replace(centroided=True)
            self._drawings[kind] = drawing
        self._sweep.add(as_areas(scan) if kind in self._reduced else scan, time, kind)

    def finish(self, low: float, high: float) -> Iterator[Outcome]:
        """All the run's points lie from `low` to `high` in m/z."""
        self._sweep.finish()
        self._control_transfers()
        chosen = [self._choose(name, found) for name, found in self._outcomes.items()]
        for outcome in share_out(chosen, self._width):
            in_range = any(low < probes.mz[0] < high for probes in outcome.family.probes)
            yield (
                outcome.stamped()
                if in_range or outcome.height
                else outcome.withdrawn("out_of_range")
            )

    def _lookups(self, family: Family) -> Iterator[Lookup]:
        """Two, if the run identified the peptide elsewhere than the runs agree on."""
        if not (expectation := self._schedule.expectations.get(family.name)):
            return
        time, error, own = expectation
        if math.isnan(error):
            yield Lookup(family, "", time, self._window, time, self._window / 4)
            return
        if not (own and own.height and abs(own.time - time) < self._width):
            window = max(self._window, min(_WINDOW_ERRORS * error, WIDE_REACH_S))
            yield Lookup(family, "transferred", time, window, time, error)
        if own:
            error = 0.0 if own.height else self._width / 2
            yield Lookup(family, "identified", own.time, self._window, time, error)

    def _look(self, lookup: Lookup, blocks: Sequence[Block]) -> None:
        scene = Scene(blocks, partial(self._accuracy, lookup.time), self._width)
        views = scene.views(lookup.family.probes, lookup.time, self._reach)
        search = PeakSearch(lookup, scene, views, self._integrator)
        if not views:
            looked = any(block.has_scan_near(lookup.time, self._window) for block in blocks)
            outcome = unmeasured(lookup.family, "out_of_range" if looked else "not_found")
        elif lookup.evidence == "transferred":
            outcome = search.transferred(self._decoys)
        else:
            outcome = search.identified() if lookup.evidence else search.listed()
        self._outcomes.setdefault(lookup.family.name, {})[lookup.evidence] = outcome

    def _accuracy(self, time: float, block: Block) -> Accuracy:
        """Centroids that the identified peaks show to be accurate get a narrower tolerance."""
        masses, drawing = self._schedule.conditions.masses, self._drawings.get(block.kind)
        tolerance = drawing.tolerance if drawing else usual_tolerance(block.scans[0])
        needed = _TOLERANCE_SPREADS * masses.spread_ppm
        is_free = drawing and drawing.centroided and not self._options.mass_tolerance
        if is_free and tolerance.unit == "ppm" and needed < tolerance.value:
            tolerance = Tolerance(max(needed, tolerance.value / 2), "ppm")
        return Accuracy(tolerance, float(masses.at(time)), masses.deviation_ppm)

    def _control_transfers(self) -> None:
        tried = (each["transferred"] for each in self._outcomes.values() if "transferred" in each)
        found = [(each, each.traits) for each in tried if each.traits is not None]
        q_values = self._decoys.q_values([traits for _, traits in found])
        for (outcome, _), q_value in zip(found, q_values.tolist(), strict=True):
            judged = replace(outcome, q_value=q_value)
            if q_value > self._schedule.max_transfer_q_value:
                judged = judged.refused()
            self._outcomes[outcome.family.name]["transferred"] = judged

    def _choose(self, name: str, found: Mapping[Evidence, Outcome]) -> Outcome:
        time, error, own = self._schedule.expectations[name]
        if own is None or len(found) == 1:
            return next(iter(found.values()))
        is_far = abs(own.time - time) > max(self._window, MOST_TIME_ERRORS * error)
        return choose(found["identified"], found["transferred"], is_far, self._width)
