"""From a chosen elution peak, or the want of one, to readings."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from pepbayes.config.quantify import FitOptions
from pepbayes.quantification.curves import thinned_curve
from pepbayes.quantification.lc.line_fit import absence, detection_limit, fit_lines
from pepbayes.quantification.lc.outcomes import SAME_MZ
from pepbayes.quantification.lc.peaks import Elution
from pepbayes.quantification.lc.views import Sighted
from pepbayes.quantification.panel import Family, Panel
from pepbayes.quantification.readings import TargetReading, read_targets
from pepbayes.quantification.results import ClusterFit
from pepbayes.quantification.scan_sums import Drawing
from pepbayes.quantification.targets import Target
from pepbayes.quantification.windows import ScanSum
from pepbayes.signal.scan_kinds import ScanKind
from pepbayes.spectrum import Floats

Fitted = tuple[list[TargetReading], list[dict[str, Any]]]

_NEAR_MZ, _NEAR_WITH_ADDUCTS_MZ = 12.0, 50.0
_UNDISTURBED, _EXPLAINED = 0.15, 0.5
_RESOLVED = 0.1
"""The largest tolerance, as a share of the isotope spacing, at which lines are read one by one."""


class Integrator:
    """Fits the families of a panel in one run, where each elutes within its span of time."""

    def __init__(
        self, panel: Panel, spans: Floats, drawings: Mapping[ScanKind, Drawing], width_s: float
    ) -> None:
        self._panel, self._spans, self._drawings, self._width = panel, spans, drawings, width_s
        lines = [np.concatenate([p.lines for p in each.probes]) for each in panel.families]
        self._lows, self._highs = np.array([(each.min(), each.max()) for each in lines]).T

    def fit_peak(self, family: Family, views: Sequence[Elution], sighted: Sighted) -> Fitted:
        """Line by line if it can be, unless the mixture fit parts the ion from other targets."""
        elution, peak = sighted
        start, end = elution.stretch.times[peak.scans][[0, -1]]
        views = [elution, *views]
        if not self._is_resolved(family, elution):
            return self._fit_envelopes(
                family, views, self._neighbours(family, start, end), start, end
            )
        reading, curve = fit_lines(family.name, elution, peak)
        if peak.likeness.foreign > _UNDISTURBED or peak.likeness.misfit > _UNDISTURBED:
            others = [
                each for each in self._neighbours(family, start, end) if _overlaps(each, elution)
            ]
            if others:
                [parted], curves = self._fit_envelopes(family, views, others, start, end)
                is_explained = parted.status == "absent" and peak.likeness.foreign > _EXPLAINED
                if is_explained or parted.status in ("ok", "below_loq"):
                    return [parted], curves
        return [reading], [curve]

    def fit_nothing(self, family: Family, views: Sequence[Elution], time: float) -> Fitted:
        """Where a peak was expected and none was found."""
        views = sorted(views, key=lambda view: view.stretch.block.kind.rank)
        if self._is_resolved(family, views[0]):
            best = views[0].stretch.block.kind.rank
            alike = [view for view in views if view.stretch.block.kind.rank == best]
            limit = max(detection_limit(view, time, self._width) for view in alike)
            return [absence(family.name, limit)], []
        reach = max(self._width, 2 * float(np.median(views[0].stretch.seconds)))
        start, end = time - reach, time + reach
        return self._fit_envelopes(family, views, self._neighbours(family, start, end), start, end)

    def _is_resolved(self, family: Family, elution: Elution) -> bool:
        """Whether the family stands alone, and its isotopes are centroids well apart."""
        drawing = self._drawings.get(elution.stretch.block.kind)
        if drawing and not drawing.centroided:
            return False
        are_apart = elution.chromatograms[0].reach < _RESOLVED * family.probes[0].spacing
        return are_apart and stands_alone(family, self._panel.estimator.options)

    def _neighbours(self, family: Family, start: float, end: float) -> list[Family]:
        """Those that may overlap it, isomers aside."""
        margin = _NEAR_WITH_ADDUCTS_MZ if self._panel.estimator.options.adducts else _NEAR_MZ
        own = [probes.mz[0] for probes in family.probes]
        near = (self._spans[:, 0] < end) & (self._spans[:, 1] > start)
        near &= (self._highs > min(own) - margin) & (self._lows < max(own) + margin)
        others = (self._panel.families[place] for place in np.flatnonzero(near))
        return [each for each in others if not _are_isomers(each, family)]

    def _fit_envelopes(
        self,
        family: Family,
        views: Sequence[Elution],
        others: Sequence[Family],
        start: float,
        end: float,
    ) -> Fitted:
        """In the first view; or, if no scan covers them all, each target in its own first."""
        parts: dict[tuple[Target, ...], Elution] = {}
        for view in views:
            pairs = zip(family.targets, family.probes, strict=True)
            seen = tuple(target for target, p in pairs if any(p is each for each in view.family))
            parts.setdefault(seen, view)
        listed = [target for each in others for target in each.targets]
        fits = [fit for part in parts.items() for fit in self._fit(*part, listed, start, end)]
        return read_targets(family.targets, fits), [*map(thinned_curve, fits)]

    def _fit(
        self,
        targets: Sequence[Target],
        view: Elution,
        others: Sequence[Target],
        start: float,
        end: float,
    ) -> list[ClusterFit]:
        """Sum the scans, each times the seconds that it stands for."""
        stretch, clusters = view.stretch, self._panel.clusters(targets, others)
        drawing = self._drawings.get(stretch.block.kind)
        within = (start <= stretch.times) & (stretch.times <= end)
        sums = [ScanSum(cluster.bounds) for cluster in clusters]
        for place, seconds in zip(stretch.places[within], stretch.seconds[within], strict=True):
            for total, cluster in zip(sums, clusters, strict=True):
                if drawing:
                    drawing.add(total, cluster, stretch.block.scans[place], float(seconds))
        return self._panel.estimator.fit(clusters, [total.window() for total in sums])


def stands_alone(family: Family, options: FitOptions) -> bool:
    """Whether it is one ion of known pattern, which the default method is to measure."""
    is_one = len(family.targets) == 1 and not family.targets[0].free_enrichment
    return is_one and options.method == "mixture" and not options.adducts


def _are_isomers(first: Family, second: Family) -> bool:
    ours, theirs = first.probes[0], second.probes[0]
    return ours.spacing == theirs.spacing and abs(ours.mz[0] / theirs.mz[0] - 1) < SAME_MZ


def _overlaps(other: Family, elution: Elution) -> bool:
    """Whether an isotope peak of another family lies on one of the ion's two tallest."""
    theirs = np.concatenate([probes.lines for probes in other.probes])
    distances = np.abs(theirs - elution.family[0].lines[:2, None])
    return bool(distances.min() < elution.chromatograms[0].reach)
