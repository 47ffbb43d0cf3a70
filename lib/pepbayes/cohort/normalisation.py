"""Bring the runs of a protein table to one level, and find those that failed. All is in log2."""

import numpy as np

from pepbayes.cohort.study import Ints, Mask, column_medians
from pepbayes.spectrum import Floats

MIN_PROTEINS = 20
"""With fewer, a true change could not be told from a difference in loading."""
FAILED_SHARE = 1 / 3
"""Of the proteins that its class's runs have."""
_COMMON_SHARE, _LEAST_ANCHORS = 0.7, 100
_BIWEIGHT_MADS = 4.0


def fit_anchors(values: Floats) -> Floats:
    """The usual level of each protein that most runs have; NaN for the others.

    Rarer proteins are seen only where they happen to be high, which would lift the dim runs.
    """
    counts = np.isfinite(values).sum(axis=0)
    least = min(_COMMON_SHARE * len(values), np.sort(counts)[-_LEAST_ANCHORS:][0])
    common = counts >= max(least, 1)
    anchors, shifts = np.full(len(counts), np.nan), np.zeros(len(values))
    for _ in range(3):
        anchors[common] = column_medians(values[:, common] - shifts[:, None])
        shifts = run_shifts(values, anchors)
    return anchors + np.median(shifts)


def run_shifts(values: Floats, anchors: Floats) -> Floats:
    """How far each run lies above the anchors: Tukey's biweight, started from the median.

    Unlike the median it gives no weight to proteins that clearly changed, even if all rose.
    """
    return np.array([_biweight(ratios[np.isfinite(ratios)]) for ratios in values - anchors])


def failed_runs(counts: Ints, correlations: Floats, labels: Ints) -> Mask:
    """Runs with far fewer proteins than is usual, or whose levels do not follow the others'.

    A control of a pull-down has few proteins by design, so a class of three sets its own standard.
    """
    failed = np.zeros(len(counts), dtype=np.bool_)
    for label in np.unique(labels):
        own = labels == label
        peers = own if own.sum() >= 3 else np.ones_like(own)
        usual = np.median(np.nan_to_num(correlations[peers]))
        unlike = (correlations < usual / 2) & (usual > 0.6) & (counts >= MIN_PROTEINS)
        few = counts < FAILED_SHARE * np.median(counts[peers])
        failed |= own & (few | unlike)
    return failed


def _biweight(ratios: Floats) -> float:
    if not len(ratios):
        return 0.0
    centre = np.median(ratios)
    if reach := _BIWEIGHT_MADS * np.median(np.abs(ratios - centre)):
        for _ in range(10):
            weights = np.maximum(1 - ((ratios - centre) / reach) ** 2, 0) ** 2
            centre = weights @ ratios / weights.sum()
    return float(centre)
