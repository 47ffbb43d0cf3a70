"""A fit as it is kept for drawing."""

import math
from typing import Any

import numpy as np

from pepbayes.quantification.filters import running_max
from pepbayes.quantification.results import ClusterFit
from pepbayes.quantification.windows import quantile

_VISIBLE = 0.01
_FLAT_POINTS = 100
_PEAK_POINTS = 800


def thinned_curve(fit: ClusterFit) -> dict[str, Any]:
    """A row of the table `curves`: the peaks, listed or not, and a sample of the flat stretches."""
    rise, signal = np.abs(fit.observed - fit.baseline), fit.components.sum(axis=0)
    noise = quantile(np.abs(rise - signal), 0.68)
    smallest = max(float(fit.components.max(axis=1).min()), 0.1 * float(signal.max()))
    on_peak = (signal > _VISIBLE * smallest) | (rise > max(4 * noise, _VISIBLE * smallest))
    kept = np.flatnonzero(running_max(on_peak.astype(float), 1))
    step = float(np.median(np.diff(fit.mz)))
    if len(kept) > _PEAK_POINTS and fit.width > 4 * step:
        kept = kept[kept % int(fit.width / step / 2) == 0]
    points = _PEAK_POINTS if noise > _VISIBLE * float(rise.max()) else _FLAT_POINTS
    flat = np.arange(0, len(fit.mz), math.ceil(len(fit.mz) / points))
    kept = np.union1d(kept, flat)
    return {
        "targets": [envelope.target for envelope in fit.cluster.envelopes],
        "ions": [envelope.name for envelope in fit.cluster.envelopes],
        "statuses": list(fit.statuses),
        "r_squared": fit.r_squared,
        "areas": fit.areas,
        "mz": fit.mz[kept],
        "observed": _short(fit.observed[kept]),
        "baseline": _short(fit.baseline[kept]),
        "components": _short(fit.components[:, kept].ravel()),
    }


def _short(values: np.ndarray) -> np.ndarray:
    """With 12 bits of mantissa, which no picture shows and which halves the file."""
    return (np.ascontiguousarray(values).view(np.int64) >> 40 << 40).view(np.float64)
