"""Measuring a panel in a stream of scans: one spot's shots, or an LC run."""

import math
from dataclasses import dataclass, field
from typing import Any

from pepbayes.quantification.curves import thinned_curve
from pepbayes.quantification.lc.outcomes import Chromatogram
from pepbayes.quantification.lc.run import LcRun
from pepbayes.quantification.lc.schedule import Schedule
from pepbayes.quantification.panel import Group, Panel
from pepbayes.quantification.readings import TargetReading, read_targets
from pepbayes.quantification.scan_sums import (
    Drawing,
    ScanMeans,
    is_centroided,
    is_lc_scan,
    usual_tolerance,
)
from pepbayes.signal.scan_kinds import ScanKind
from pepbayes.spectrum import Spectrum


@dataclass
class Measurement:
    """What some scans show of a panel."""

    readings: dict[str, TargetReading] = field(default_factory=dict)
    curves: list[dict[str, Any]] = field(default_factory=list)
    chromatograms: list[Chromatogram] = field(default_factory=list)
    scans: int = 0
    total_ion_current: float = 0.0
    centroided: bool | None = None
    averaged: int = 0
    """How many scans went into the mean for the targets without a retention time."""


class Measurer:
    """Give it scans in the order of time. It keeps only what its targets still need.

    In an LC run, the `schedule` says where to look; by default, at the targets' own times.
    """

    def __init__(self, panel: Panel, schedule: Schedule | None = None) -> None:
        self._panel, self._schedule = panel, schedule
        self._result = Measurement()
        self._steady = Group((), ())
        self._means = ScanMeans(())
        self._run: LcRun | None = None
        self._drawings: dict[ScanKind, Drawing] = {}
        self._range = (math.inf, -math.inf)

    def add(self, scan: Spectrum) -> None:
        result, kind = self._result, ScanKind.of(scan)
        if not result.scans:
            self._begin(scan)
        result.scans += 1
        if len(scan.mz):
            self._range = min(self._range[0], scan.mz[0]), max(self._range[1], scan.mz[-1])
            result.total_ion_current += float(scan.intensity.sum())
        if kind not in self._drawings and scan.intensity.any():
            tolerance = self._panel.estimator.options.mass_tolerance or usual_tolerance(scan)
            self._drawings[kind] = Drawing(is_centroided(scan), tolerance)
            result.centroided = next(iter(self._drawings.values())).centroided
        if kind in self._drawings:
            self._means.add(scan, kind, self._drawings[kind])
        if self._run and scan.retention_time is not None:
            self._run.add(scan, scan.retention_time, kind, self._drawings.get(kind))

    def finish(self) -> Measurement:
        """A target that no scan could have shown has no reading."""
        result, (low, high) = self._result, self._range
        if not result.scans:
            return result
        result.total_ion_current /= result.scans
        result.averaged = result.scans if self._steady.targets else 0
        pairs = [
            (c, w) for c, w in self._means.windows() if c.bounds[1] > low and c.bounds[0] < high
        ]
        fits = self._panel.estimator.fit([pair[0] for pair in pairs], [pair[1] for pair in pairs])
        result.curves += map(thinned_curve, fits)
        readings = read_targets(self._steady.targets, fits)
        for outcome in self._run.finish(low, high) if self._run else ():
            readings += outcome.readings
            result.curves += outcome.curves
            result.chromatograms += outcome.chromatograms()
        result.readings = {reading.target: reading for reading in readings}
        return result

    def _begin(self, scan: Spectrum) -> None:
        panel = self._panel
        self._steady = panel.untimed if is_lc_scan(scan) else panel.whole
        clusters, centroided = self._steady.clusters, is_centroided(scan)
        self._means = ScanMeans(clusters if centroided else panel.estimator.suit(clusters, scan))
        if is_lc_scan(scan) and panel.families:
            window = panel.estimator.options.retention_window
            schedule = self._schedule or Schedule.as_listed(panel.families, window)
            self._run = LcRun(panel, schedule, scan)
