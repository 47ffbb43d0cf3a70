"""Bring the runs of a protein table to one level, and find those that failed. All is in log2."""

import numpy as np

from pepbayes.cohort.study import Ints, Mask, column_medians
from pepbayes.spectrum import Floats

MIN_PROTEINS = 20
"""With fewer, a true change could not be told from a difference in loading."""
FAILED_SHARE = 1 / 3
"""Of the proteins that its class's runs have."""
_COMMON_SHARE, _LEAST_ANCHORS = 0.7, 100
_ROUNDS = 4


def fit_anchors(values: Floats) -> Floats:
    """The usual level of the steadier half of the proteins that most runs have; NaN for others.

    Rarer proteins are seen only where they happen to be high, which would lift the dim runs.
    Unsteady ones may follow the class, and if most of those rose they would move a median.
    """
    counts = np.isfinite(values).sum(axis=0)
    least = min(_COMMON_SHARE * len(values), np.sort(counts)[-_LEAST_ANCHORS:][0])
    common = np.flatnonzero(counts >= max(least, min(2, counts.max())))
    levels = column_medians(values[:, common])
    shifts = run_shifts(values[:, common], levels)
    for _ in range(_ROUNDS):
        levelled = values[:, common] - shifts[:, None]
        spread = np.nanvar(levelled, axis=0) * counts[common] / np.maximum(counts[common] - 1, 1)
        levels = np.where(spread <= np.median(spread), column_medians(levelled), np.nan)
        shifts = run_shifts(values[:, common], levels)
    anchors = np.full(len(counts), np.nan)
    anchors[common] = levels + np.median(shifts)
    return anchors


def run_shifts(values: Floats, anchors: Floats) -> Floats:
    """How far each run lies above the anchors, as a median; 0 if it has none of them."""
    return column_medians((values - anchors).T)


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
