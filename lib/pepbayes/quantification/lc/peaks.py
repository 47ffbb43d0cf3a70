"""The elution peaks in the chromatograms of an ion, or of a native and its standards."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pepbayes.jit import kernel
from pepbayes.quantification.lc.probes import BEFORE, BETWEEN, Accuracy, Probes, extract
from pepbayes.quantification.lc.sweep import Places, Stretch
from pepbayes.quantification.results import DETECTION_SIGMAS, QUANTIFICATION_SIGMAS
from pepbayes.spectrum import Floats

_FOOT = 0.03
"""A peak ends where it has fallen to this share of its apex."""
_VALLEY = 0.6
"""Two maxima are two peaks if the trace falls to this share of the lower between them."""
_CUT_OFF = 0.3
"""A peak that is still this high where the scans end has lost over 5% of its area."""
_CREST = 0.7
_UNCENSORED = 2.0
"""A line is judged only where it should be this many times the floor."""
_WORST_MISFIT = 0.5
_FEWEST_SCANS = 3
_STRONG = QUANTIFICATION_SIGMAS / DETECTION_SIGMAS
"""The floor is taken for the limit of detection."""
_DEVIATIONS_A_TOLERANCE = 4
_MOST_RIVALS = 6


class Likeness(NamedTuple):
    """How far a peak is what the ion would give."""

    ratios: Floats
    """Each line's height over what the trace calls for; NaN if it is too weak to tell."""
    scans: int
    """That show both of the tallest lines."""
    misfit: float
    """The root mean square of the logarithms of `ratios`, about their mean."""
    drift: float
    """1 less the cosine between the chromatograms of the two tallest lines."""
    foreign: float
    """The share of the tallest line that the guards put down to another ion."""
    mass_error: float
    """As a share of the tolerance."""


class Peak(NamedTuple):
    scans: slice
    basin: tuple[float, float]
    """The times of the valleys on either side: a spectrum between them was taken of this peak."""
    time: float
    """Of the apex."""
    error_ppm: float
    mass_deviations: float
    """By which its m/z strays from the run's scale."""
    height: float
    strength: float
    """The height of the second line over the floor."""
    is_cut_off: bool
    likeness: Likeness

    @property
    def is_plausible(self) -> bool:
        return self.likeness.scans >= _FEWEST_SCANS and self.likeness.misfit < _WORST_MISFIT

    @property
    def is_strong(self) -> bool:
        """Enough to quantify."""
        return self.strength >= _STRONG


class Elution:
    """What a stretch of scans shows of some ions that elute together."""

    def __init__(
        self, stretch: Stretch, family: Sequence[Probes], accuracy: Accuracy, width_s: float
    ) -> None:
        self.stretch, self.family, self._accuracy = stretch, family, accuracy
        self.chromatograms = [extract(stretch, probes, accuracy) for probes in family]
        self.traces = [
            _trace(each.heights, probes.abundance, stretch.floor)
            for each, probes in zip(self.chromatograms, family, strict=True)
        ]
        self.trace = sum(self.traces[1:], self.traces[0])
        step = (stretch.times[-1] - stretch.times[0]) / max(len(stretch.times) - 1, 1)
        self._smooth = _smoothed(self.trace, max(width_s / 6 / step, 0.7) if step else 0.7)
        self._apexes, self._valleys = _segment(self._smooth)

    def peaks(self, earliest: float, latest: float) -> list[Peak]:
        """Those with their apex between two times."""
        times = self.stretch.times[self._apexes]
        wanted = (earliest <= times) & (times <= latest) & (self._smooth[self._apexes] > 0)
        return [self._peak(place) for place in np.flatnonzero(wanted).tolist()]

    def peak_under(self, time: float) -> Peak | None:
        """That on whose slopes a spectrum at this time was taken."""
        times = self.stretch.times
        place = int(np.searchsorted(times[self._valleys[1:-1]], time))
        near = int(np.searchsorted(times, time))
        return self._peak(place) if self._smooth[max(near - 1, 0) : near + 1].any() else None

    def height_at(self, time: float) -> float:
        return float(np.interp(time, self.stretch.times, self._smooth))

    def is_strong_at(self, time: float) -> bool:
        """Whether the lines hold enough there to hide a peak that could be quantified."""
        second_line = self.height_at(time) * float(self.family[0].abundance[1])
        return second_line > _STRONG * self.stretch.floor

    def rival(self, peak: Peak) -> Peak | None:
        """The tallest other peak that could be the ion's."""
        heights = self._smooth[self._apexes]
        for place in np.argsort(-heights, kind="stable")[:_MOST_RIVALS]:
            is_other = not peak.scans.start <= self._apexes[place] < peak.scans.stop
            if is_other and heights[place] > 0 and (other := self._peak(place)).is_plausible:
                return other
        return None

    def _peak(self, place: int) -> Peak:
        times, smooth, apex = self.stretch.times, self._smooth, self._apexes[place]
        before, after = self._valleys[place : place + 2]
        first, last = _extent(smooth, apex, before, after, _FOOT)
        scans, height = slice(first, last + 1), float(smooth[apex])
        ion = max(range(len(self.family)), key=lambda each: self.traces[each][scans].sum())
        (heights, errors, reach), probes = self.chromatograms[ion], self.family[ion]
        floor, trace = self.stretch.floor, self.traces[ion]
        ends = [smooth[end] for end in (first, last) if end in (0, len(times) - 1)]
        likeness = Likeness(*_likeness(heights, errors, trace, first, last + 1, probes, floor))
        _, offset_ppm, deviation_ppm = self._accuracy
        tolerance_ppm = 1e6 * reach / probes.mz[0]
        stray_ppm = likeness.mass_error * tolerance_ppm
        if math.isnan(deviation_ppm):
            deviation_ppm = tolerance_ppm / _DEVIATIONS_A_TOLERANCE
        return Peak(
            scans=scans,
            basin=(float(times[before]), float(times[after])),
            time=_crest_time(times, smooth, apex, before, after),
            error_ppm=stray_ppm + offset_ppm,
            mass_deviations=stray_ppm / deviation_ppm,
            height=height,
            strength=float(trace[scans].max() * probes.abundance[1] / floor),
            is_cut_off=max(ends, default=0) > _CUT_OFF * height,
            likeness=likeness,
        )


