"""A window that slides along a run, so that only a few minutes of its scans are ever held."""

from collections import deque
from collections.abc import Callable, Iterable, Sequence
from typing import Generic, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from pepbayes.quantification.windows import quantile
from pepbayes.signal.scan_kinds import ScanKind, windows_of
from pepbayes.spectrum import Floats, Spectrum

Places = NDArray[np.int64]
Task = TypeVar("Task")

_GAP_SCANS, _GAP_SECONDS = 10, 15.0
"""A pause longer than both is a gap in the run, which no peak is followed across."""
_FLOOR_QUANTILE = 0.02


class Points(NamedTuple):
    """Scans laid end to end, for kernels."""

    mz: Floats
    intensity: Floats
    starts: Places
    """Where each scan begins, and then where the last ends."""

    @staticmethod
    def of(scans: Sequence[Spectrum]) -> "Points":
        return Points(
            np.concatenate([scan.mz for scan in scans], dtype=float),
            np.concatenate([scan.intensity for scan in scans], dtype=float),
            np.cumsum([0, *(len(scan.mz) for scan in scans)]),
        )


class _Held(NamedTuple):
    scan: Spectrum
    time: float
    floor: float
    windows: tuple[tuple[float, float], ...]


class Stretch(NamedTuple):
    """Scans of one kind that all cover some m/z range, with no gap between them."""

    block: "Block"
    places: Places
    times: Floats
    seconds: Floats
    """That each scan stands for."""
    floor: float
    """The intensity under which these scans record nothing."""

    def spans(self, time: float, margin: float = 0.0) -> bool:
        return bool(self.times[0] + margin <= time <= self.times[-1] - margin)


class Block:
    """The held scans of one kind."""

    def __init__(self, kind: ScanKind, held: Sequence[_Held]) -> None:
        self.kind, self.scans = kind, [each.scan for each in held]
        self.points = Points.of(self.scans)
        self._times = np.array([each.time for each in held])
        self._floors = np.array([each.floor for each in held])
        self._windows = np.zeros((len(held), max(len(each.windows) for each in held), 2))
        for windows, each in zip(self._windows, held, strict=True):
            windows[: len(each.windows)] = each.windows

    def has_scan_near(self, time: float, reach: float) -> bool:
        return bool(np.abs(self._times - time).min() <= reach)

    def stretch(self, low: float, high: float, time: float, reach: float) -> Stretch | None:
        """That from `low` to `high` in m/z which is nearest to a time, as far as `reach`."""
        covering = ((self._windows[..., 0] <= low) & (high <= self._windows[..., 1])).any(axis=1)
        places = np.flatnonzero(covering & (np.abs(self._times - time) <= reach))
        if not len(places):
            return None
        times = self._times[places]
        steps = np.diff(times) if len(times) > 1 else np.ones(1)
        gaps = 1 + np.flatnonzero(steps > max(_GAP_SCANS * quantile(steps, 0.5), _GAP_SECONDS))
        if len(gaps):
            nearest = np.searchsorted(gaps, np.abs(times - time).argmin(), side="right")
            places = np.split(places, gaps)[nearest]
            times = self._times[places]
        seconds = np.gradient(times) if times[-1] > times[0] else np.ones(len(times))
        floors = self._floors[places]
        floor = quantile(floors[floors > 0], 0.25) if floors.any() else 0.0
        return Stretch(self, places, times, seconds, floor)


class Sweep(Generic[Task]):
    """Give it scans in the order of time. It visits each task with the scans around its time."""

    def __init__(
        self,
        tasks: Iterable[tuple[float, Task]],
        reach: float,
        visit: Callable[[Task, Sequence[Block]], None],
    ) -> None:
        self._waiting = deque(sorted(tasks, key=lambda pair: pair[0]))
        self._reach, self._visit = reach, visit
        self._held: deque[tuple[ScanKind, _Held]] = deque()

    def add(self, scan: Spectrum, time: float, kind: ScanKind) -> None:
        # Tasks are let pile up for a while, so that one block serves many.
        if self._waiting and time > self._waiting[0][0] + 1.3 * self._reach:
            self._visit_until(time - self._reach)
        if self._waiting and time >= self._waiting[0][0] - self._reach:
            signal = scan.intensity[scan.intensity > 0]
            floor = quantile(signal, _FLOOR_QUANTILE) if len(signal) else 0.0
            self._held.append((kind, _Held(scan, time, floor, windows_of(scan))))

    def finish(self) -> None:
        self._visit_until(np.inf)

    def _visit_until(self, time: float) -> None:
        by_kind: dict[ScanKind, list[_Held]] = {}
        for kind, held in self._held:
            by_kind.setdefault(kind, []).append(held)
        blocks = [Block(*pair) for pair in by_kind.items()]
        while self._waiting and self._waiting[0][0] < time:
            self._visit(self._waiting.popleft()[1], blocks)
        needed_from = self._waiting[0][0] - self._reach if self._waiting else np.inf
        while self._held and self._held[0][1].time < needed_from:
            self._held.popleft()
