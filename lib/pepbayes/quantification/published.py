"""The estimators of Spainhour, "A Gaussian mixture method for modeling and assessment of MALDI-TOF
mass spectra for stable isotope standard quantification" (2014).

Each finds a shift and a width for Gaussians a neutron apart. Areas and baseline then come from an
unweighted regression, and may be negative.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from itertools import product
from typing import NamedTuple

import numpy as np

from pepbayes.quantification.clusters import Cluster, Envelope, Lines, chain_envelopes, tile_chain
from pepbayes.quantification.linear import baseline_terms, find_twins
from pepbayes.quantification.results import ClusterFit, r_squared
from pepbayes.quantification.windows import MzWindow
from pepbayes.spectrum import Floats

NEUTRON = 1.00866492

_BEFORE, _AFTER = 1, 5
_Z = 1.96
_MAX_ROUNDS = 100
_EM_TOLERANCE = 1e-6
_COMPARED_PEAKS = 3
_MAX_OVERLAP = 0.02


class Grid(NamedTuple):
    """The shifts and widths to try, in m/z."""

    shifts: np.ndarray
    widths: np.ndarray

    @staticmethod
    def of(max_shift: float = 0.5, max_width: float = 0.35, step: float = 0.01) -> "Grid":
        count = round(max_shift / step)
        widths = step * np.arange(1, max(round(max_width / step), 1) + 1)
        return Grid(step * np.arange(-count, count + 1), widths)


class PaperCluster(Cluster):
    """With the paper's window and isotope masses."""

    @cached_property
    def peaks(self) -> Lines:
        lines = Lines.of(envelope.peaks for envelope in self.envelopes)
        first, spacing = np.array([(e.ion.mz, e.spacing) for e in self.envelopes])[lines.owner].T
        return lines._replace(mz=first + np.round((lines.mz - first) / spacing) * spacing * NEUTRON)

    @cached_property
    def bounds(self) -> tuple[float, float]:
        return (
            min(each.span[0] - _BEFORE * NEUTRON * each.spacing for each in self.hosts),
            max(map(_end, self.hosts)),
        )


def paper_clusters(envelopes: Sequence[Envelope]) -> list[Cluster]:
    """Group the envelopes that lie within 5 Da of the one before."""
    chains = chain_envelopes({each: _end(each) for each in envelopes})
    return [cluster for chain in chains for cluster in tile_chain(chain, PaperCluster)]


def fit_published(
    window: MzWindow, cluster: Cluster, method: str, grid: Grid, baseline_degree: int = 1
) -> ClusterFit:
    """`method` is `grid`, `quadrant`, `em`, `em_grid`, `peak_height` or `riemann_sum`."""
    regression = _Regression(window, cluster, baseline_terms(window.mz, baseline_degree))
    if method == "grid":
        return regression.report(*regression.best(grid))
    if method in ("em", "em_grid"):
        return _fit_by_em(regression, grid if method == "em_grid" else None)
    fit = regression.report(*_ascend(regression, grid))
    return fit if method == "quadrant" else _compare(fit, heights=method == "peak_height")


def _end(envelope: Envelope) -> float:
    return envelope.ion.mz + _AFTER * NEUTRON * envelope.spacing


def _gaussians(mz: Floats, lines: Lines, shift: float, width: float) -> Floats:
    """One row a line, each with its abundance as area."""
    offsets = (mz - (lines.mz[:, None] + shift)) / width
    shapes = np.exp(-0.5 * np.minimum(offsets * offsets, 200))
    return shapes * (lines.abundance[:, None] / (width * math.sqrt(2 * math.pi)))


class _Regression:
    def __init__(self, window: MzWindow, cluster: Cluster, baseline_terms: Floats) -> None:
        self.window, self.cluster, self.baseline_terms = window, cluster, baseline_terms
        self.membership = (cluster.peaks.owner == np.arange(len(cluster))[:, None]).astype(float)

    def solve(self, shift: float, width: float) -> tuple[Floats, Floats]:
        """The terms, envelopes first, and their coefficients."""
        envelopes = self.membership @ _gaussians(self.window.mz, self.cluster.peaks, shift, width)
        terms = np.concatenate([envelopes, self.baseline_terms])
        return terms, np.linalg.lstsq(terms.T, self.window.intensity, rcond=1e-10)[0]

    def best(self, grid: Grid) -> tuple[float, float]:
        """The shift and width with the highest R²."""
        return max(product(grid.shifts.tolist(), grid.widths.tolist()), key=self._r_squared)

    def _r_squared(self, point: tuple[float, float]) -> float:
        terms, coefficients = self.solve(*point)
        return r_squared(self.window.intensity, coefficients @ terms)

    def report(self, shift: float, width: float) -> ClusterFit:
        terms, coefficients = self.solve(shift, width)
        count = len(self.cluster)
        twins = find_twins(terms[:count])
        return ClusterFit(
            cluster=self.cluster,
            mz=self.window.mz,
            observed=self.window.intensity,
            baseline=coefficients[count:] @ terms[count:],
            components=coefficients[:count, None] * terms[:count],
            areas=coefficients[:count],
            r_squares=np.full(count, r_squared(self.window.intensity, coefficients @ terms)),
            statuses=tuple("indistinguishable" if twin else "ok" for twin in twins),
            shift=shift,
            width=width,
        )


