"""Peak width against m/z, and an axis on which every peak is equally wide."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from pepbayes.spectrum import Floats

FWHM_PER_SIGMA = float(2 * np.sqrt(2 * np.log(2)))
POINTS_PER_WIDTH = 8
MAX_AXIS_POINTS = 1_000_000
_ZONES = 10
_FLOOR_STEP, _FLOOR_PEAKS = 1.25, 8

WidthModel = Literal["power", "linear"]


@dataclass(frozen=True)
class PeakWidth:
    """Full width at half height: `offset + factor * mz ** exponent`, or a floor if that is more."""

    factor: float
    exponent: float = 1.0
    offset: float = 0.0
    floor_mz: Sequence[float] = (1.0,)
    floor: Sequence[float] = (0.0,)

    def at(self, mz: Floats) -> Floats:
        """The width at each m/z."""
        floor = np.interp(mz, self.floor_mz, self.floor)
        return np.maximum(floor, self.offset + self.factor * mz**self.exponent)

    def axis(self, low_mz: float, high_mz: float) -> Floats:
        """m/z values `POINTS_PER_WIDTH` to a width, so that one window suits the whole range."""
        knots = np.geomspace(low_mz, high_mz, 4096)
        steps = np.diff(knots) / self.at((knots[1:] + knots[:-1]) / 2) * POINTS_PER_WIDTH
        points = np.concatenate([[0.0], np.cumsum(steps)])
        count = int(np.clip(points[-1], 8 * POINTS_PER_WIDTH, MAX_AXIS_POINTS))
        return np.interp(np.linspace(0, points[-1], count), points, knots)


def measure_widths(mz: Floats, intensity: Floats) -> tuple[Floats, Floats]:
    """The m/z and half-height width of a raw spectrum's clearest peaks, across its range."""
    from scipy.signal import find_peaks, peak_widths

    smooth = np.convolve(np.pad(intensity, 1, mode="edge"), [0.25, 0.5, 0.25], mode="valid")
    # Roots even out counting noise, which is otherwise largest on a high baseline.
    roots = np.sqrt(smooth - smooth.min())
    steps = np.array_split(np.abs(roots[4:] - roots[:-4]), _ZONES)
    by_zone = np.maximum([np.median(zone) for zone in steps], np.median(np.concatenate(steps)))
    noise = by_zone[np.arange(len(mz)) * _ZONES // len(mz)]
    apexes, found = find_peaks(roots, prominence=10 * noise, wlen=max(101, len(mz) // 20))
    prominence = found["prominences"]
    clear = np.flatnonzero(prominence >= 0.05 * prominence.max(initial=0))
    clear = clear[np.argsort(-prominence[clear], kind="stable")]
    zones = apexes[clear] * _ZONES // len(mz)
    chosen = np.concatenate([clear[zones == zone][:5] for zone in range(_ZONES)])
    if not len(chosen):
        return np.empty(0), np.empty(0)
    _, _, left, right = peak_widths(smooth, apexes[chosen], wlen=max(101, len(mz) // 20))
    points = np.arange(len(mz))
    return mz[apexes[chosen]], np.interp(right, points, mz) - np.interp(left, points, mz)


def fit_peak_width(
    measured: Iterable[tuple[Floats, Floats]], model: WidthModel = "power"
) -> PeakWidth | None:
    """A Theil-Sen fit, which merged peaks and baseline humps do not move. None without peaks.

    `linear` is Alterovitz's model. `power` also fits instruments whose resolution falls with mass.
    """
    mz, width = np.concatenate([np.empty((2, 0)), *map(np.array, measured)], axis=1)
    mz, width = mz[width > 0], width[width > 0]
    if not len(mz):
        return None
    if mz.max() < 1.5 * mz.min():
        return PeakWidth(float(np.median(width / mz)))
    if model == "linear":
        slope = max(0.0, _median_slope(mz, width))
        offset = float(np.median(width - slope * mz))
        return PeakWidth(slope, offset=offset, floor=(float(np.quantile(width, 0.05)),))
    exponent = float(np.clip(_median_slope(np.log(mz), np.log(width)), 0, 2))
    return _with_floor(PeakWidth(float(np.median(width / mz**exponent)), exponent), mz, width)


def resample(mz: Floats, intensity: Floats, axis: Floats) -> Floats:
    """The mean intensity about each point of the axis. Ends are carried past the spectrum."""
    edges = np.concatenate([axis[:1], (axis[1:] + axis[:-1]) / 2, axis[-1:]])
    area = np.concatenate([[0.0], np.cumsum(np.diff(mz) * (intensity[1:] + intensity[:-1]) / 2)])
    means = np.diff(np.interp(edges, mz, area)) / np.diff(edges)
    few_points = np.diff(np.searchsorted(mz, edges)) < 2
    outside = (edges[:-1] < mz[0]) | (edges[1:] > mz[-1])
    return np.where(few_points | outside, np.interp(axis, mz, intensity), means)


def _with_floor(fit: PeakWidth, mz: Floats, width: Floats) -> PeakWidth:
    """Far above an instrument's focus, peaks widen faster than any one power of m/z.

    Windows that were much too narrow would cut each such peak into many.
    """
    bands = np.floor(np.log(mz) / np.log(_FLOOR_STEP))
    knots = [
        (float(np.median(mz[within])), float(np.quantile(width[within], 0.25)) / 1.5)
        for band in np.unique(bands)
        if (within := bands == band).sum() >= _FLOOR_PEAKS
    ]
    if not knots:
        return fit
    floor_mz, floor = zip((knots[0][0] / _FLOOR_STEP, 0.0), *knots, strict=True)
    return replace(fit, floor_mz=floor_mz, floor=floor)


def _median_slope(x: Floats, y: Floats) -> float:
    """The median slope between pairs of points that lie at least a fifth of the range apart."""
    run, rise = x[:, None] - x, y[:, None] - y
    apart = run >= 0.2 * np.ptp(x)
    return float(np.median(rise[apart] / run[apart]))
