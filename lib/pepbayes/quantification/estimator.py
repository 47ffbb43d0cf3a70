"""Fitting all the clusters of one spectrum, by the method that the config names."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache, partial
from itertools import compress

import numpy as np

from pepbayes.config.quantify import FitOptions
from pepbayes.quantification.clusters import Cluster, Envelope, cluster_envelopes
from pepbayes.quantification.enrichment import fit_enrichments
from pepbayes.quantification.mixture import fit_mixture
from pepbayes.quantification.peak_shape import Shape
from pepbayes.quantification.published import Grid, fit_published, paper_clusters
from pepbayes.quantification.resolution import PeakWidths, between_valleys, on_a_flank
from pepbayes.quantification.results import ClusterFit, FitSettings
from pepbayes.quantification.targets import Target
from pepbayes.quantification.windows import MzWindow
from pepbayes.spectrum import Spectrum

_MIN_POINTS = 16
_MOST_ENVELOPES = 400
"""No spectrum tells more apart within one tile."""
_IN_RANGE = 0.6
"""The share of an envelope that a spectrum must cover to measure it."""
_IN_SIGHT = 0.02
_WEAK, _STRONG = 12.0, 25.0
"""Signal to noise below which a cluster borrows its shape, and above which it lends it."""
_PAPER_MIN_R_SQUARED, _PAPER_MIN_AREA = 0.7, 10.0


class Estimator:
    """How envelopes are grouped and fitted."""

    def __init__(self, options: FitOptions) -> None:
        self.options = options
        self._published = options.method != "mixture"
        self._grid = Grid.of(options.grid_max_shift, options.grid_max_width, options.grid_step)
        self._settings = FitSettings(
            options.mass_tolerance, options.baseline_degree, options.interference_threshold
        )

    def envelopes(self, target: Target) -> list[Envelope]:
        """The target's own, then one for each of the `adducts`."""
        adducts = self.options.adducts if target.ion.adduct == "H" else ()
        own = Envelope(target.name, target.ion, target.natives, False, target.free_enrichment)
        ions = (replace(target.ion, adduct=adduct) for adduct in adducts)
        return [own, *(replace(own, ion=ion, is_adduct=True) for ion in ions)]

    def cluster(self, envelopes: Sequence[Envelope]) -> list[Cluster]:
        return paper_clusters(envelopes) if self._published else cluster_envelopes(envelopes)

    def suit(self, clusters: Sequence[Cluster], profile: Spectrum) -> Sequence[Cluster]:
        """The clusters anew, if this profile does not resolve the isotopes of some envelopes."""
        if self._published or not clusters:
            return clusters
        widths = PeakWidths.of(profile.mz, profile.intensity)
        envelopes = tuple(each for cluster in clusters for each in cluster.hosts)
        blurs = tuple(widths.blur(each.span[0], each.spacing) for each in envelopes)
        return _blurred(envelopes, blurs) if any(blurs) else clusters

    def fit(self, clusters: Sequence[Cluster], windows: Sequence[MzWindow]) -> list[ClusterFit]:
        """A fit for each cluster that is in range."""
        visible = [
            (between_valleys(window, cluster), *seen, window)
            for cluster, window in zip(clusters, windows, strict=True)
            if (seen := _visible_part(cluster, window))
        ]
        fits = [
            self._fit(window, fit_enrichments(cluster, partial(self._fit, window)))
            for window, cluster, *_ in visible
        ]
        strong = [fit for fit in fits if _best_signal_to_noise(fit) > _STRONG]
        for place, (window, _, cut_off, whole) in enumerate(visible):
            cluster = fits[place].cluster
            if strong and not cluster.blur and _best_signal_to_noise(fits[place]) < _WEAK:
                fits[place] = self._fit(window, cluster, _expected_shape(strong, cluster.centre))
            fits[place] = self._flagged(fits[place], cut_off, whole).without_guests()
        return fits

    def _fit(self, window: MzWindow, cluster: Cluster, expected: Shape | None = None) -> ClusterFit:
        if not np.ptp(window.intensity):  # The instrument recorded nothing, not even noise.
            return _no_fit(window, cluster, "absent")
        if len(cluster) > min(_MOST_ENVELOPES, len(window.mz) - _MIN_POINTS):
            return _no_fit(window, cluster, "indistinguishable")
        if self._published:
            degree = 1 if self.options.baseline_degree is None else self.options.baseline_degree
            return fit_published(window, cluster, self.options.method, self._grid, degree)
        return fit_mixture(window, cluster, self._settings, expected)

    def _flagged(self, fit: ClusterFit, cut_off: np.ndarray, whole: MzWindow) -> ClusterFit:
        """The paper's flag: a small area is noise, and a large one fitted poorly is suspect."""
        min_area, min_r_squared = self.options.min_area, self.options.min_r_squared
        if min_area is None:
            min_area = _PAPER_MIN_AREA if self._published else 0.0
        if min_r_squared is None:
            min_r_squared = _PAPER_MIN_R_SQUARED if self._published else -math.inf
        statuses = np.array(fit.statuses, dtype=object)
        measured = (statuses == "ok") | (statuses == "below_loq")
        statuses[measured & (fit.r_squares < min_r_squared)] = "poor_fit"
        crowded = on_a_flank(fit, whole, self.options.interference_threshold)
        statuses[measured & crowded] = "interference"
        statuses[measured & (fit.areas < min_area)] = "absent"
        statuses[cut_off] = "out_of_range"
        return replace(fit, statuses=tuple(statuses))


