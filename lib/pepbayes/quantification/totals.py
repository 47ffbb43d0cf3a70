"""One target's fractions, or one peptide's charges, added up in each sample."""

import math
from collections.abc import Sequence
from statistics import median

from pepbayes.quantification.estimates import Estimate, combined_freedom
from pepbayes.quantification.observations import Average

Parts = Sequence[Sequence[Average]]
"""For each part, its mean in every sample."""

_SOUND = ("ok", "below_loq", "weak_standard")
_MINOR = 0.15
"""A fraction that usually holds less than this share may be unmeasured and still give a sum."""


def add_fractions(parts: Parts) -> list[Average]:
    """Of areas. A peptide splits differently each time, so no fraction stands in for another."""
    usual = [_typical([each.estimate.value for each in part if _is_sound(each)]) for part in parts]
    common = [2 * sum(bool(each.used) for each in part) > len(part) for part in parts]
    needed = [
        size > _MINOR * sum(usual) and is_common
        for size, is_common in zip(usual, common, strict=True)
    ]
    totals = []
    for sample in zip(*parts, strict=True):
        major = [each for each, matters in zip(sample, needed, strict=True) if matters]
        if faulty := [each for each in major if not _is_sound(each) and each.status != "absent"]:
            totals.append(_unknown(faulty[0], sample))
        elif sound := [each for each in sample if _is_sound(each)]:
            totals.append(_weighted(sound, [1.0] * len(sound)))
        elif absent := [each for each in sample if each.status == "absent"]:
            totals.append(_weighted(absent, [1.0] * len(absent)))
        else:
            totals.append(_most_telling(sample))
    return totals


def pool_ratios(parts: Parts) -> list[Average]:
    """All the native over all the standard."""
    totals = []
    for sample in zip(*parts, strict=True):
        if known := [each for each in sample if _is_sound(each) or each.status == "absent"]:
            standards = [each.mean("standard_area") for each in known]
            totals.append(_weighted(known, [each / sum(standards) for each in standards]))
        else:
            totals.append(_most_telling(sample))
    return totals


def add_charges(parts: Parts) -> list[Average]:
    """A peptide's charges keep their shares, so those that were measured stand in for the rest.

    If none was, the charge with the largest share gives the status, and any limit.
    """
    main = max(parts, key=lambda part: sum(map(_is_sound, part)))
    sizes = [_size_against(part, main) for part in parts]
    totals = []
    for sample in zip(*parts, strict=True):
        pairs = [(each, size) for each, size in zip(sample, sizes, strict=True) if size > 0]
        used = [pair for pair in pairs if _is_sound(pair[0])] or [max(pairs, key=lambda p: p[1])]
        factor = sum(sizes) / sum(size for _, size in used)
        totals.append(_weighted([each for each, _ in used], [factor] * len(used)))
    return totals


def _size_against(part: Sequence[Average], main: Sequence[Average]) -> float:
    """0 if no sample shows both."""
    both = [pair for pair in zip(part, main, strict=True) if all(map(_is_sound, pair))]
    return 1.0 if part is main else _typical([a.estimate.value / b.estimate.value for a, b in both])


def _is_sound(mean: Average) -> bool:
    return mean.status in _SOUND and mean.estimate.value > 0


def _typical(values: Sequence[float]) -> float:
    return median(values) if values else 0.0


def _unknown(faulty: Average, sample: Sequence[Average]) -> Average:
    """The sum that one fraction spoils. The sample may lack that fraction altogether."""
    if not faulty.used:
        faulty = _most_telling(sample)._replace(status="not_found")
    return faulty._replace(estimate=Estimate(), cv=math.nan)


def _most_telling(sample: Sequence[Average]) -> Average:
    return min(sample, key=lambda each: (not each.used, each.status == "not_found"))


def _weighted(means: Sequence[Average], weights: Sequence[float]) -> Average:
    """With the status and the scatter of the largest term."""
    means = [mean.times(weight) for mean, weight in zip(means, weights, strict=True)]
    if len(means) == 1:
        return means[0]
    terms = [mean.estimate for mean in means]
    errors = [(term.variance, term.freedom) for term in terms]
    value, variance = sum(term.value for term in terms), sum(each for each, _ in errors)
    largest = means[max(range(len(terms)), key=lambda place: terms[place].value)]
    return largest._replace(
        estimate=Estimate(value, variance, freedom=combined_freedom(errors)),
        used=[*largest.used, *(o for mean in means if mean is not largest for o in mean.used)],
    )
