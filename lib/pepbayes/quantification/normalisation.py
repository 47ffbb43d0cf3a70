"""The factors that bring runs, or channels, with different loads to one scale."""

import numpy as np

from pepbayes.spectrum import Floats

FEWEST_SHARED = 8
"""With fewer targets, a change in them could not be told from a change in the load."""

_ROUNDS = 10
_CROWD_DEVIATIONS = 4.0


def normalising_factors(areas: Floats) -> Floats:
    """For runs by targets, with NaN where an area is not sound. NaN for a run that shares too few.

    Each run is compared with the mean of all, target by target, so what a run lacks does not
    count against it. The factors' geometric mean is 1.
    """
    logs = np.log(np.where(areas > 0, areas, np.nan))
    logs[:, np.isfinite(logs).sum(axis=0) < 2] = np.nan
    linked = np.isfinite(logs).sum(axis=1) >= FEWEST_SHARED
    factors = np.full(len(areas), np.nan)
    if linked.sum() > 1:
        logs = logs[linked][:, np.isfinite(logs[linked]).any(axis=0)]
        loads = np.zeros(len(logs))
        for _ in range(_ROUNDS):
            levels = np.nanmean(logs - loads[:, None], axis=0)
            loads = np.array([crowd_centre(run[np.isfinite(run)]) for run in logs - levels])
        factors[linked] = np.exp(loads.mean() - loads)
    return factors


def crowd_centre(values: Floats) -> float:
    """Where the unchanged peptides lie.

    A median is dragged along when many change in one direction, so from there it climbs to the
    crowd, by Tukey's biweight.
    """
    centre = float(np.median(values))
    for _ in range(_ROUNDS):
        reach = _CROWD_DEVIATIONS * np.median(np.abs(values - centre)) + 1e-9
        weights = np.maximum(1 - ((values - centre) / reach) ** 2, 0) ** 2
        centre = float(np.average(values, weights=weights))
    return centre
