"""Each run's error in m/z, which changes as the run goes on: a lock mass comes and goes."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pepbayes.quantification.lc.alignment import Warp
from pepbayes.quantification.lc.survey import Anchor
from pepbayes.spectrum import Floats

_FEWEST_ANCHORS = 10
_KNOTS = 100
_QUANTILES = (0.68, 0.95)
_LEAST_DEVIATION_PPM = 0.7


class MassScale(NamedTuple):
    """Measured less true m/z, at some times of the run."""

    times: Floats
    offsets_ppm: Floats
    deviation_ppm: float = math.nan
    """The standard deviation of sound peaks about that."""
    spread_ppm: float = math.nan
    """How far from it the identified peaks lie, one in twenty aside."""

    @staticmethod
    def unknown() -> "MassScale":
        return MassScale(np.zeros(1), np.zeros(1))

    def at(self, time: float | Floats) -> Floats:
        return np.asarray(np.interp(time, self.times, self.offsets_ppm))


def fit_mass_scales(runs: Sequence[tuple[Sequence[Anchor], Warp]]) -> list[MassScale]:
    """Of aligned runs, each given by its anchors and its warp.

    Landmarks tell each run's masses from the reference's, and all runs' identified peaks then tell
    the reference's from the true ones. So a run needs no identification of its own.
    """
    measured = [
        (warp.forward(anchor.time), anchor.error_ppm - warp.offset_at(anchor.time))
        for anchors, warp in runs
        for anchor in anchors
        if anchor.height > 0
    ]
    if len(measured) < _FEWEST_ANCHORS:
        return [MassScale.unknown()] * len(runs)
    times, errors = np.array(sorted(measured)).T
    groups = min(len(times) // _FEWEST_ANCHORS, _KNOTS)
    knots, offsets = (
        np.array([np.median(part) for part in np.array_split(each, groups)])
        for each in (times, errors)
    )
    reference = MassScale(knots, offsets)
    deviation, spread = np.quantile(np.abs(errors - reference.at(times)), _QUANTILES).tolist()
    scatter = max(deviation, _LEAST_DEVIATION_PPM), spread
    return [
        MassScale(warp.times, reference.at(warp.times + warp.shifts) + warp.offsets_ppm, *scatter)
        if warp.pairs
        else MassScale(knots, offsets, *scatter)
        for _, warp in runs
    ]