@lru_cache(maxsize=8)
def _blurred(envelopes: tuple[Envelope, ...], blurs: tuple[float, ...]) -> list[Cluster]:
    pairs = zip(envelopes, blurs, strict=True)
    return cluster_envelopes([replace(envelope, blur=blur) for envelope, blur in pairs])


def _visible_part(cluster: Cluster, window: MzWindow) -> tuple[Cluster, np.ndarray] | None:
    """The envelopes that reach into the window, and which of them do so too little to measure."""
    if len(window.mz) <= _MIN_POINTS:
        return None
    peaks = cluster.peaks
    above = np.searchsorted(window.mz, peaks.mz)
    inside = (above > 0) & (above < len(window.mz))
    above = np.clip(above, 1, len(window.mz) - 1)
    inside &= window.mz[above] - window.mz[above - 1] < 6 * window.step
    shares = np.bincount(peaks.owner, peaks.abundance * inside)
    if shares[: len(cluster.hosts)].max() < _IN_RANGE:
        return None
    seen = shares > _IN_SIGHT
    return cluster if seen.all() else _part(cluster, tuple(seen)), shares[seen] < _IN_RANGE


@lru_cache(maxsize=256)
def _part(cluster: Cluster, kept: tuple[bool, ...]) -> Cluster:
    return replace(cluster, envelopes=tuple(compress(cluster.envelopes, kept)))


def _best_signal_to_noise(fit: ClusterFit) -> float:
    return float(fit.signal_to_noise.max())


def _expected_shape(strong: Sequence[ClusterFit], mz: float) -> Shape:
    """Interpolated between the strong clusters, as shares of m/z."""
    centres, shifts, widths, lags = np.array(
        sorted((fit.cluster.centre, fit.shift, fit.width, fit.lag) for fit in strong)
    ).T
    deviations = np.hypot(widths, lags)
    return Shape(
        mean_shift=mz * float(np.interp(mz, centres, (shifts + lags) / centres)),
        log_deviation=math.log(mz * np.interp(mz, centres, deviations / centres)),
        skew=float(np.interp(mz, centres, (lags / deviations) ** 3)),
        growth=1.0,
    )


def _no_fit(window: MzWindow, cluster: Cluster, status: str) -> ClusterFit:
    return ClusterFit(
        cluster=cluster,
        mz=window.mz,
        observed=window.intensity,
        baseline=window.intensity,
        components=np.broadcast_to(0.0, (len(cluster), len(window.mz))),
        areas=np.zeros(len(cluster)),
        r_squares=np.zeros(len(cluster)),
        statuses=(status,) * len(cluster),
        shift=math.nan,
    )
