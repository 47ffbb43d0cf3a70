"""The heights of the reporter ions in fragment scans."""

from collections.abc import Iterable, Sequence
from itertools import compress
from typing import NamedTuple

import numpy as np

from pepbayes.chemistry.reporters import KITS, Kit, widest_kit
from pepbayes.signal.centroid import centroid, looks_like_profile
from pepbayes.spectrum import Floats, Spectrum

_REGION_MZ = (112.0, 137.0)
_PAIR_REACH_MZ = 0.003
"""Just under half the distance between an N channel and its C channel."""
_LONE_REACH_MZ = 0.01
"""Takes in both the N and the C form: early TMT6plex kits had 127C and 129C, and later ones N."""
_ION_TRAP_REACH_MZ = 0.35
_LARGEST_SHIFT_MZ, _SHIFT_SPREAD_MZ = 0.03, 0.0015
_SCANS_TO_CALIBRATE = 200
_STRAY_SHARE = 0.3
_LABELLED_SHARE = 0.25


class ReporterRegion(NamedTuple):
    """The peaks of a scan among which reporters lie."""

    mz: Floats
    heights: Floats
    floor: float
    """The whole scan's smallest peak: what is missing lay below it."""
    in_ion_trap: bool

    @staticmethod
    def of(scan: Spectrum) -> "ReporterRegion":
        if looks_like_profile(scan):
            scan = centroid(scan)
        present = scan.intensity > 0
        kept = present & (scan.mz > _REGION_MZ[0]) & (scan.mz < _REGION_MZ[1])
        floor = float(scan.intensity[present].min()) if present.any() else 0.0
        return ReporterRegion(
            scan.mz[kept], scan.intensity[kept], floor, scan.analyzer == "ion_trap"
        )

    @staticmethod
    def mostly_in_ion_trap(regions: Sequence["ReporterRegion"]) -> bool:
        return 2 * sum(region.in_ion_trap for region in regions) > len(regions)


class ReporterReader(NamedTuple):
    """Where one file's reporters are looked for."""

    kit: Kit
    shift_mz: float
    """Observed less true m/z."""
    reach_mz: float

    @staticmethod
    def of(
        kit: Kit, regions: Sequence[ReporterRegion], reach_mz: float | None = None
    ) -> "ReporterReader":
        """With the file's own mass error, and by default a reach that suits kit and analyser."""
        if ReporterRegion.mostly_in_ion_trap(regions):
            return ReporterReader(kit, 0.0, reach_mz or _ION_TRAP_REACH_MZ)
        reach_mz = reach_mz or _LONE_REACH_MZ
        reach_mz = min(reach_mz, _PAIR_REACH_MZ) if kit.has_close_pairs else reach_mz
        return ReporterReader(kit, _mass_shift(kit, regions), reach_mz)

    def heights(
        self, regions: Sequence[ReporterRegion], mz: Iterable[float] | None = None
    ) -> Floats:
        """A row a scan, and a column a channel, or one of the true `mz` if they are given."""
        mz = [channel.mz for channel in self.kit.channels] if mz is None else list(mz)
        places = np.array(mz)[:, None] + self.shift_mz
        rows = [(np.abs(each.mz - places) <= self.reach_mz) @ each.heights for each in regions]
        return np.array(rows, dtype=float).reshape(len(regions), len(mz))

    def strays(self, regions: Sequence[ReporterRegion]) -> list[str]:
        """Channels of a larger kit that are too strong to be this one's impurities."""
        if ReporterRegion.mostly_in_ion_trap(regions):
            return []
        wider = ReporterReader(widest_kit(self.kit), self.shift_mz, _PAIR_REACH_MZ)
        totals = wider.heights(regions).sum(axis=0)
        strong = list(compress(wider.kit.channels, totals > _STRAY_SHARE * totals.max()))
        # Each of the kit's channels accounts for the nearest strong one within its reach.
        for mz in (channel.mz for channel in self.kit.channels):
            if near := [each for each in strong if abs(each.mz - mz) <= self.reach_mz]:
                strong.remove(min(near, key=lambda each: abs(each.mz - mz)))
        return [channel.name for channel in strong]


def label_seen(regions: Sequence[ReporterRegion]) -> str | None:
    """`TMT` or `iTRAQ`, if a good share of these scans show three of its reporters or more.

    An ion trap cannot tell them from the immonium ions beside them.
    """
    regions = [region for region in regions if not region.in_ion_trap]
    for name, kit in (("TMT", KITS["TMT6plex"]), ("iTRAQ", KITS["iTRAQ8plex"])):
        counts = (ReporterReader(kit, 0.0, _LONE_REACH_MZ).heights(regions) > 0).sum(axis=1)
        if np.count_nonzero(counts >= 3) > _LABELLED_SHARE * len(regions):
            return name
    return None


def _mass_shift(kit: Kit, regions: Sequence[ReporterRegion]) -> float:
    """The offset from the channels that most of the strongest scans' tall peaks share.

    A shift of 0.006 lays the N channels on the C channels, so of two that serve, the smaller wins.
    """
    strongest = sorted(regions, key=lambda region: -region.heights.sum())[:_SCANS_TO_CALIBRATE]
    tall = [region.mz[np.argsort(-region.heights)[: len(kit.channels)]] for region in strongest]
    offsets = np.concatenate([np.empty(0), *tall])[:, None] - [each.mz for each in kit.channels]
    offsets = offsets[np.abs(offsets) < _LARGEST_SHIFT_MZ]
    if not len(offsets):
        return 0.0
    shifts = np.linspace(-_LARGEST_SHIFT_MZ, _LARGEST_SHIFT_MZ, 121)
    support = np.exp(-0.5 * ((offsets[:, None] - shifts) / _SHIFT_SPREAD_MZ) ** 2).sum(axis=0)
    best = shifts[np.argmax(support * (1 - 0.5 * np.abs(shifts) / _LARGEST_SHIFT_MZ))]
    return float(np.median(offsets[np.abs(offsets - best) < 2 * _SHIFT_SPREAD_MZ]))