@kernel
def _trace(heights: Floats, abundance: Floats, floor: float) -> Floats:
    """How much of the ion each scan could hold.

    Other ions only ever add to a line, so the lesser of the two tallest is the safer. A second
    line that is missing may lie just under the floor.
    """
    second = np.where(heights[1] > 0, heights[1], floor)
    return np.minimum(heights[0] / abundance[0], second / abundance[1])


@kernel
def _smoothed(trace: Floats, deviation: float) -> Floats:
    """By a Gaussian of so many scans, once each lone dip is filled: a spray can drop out."""
    filled, smooth = trace.copy(), np.zeros(len(trace))
    for scan in range(1, len(trace) - 1):
        filled[scan] = max(trace[scan], min(trace[scan - 1], trace[scan + 1]))
    reach = int(2.5 * deviation)
    weights = np.exp(-0.5 * (np.arange(reach + 1) / deviation) ** 2)
    for scan in range(len(trace)):
        total = 0.0
        for near in range(max(scan - reach, 0), min(scan + reach + 1, len(trace))):
            smooth[scan] += weights[abs(near - scan)] * filled[near]
            total += weights[abs(near - scan)]
        smooth[scan] /= total
    return smooth


@kernel
def _segment(smooth: Floats) -> tuple[Places, Places]:
    """The apexes, and the valleys between and around them.

    A new peak begins only once the trace has both fallen well below the last apex and risen well
    above the lowest point since, so the ripples on a tail stay with their peak.
    """
    apexes, valleys, lowest = [0], [0], 0
    for scan in range(1, len(smooth)):
        top = smooth[apexes[-1]]
        if smooth[lowest] < _VALLEY * min(top, smooth[scan]):
            apexes.append(scan)
            valleys.append(lowest)
            lowest = scan
        elif smooth[scan] > top:
            apexes[-1] = lowest = scan
        elif smooth[scan] < smooth[lowest]:
            lowest = scan
    valleys.append(len(smooth) - 1)
    return np.array(apexes), np.array(valleys)


@kernel
def _extent(smooth: Floats, apex: int, before: int, after: int, share: float) -> tuple[int, int]:
    """The first and last scan above a share of the apex. A valley goes to the later peak."""
    first = last = apex
    after -= after < len(smooth) - 1
    while first > before and smooth[first - 1] >= share * smooth[apex]:
        first -= 1
    while last < after and smooth[last + 1] >= share * smooth[apex]:
        last += 1
    return first, last


@kernel
def _crest_time(times: Floats, smooth: Floats, apex: int, before: int, after: int) -> float:
    """The centre of the peak's top, which noise moves less than it does the highest scan."""
    first, last = _extent(smooth, apex, before, after, _CREST)
    weights = smooth[first : last + 1] - 0.99 * _CREST * smooth[apex]
    return (weights * times[first : last + 1]).sum() / weights.sum()


@kernel
def _likeness(
    heights: Floats,
    errors: Floats,
    trace: Floats,
    first: int,
    end: int,
    probes: Probes,
    floor: float,
) -> tuple[Floats, int, float, float, float, float]:
    """The fields of `Likeness`. Each scan counts as much as the trace, so the apex decides."""
    heights, errors, trace = heights[:, first:end], errors[first:end], trace[first:end]
    both = (heights[0] > 0) & (heights[1] > 0)
    ratios = np.full(len(probes.abundance), np.nan)
    for line, share in enumerate(probes.abundance):
        weights = trace * ((trace * share > _UNCENSORED * floor) | (both & (line < 2)))
        if weights.any():
            ratios[line] = (weights * heights[line]).sum() / (weights * trace * share).sum()
    if not both.any():
        return ratios, 0, np.inf, 1.0, 0.0, 0.0
    known = ~np.isnan(ratios)
    logs = np.log(np.maximum(ratios[known], 1e-3))
    logs[2:] = np.clip(logs[2:], -1, 1)  # A lesser line may be lost, or lie on another ion's.
    shares = probes.abundance[known] / probes.abundance[known].sum()
    misfit = np.sqrt((shares * (logs - (shares * logs).sum()) ** 2).sum())
    top, second = heights[0] * both, heights[1] * both
    drift = 1 - (top * second).sum() / np.sqrt((top**2).sum() * (second**2).sum())
    guarded = np.maximum(heights[BEFORE] * probes.before_gain, heights[BETWEEN])
    weight = (trace * heights[0]).sum()
    foreign = (trace * np.minimum(guarded, heights[0])).sum() / weight
    return ratios, both.sum(), misfit, drift, foreign, (trace * heights[0] * errors).sum() / weight
