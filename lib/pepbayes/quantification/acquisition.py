"""Measuring a panel in a stream of scans: one spot's shots, or an LC run."""

from collections import deque
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from pepbayes.chemistry.tolerance import Tolerance
from pepbayes.quantification.curves import thinned_curve
from pepbayes.quantification.elution import find_elution, probe_scan
from pepbayes.quantification.panel import Eluting, Group, Panel
from pepbayes.quantification.readings import Reading, read_targets
from pepbayes.quantification.windows import ScanSum
from pepbayes.signal.centroid import looks_like_profile
from pepbayes.spectrum import Spectrum

_TOLERANCES = {
    "ion_trap": Tolerance(0.3, "Da"),
    "lc": Tolerance(20, "ppm"),
    "maldi": Tolerance(60, "ppm"),
}
_WIDTHS_PER_TOLERANCE = 2.5
_WIDEST_CENTROID = 0.12
"""As a share of the isotope spacing."""
_REACH_WINDOWS = 1.5
"""An apex at the edge of the retention window still has a far flank."""


@dataclass
class Measurement:
    """What some scans show of a panel."""

    readings: dict[str, Reading] = field(default_factory=dict)
    curves: list[dict[str, Any]] = field(default_factory=list)
    scans: int = 0
    total_ion_current: float = 0.0
    centroided: bool | None = None
    averaged: int = 0
    """How many scans went into the mean for the targets without a retention time."""


class Acquisition:
    """Give it scans in the order of time. It keeps only what its targets still need.

    `times` overrides the retention times of some natives.
    """

    def __init__(self, panel: Panel, times: Mapping[str, float] | None = None) -> None:
        self._panel, self._times = panel, times or {}
        self._result = Measurement()
        self._window = panel.estimator.options.retention_window
        self._steady = Group((), ())
        self._sums: list[ScanSum] = []
        self._range = (np.inf, -np.inf)
        self._tolerance = _TOLERANCES["maldi"]
        self._waiting: deque[tuple[float, Eluting]] = deque()
        self._active: deque[tuple[float, Eluting, list[float]]] = deque()
        self._recent: deque[Spectrum] = deque()

    def add(self, scan: Spectrum) -> None:
        result = self._result
        if not result.scans:
            self._begin(scan)
        result.scans += 1
        if len(scan.mz):
            self._range = min(self._range[0], scan.mz[0]), max(self._range[1], scan.mz[-1])
            result.total_ion_current += float(scan.intensity.sum())
            if result.centroided is None and scan.intensity.any():
                result.centroided = _is_centroided(scan)
        if result.centroided is not None:
            self._accumulate(self._steady, self._sums, scan, 1.0)
        if scan.retention_time is not None and (self._waiting or self._active):
            self._follow(scan, scan.retention_time)

    def finish(self) -> Measurement:
        """A target that no scan could have shown has no reading."""
        result = self._result
        while self._active:
            self._integrate(*self._active.popleft())
        if result.scans:
            self._measure(self._steady, self._sums, 1 / result.scans)
            result.total_ion_current /= result.scans
            result.averaged = result.scans if self._steady.targets else 0
        return result

    def _begin(self, scan: Spectrum) -> None:
        is_run = scan.retention_time is not None and not scan.spot
        self._steady = self._panel.untimed if is_run else self._panel.whole
        if not _is_centroided(scan):
            clusters = self._panel.estimator.suit(self._steady.clusters, scan)
            self._steady = self._steady._replace(clusters=clusters)
        self._sums = [ScanSum(cluster.bounds) for cluster in self._steady.clusters]
        kind = "ion_trap" if scan.analyzer == "ion_trap" else "lc" if is_run else "maldi"
        self._tolerance = self._panel.estimator.options.mass_tolerance or _TOLERANCES[kind]
        if is_run:
            timed = [
                (self._times.get(each.group.targets[0].name, each.retention_time), each)
                for each in self._panel.eluting
            ]
            self._waiting.extend(sorted(timed, key=lambda pair: pair[0]))

    def _follow(self, scan: Spectrum, time: float) -> None:
        """Extend the trace of each target that may be eluting, and measure those that are past."""
        reach = _REACH_WINDOWS * self._window
        while self._waiting and self._waiting[0][0] - reach <= time:
            self._active.append((*self._waiting.popleft(), []))
        while self._active and self._active[0][0] + reach < time:
            self._integrate(*self._active.popleft())
        if self._active:
            probes = [eluting.probes for _, eluting, _ in self._active]
            totals = probe_scan(scan, probes, self._tolerance)
            for (_, _, trace), total in zip(self._active, totals.tolist(), strict=True):
                trace.append(total)
            self._recent.append(scan)
        while len(self._recent) > (len(self._active[0][2]) if self._active else 0):
            self._recent.popleft()

    def _integrate(self, expected: float, eluting: Eluting, trace: list[float]) -> None:
        """Sum the scans of the elution peak, each times the seconds that it stands for."""
        scans = list(self._recent)[len(self._recent) - len(trace) :]
        times = np.array([scan.retention_time for scan in scans], dtype=float)
        if not scans or np.abs(times - expected).min() > self._window:
            return
        peak, apex = find_elution(times, np.array(trace), expected, self._window)
        seconds = np.gradient(times) if np.ptp(times) else np.ones(len(times))
        sums = [ScanSum(cluster.bounds) for cluster in eluting.group.clusters]
        for scan, weight in zip(scans[peak], seconds[peak].tolist(), strict=True):
            self._accumulate(eluting.group, sums, scan, weight)
        self._measure(eluting.group, sums, 1.0, float(times[apex]))

    def _accumulate(
        self, group: Group, sums: Sequence[ScanSum], scan: Spectrum, weight: float
    ) -> None:
        for cluster, total in zip(group.clusters, sums, strict=True):
            if self._result.centroided:
                width = self._tolerance.daltons(cluster.centre) / _WIDTHS_PER_TOLERANCE
                width = np.clip(width, 5e-7 * cluster.centre, _WIDEST_CENTROID * cluster.spacing)
                total.add_centroids(scan.mz, scan.intensity, float(width), weight)
            else:
                total.add_profile(scan.mz, scan.intensity, weight)

    def _measure(
        self, group: Group, sums: Sequence[ScanSum], scale: float, time: float = np.nan
    ) -> None:
        pairs = [
            (cluster, total.window(scale))
            for cluster, total in zip(group.clusters, sums, strict=True)
            if cluster.bounds[1] > self._range[0] and cluster.bounds[0] < self._range[1]
        ]
        fits = self._panel.estimator.fit([pair[0] for pair in pairs], [pair[1] for pair in pairs])
        self._result.curves += map(thinned_curve, fits)
        for reading in read_targets(group.targets, fits):
            self._result.readings[reading.target] = reading._replace(retention_time=time)


def _is_centroided(scan: Spectrum) -> bool:
    """Some exporters call every scan centroided."""
    return scan.centroided is not False and not looks_like_profile(replace(scan, centroided=None))
