"""Whether the class can be told apart from the batch, or from another fact about the samples.

The two are confounded if their association is strong, or if it is moderate and more than chance.
"""

import numpy as np

from pepbayes.cohort.study import Cohort, Covariate, Ints, class_separation

STRONG, MODERATE, SIGNIFICANT = 0.8, 0.3, 0.01


def batch_confounding(cohort: Cohort) -> float | None:
    """Cramér's V of batch and class over subjects, if they are confounded; else None."""
    first, _ = cohort.cases(by_batch=True)
    return _of_categories(cohort.batches[first], cohort.labels[first])


def covariate_confounding(cohort: Cohort, covariate: Covariate) -> float | None:
    """Likewise, or for numbers the correlation ratio. Names of single samples confound nothing."""
    first, _ = cohort.cases()
    first = first[np.isfinite(covariate.values[first])]
    values, labels = covariate.values[first], _renumbered(cohort.labels[first])
    if not labels.any() or (spare := len(labels) - labels.max() - 1) < 2:
        return None
    if covariate.categories:
        names = len(np.unique(values)) > len(values) / 2
        return None if names else _of_categories(values.astype(np.int64), labels)
    from scipy.special import betainc

    share = min(1.0, float(class_separation(values[:, None], labels)[0]))
    return _if_confounded(share**0.5, betainc(spare / 2, labels.max() / 2, 1 - share))


def _of_categories(categories: Ints, labels: Ints) -> float | None:
    categories, labels = _renumbered(categories), _renumbered(labels)
    if not categories.any() or not labels.any():
        return None
    from scipy.special import chdtrc

    counts = np.zeros((categories.max() + 1, labels.max() + 1))
    np.add.at(counts, (categories, labels), 1)
    expected = np.outer(counts.sum(axis=1), counts.sum(axis=0)) / len(labels)
    statistic = ((counts - expected) ** 2 / expected).sum()
    strength = float(np.sqrt(statistic / len(labels) / (min(counts.shape) - 1)))
    return _if_confounded(strength, chdtrc(categories.max() * labels.max(), statistic))


def _if_confounded(strength: float, p_value: float) -> float | None:
    confounded = strength > STRONG or (strength > MODERATE and p_value < SIGNIFICANT)
    return strength if confounded else None


def _renumbered(codes: Ints) -> Ints:
    return np.unique(codes, return_inverse=True)[1]
