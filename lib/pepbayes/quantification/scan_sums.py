"""Scans added up under each cluster, and the mean of those that belong together."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from pepbayes.chemistry.tolerance import Tolerance
from pepbayes.quantification.clusters import Cluster
from pepbayes.quantification.windows import MzWindow, ScanSum
from pepbayes.signal.centroid import looks_like_profile
from pepbayes.signal.scan_kinds import ScanKind, covers, windows_of
from pepbayes.spectrum import Spectrum

_ION_TRAP, _LC, _MALDI = Tolerance(0.3, "Da"), Tolerance(20, "ppm"), Tolerance(60, "ppm")
_WIDTHS_PER_TOLERANCE = 2.5
_NARROWEST_CENTROID = 5e-7
"""As a share of the m/z."""
_WIDEST_CENTROID = 0.12
"""As a share of the isotope spacing."""


class Drawing(NamedTuple):
    """How scans of one kind are added to a sum."""

    centroided: bool
    tolerance: Tolerance
    """Of their m/z, which sets how wide a centroid is drawn."""

    def add(self, total: ScanSum, cluster: Cluster, scan: Spectrum, weight: float = 1.0) -> None:
        if not self.centroided:
            return total.add_profile(scan.mz, scan.intensity, weight)
        width = self.tolerance.daltons(cluster.centre) / _WIDTHS_PER_TOLERANCE
        width = max(width, _NARROWEST_CENTROID * cluster.centre)
        width = min(width, _WIDEST_CENTROID * cluster.spacing)
        return total.add_centroids(scan.mz, scan.intensity, width, weight)


def is_centroided(scan: Spectrum) -> bool:
    """Some exporters call every scan centroided."""
    return scan.centroided is not False and not looks_like_profile(replace(scan, centroided=None))


def is_lc_scan(scan: Spectrum) -> bool:
    return scan.retention_time is not None and not scan.spot


def usual_tolerance(scan: Spectrum) -> Tolerance:
    return _ION_TRAP if scan.analyzer == "ion_trap" else _LC if is_lc_scan(scan) else _MALDI


@dataclass
class _Part:
    total: ScanSum
    scans: int = 0


class ScanMeans:
    """Under each cluster, the mean of the scans of one kind that cover the same envelopes."""

    def __init__(self, clusters: Sequence[Cluster]) -> None:
        self._clusters = clusters
        self._parts: list[dict[tuple[ScanKind, tuple[bool, ...]], _Part]] = [{} for _ in clusters]
        self._covered: dict[object, list[tuple[bool, ...]]] = {}

    def add(self, scan: Spectrum, kind: ScanKind, drawing: Drawing) -> None:
        if (windows := windows_of(scan)) not in self._covered:
            self._covered[windows] = [
                tuple(covers(scan, each.ion.mz, each.ion.mz + each.spacing) for each in envelopes)
                for envelopes in (cluster.envelopes for cluster in self._clusters)
            ]
        facts = zip(self._clusters, self._parts, self._covered[windows], strict=True)
        for cluster, parts, covered in facts:
            if any(covered):
                part = parts.setdefault((kind, covered), _Part(ScanSum(cluster.bounds)))
                drawing.add(part.total, cluster, scan)
                part.scans += 1

    def windows(self) -> list[tuple[Cluster, MzWindow]]:
        """Of the scans that cover most of a cluster, rank first, and show most of it."""
        found = []
        for cluster, parts in zip(self._clusters, self._parts, strict=True):
            standing = {key: (-sum(key[1]), key[0].rank) for key in parts}
            best = [parts[key] for key in parts if standing[key] == min(standing.values())]
            if means := [part.total.window(1 / part.scans) for part in best]:
                found.append((cluster, max(means, key=lambda mean: mean.intensity.sum())))
        return found