def _ascend(regression: _Regression, grid: Grid) -> tuple[float, float]:
    """Quadrant ascent: all widths at one shift, then all shifts at that width, until none gains."""
    point = (0.0, math.nan)
    for _ in range(_MAX_ROUNDS):
        _, width = regression.best(grid._replace(shifts=np.array(point[:1])))
        point, before = regression.best(grid._replace(widths=np.array([width]))), point
        if point[0] == before[0]:
            break
    return point


def _fit_by_em(regression: _Regression, grid: Grid | None) -> ClusterFit:
    """The intervals are equations 1.54 and 1.55. With a `grid`, search the part of it in them."""
    shift, width = _maximise_likelihood(regression)
    shifts = (shift - _Z * width, shift + _Z * width)
    widths = (0.0, width * math.sqrt(1 + _Z * math.sqrt(2)))
    if grid:
        inside = Grid(
            np.append(grid.shifts[(grid.shifts > shifts[0]) & (grid.shifts < shifts[1])], shift),
            np.append(grid.widths[grid.widths < widths[1]], width),
        )
        shift, width = regression.best(inside)
    return replace(regression.report(shift, width), shift_interval=shifts, width_interval=widths)


def _maximise_likelihood(regression: _Regression) -> tuple[float, float]:
    """Take the spectrum for a histogram, after removing the line through its two ends.

    The window reaches one isotope beyond the lines on either side, so its noise pulls both ways.
    """
    (mz, intensity, step), peaks = regression.window, regression.cluster.peaks
    inside = peaks.mz <= max(mz[-1] - regression.cluster.spacing / 2, peaks.mz.min())
    lines, membership = Lines(*(each[inside] for each in peaks)), regression.membership[:, inside]
    frequencies = np.abs(intensity - np.interp(mz, mz[[0, -1]], intensity[[0, -1]]))
    frequencies /= max(frequencies.sum(), 1e-300)
    offsets = mz - lines.mz[:, None]
    shift, width, shares = 0.0, 0.1 * regression.cluster.spacing, np.ones(len(lines.mz))
    for _ in range(10 * _MAX_ROUNDS):
        logs = np.log(lines.abundance * shares)[:, None] - 0.5 * ((offsets - shift) / width) ** 2
        claims = np.exp(logs - logs.max(axis=0))
        claims *= frequencies / claims.sum(axis=0)
        shares = np.maximum(membership @ claims.sum(axis=1), 1e-12)[lines.owner]
        before = shift, width
        shift = float((claims * offsets).sum())
        width = max(math.sqrt((claims * (offsets - shift) ** 2).sum()), step / 2)
        if math.dist(before, (shift, width)) < _EM_TOLERANCE:
            break
    return shift, width


def _compare(fit: ClusterFit, heights: bool) -> ClusterFit:
    """The summed heights, or trapezoid areas, of three peaks above the mixture's baseline."""
    lines, signal = fit.cluster.peaks, fit.observed - fit.baseline
    totals, statuses = np.zeros(len(fit.cluster)), []
    for owner, envelope in enumerate(fit.cluster.envelopes):
        own = np.flatnonzero(lines.owner == owner)
        major = own[np.argsort(-lines.abundance[own])[:_COMPARED_PEAKS]]
        reach = NEUTRON * envelope.spacing / 2
        for centre in lines.mz[major] + fit.shift:
            if (near := np.abs(fit.mz - centre) <= reach).any():
                peak = signal[near]
                totals[owner] += peak.max() if heights else np.trapezoid(peak, fit.mz[near])
        under = np.abs(lines.mz[:, None] - lines.mz[major]).min(axis=1) < reach
        foreign = lines.abundance[under & (lines.owner != owner)].sum()
        statuses.append("overlapping" if foreign > _MAX_OVERLAP else "ok")
    return replace(fit, areas=totals, statuses=tuple(statuses))
