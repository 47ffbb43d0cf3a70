"""Whether batch and class can be told apart."""

import numpy as np

from pepbayes.cohort.study import Cohort

STRONG, MODERATE, SIGNIFICANT = 0.8, 0.3, 0.01


def confounding(cohort: Cohort) -> float | None:
    """Cramér's V of batch and class over subjects, if they are confounded; else None.

    They are if V is large, or if it is moderate and more than chance.
    """
    first, _ = cohort.cases(by_batch=True)
    batches, labels = (
        np.unique(codes[first], return_inverse=True)[1] for codes in (cohort.batches, cohort.labels)
    )
    if not batches.any() or not labels.any():
        return None
    from scipy.special import chdtrc

    counts = np.zeros((batches.max() + 1, labels.max() + 1))
    np.add.at(counts, (batches, labels), 1)
    expected = np.outer(counts.sum(axis=1), counts.sum(axis=0)) / len(first)
    statistic = ((counts - expected) ** 2 / expected).sum()
    strength = float(np.sqrt(statistic / len(first) / (min(counts.shape) - 1)))
    p_value = chdtrc(batches.max() * labels.max(), statistic)
    return (
        strength if strength > STRONG or (strength > MODERATE and p_value < SIGNIFICANT) else None
    )
