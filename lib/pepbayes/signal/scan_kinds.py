"""Which survey scans may be compared, and what each of them covers."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pepbayes.spectrum import Spectrum

_OBSERVED_RANGE_MZ = 0.01
_EVERYTHING = ((0.0, math.inf),)


class ScanKind(NamedTuple):
    """Scans of one kind measure an ion alike, wherever their windows hold it."""

    series: tuple[object, ...]
    """Analyser, polarity, FAIMS voltage and scan mode."""
    is_ion_trap: bool
    width_class: float
    """The window's width, as a power of two: a narrow scan collects its ions for longer."""

    @staticmethod
    def of(scan: Spectrum) -> "ScanKind":
        width = sum(high - low for low, high in windows_of(scan))
        width_class = round(math.log2(width)) if math.isfinite(width) else math.inf
        return ScanKind(scan.series, scan.analyzer == "ion_trap", width_class)

    @property
    def rank(self) -> tuple[bool, float]:
        """Least for the scans to try first: those that resolve most, then those that cover most."""
        return self.is_ion_trap, -self.width_class


def windows_of(scan: Spectrum) -> tuple[tuple[float, float], ...]:
    """The m/z ranges that were measured. The range of the points says nothing of that."""
    if len(scan.scan_windows) == 1 and len(scan.mz):
        low, high = scan.scan_windows[0]
        if max(abs(low - scan.mz[0]), abs(high - scan.mz[-1])) < _OBSERVED_RANGE_MZ:
            return _EVERYTHING
    return scan.scan_windows or _EVERYTHING


def covers(scan: Spectrum, low: float, high: float) -> bool:
    return any(first <= low and high <= last for first, last in windows_of(scan))


def merge_frames(scans: Iterable[Spectrum]) -> Iterator[Spectrum]:
    """Add up the mobility scans of each frame, since an ion is spread over several of them."""
    frame: list[Spectrum] = []
    for scan in scans:
        if frame and not _continues(frame, scan):
            yield _merged(frame)
            frame = []
        frame.append(scan)
    if frame:
        yield _merged(frame)


def _continues(frame: list[Spectrum], scan: Spectrum) -> bool:
    """A frame's scans share a time, or else their mobility moves one way."""
    first, last = frame[0], frame[-1]
    if scan.mobility is None or first.mobility is None or last.mobility is None:
        return False
    if (scan.series, scan.spot) != (last.series, last.spot):
        return False
    step, so_far = scan.mobility - last.mobility, last.mobility - first.mobility
    onward = scan.ion_mobility and step != 0 and step * so_far >= 0
    return onward or scan.retention_time == last.retention_time


def _merged(frame: list[Spectrum]) -> Spectrum:
    if len(frame) == 1:
        return frame[0]
    mz, places = np.unique(np.concatenate([scan.mz for scan in frame]), return_inverse=True)
    intensity = np.bincount(places, np.concatenate([scan.intensity for scan in frame]))
    windows = windows_of(frame[0])
    return replace(frame[0], mz=mz, intensity=intensity.astype(float), scan_windows=windows)
