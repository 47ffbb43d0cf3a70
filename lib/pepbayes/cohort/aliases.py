"""Peaks that are one protein at different charges.

The odds that a pair is one are the prior odds times two likelihood ratios: of its mass error
against the density of peaks there, and of its correlation against that of any two peaks.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pepbayes.chemistry.elements import PROTON
from pepbayes.cohort.folds import resample_subjects
from pepbayes.cohort.study import Cohort, Ints, spreads, standardise
from pepbayes.spectrum import Floats

PRIOR_ODDS = {(1, 2): 0.15, (1, 3): 0.03, (2, 3): 0.002}
"""That a peak has an alias, by the charges of the two."""
STRONGER_ALIAS_ODDS = 0.2
"""In MALDI and SELDI the higher charge is seldom the stronger peak."""
ALIAS_FISHER_Z, ALIAS_FISHER_Z_SD = 1.4, 0.5
"""An alias's correlation is about 0.9, and seldom under 0.5."""
DEPENDENT_SHARE = 0.01
"""Of pairs of different proteins that are as closely correlated as aliases."""
TOLERANCE_SDS = 3.0
MIN_SAMPLES = 5
_BACKGROUND_PEAKS = 400
_NEIGHBOURHOOD = 0.05


@dataclass(frozen=True, eq=False)
class AliasSettings:
    """What may count as an alias."""

    tolerance_mz: Floats
    """For each peak, how far it may lie from where its primary puts it."""
    max_charge: int = 3
    min_probability: float = 0.5


class Aliases(NamedTuple):
    """For each peak."""

    primary: Ints
    """The peak of lowest charge that shows the same protein: itself, unless it is an alias."""
    charge: Ints
    probability: Floats
    """NaN unless it is an alias."""


def no_aliases(peaks: int) -> Aliases:
    """Every peak by itself."""
    return Aliases(np.arange(peaks), np.ones(peaks, dtype=np.int64), np.full(peaks, np.nan))


def find_aliases(values: Floats, mz: Floats, settings: AliasSettings | None) -> Aliases:
    """Pair the peaks of prepared values, likeliest first. A protein has one peak a charge."""
    aliases = no_aliases(len(mz))
    usable = np.flatnonzero((mz > 0) & np.isfinite(spreads(values)))
    if settings is None or len(usable) < 2 or len(values) < MIN_SAMPLES:
        return aliases
    usable = usable[np.argsort(mz[usable], kind="stable")]
    pairs = _Pairs(values[:, usable], mz[usable], settings.tolerance_mz[usable])
    found = [
        (low, -probability, int(usable[primary]), int(usable[alias]), high)
        for low, high in PRIOR_ODDS
        if high <= settings.max_charge
        for primary, alias, probability in zip(*pairs.weigh(low, high), strict=True)
        if probability >= settings.min_probability
    ]
    charges: dict[int, set[int]] = {}
    for low, negated, primary, alias, high in sorted(found):
        taken = charges.get(primary, {low})
        free = aliases.primary[[primary, alias]].tolist() == [primary, alias]
        if free and alias not in charges and min(taken) == low and high not in taken:
            charges[primary] = taken | {high}
            aliases.primary[alias], aliases.probability[alias] = primary, -negated
            aliases.charge[[primary, alias]] = low, high
    return aliases


def alias_support(
    cohort: Cohort,
    values: Floats,
    aliases: Aliases,
    settings: AliasSettings | None,
    bootstraps: int,
    seed: int,
) -> Floats:
    """For each peak, the share of resamples of the subjects in which it has the same primary."""
    if not bootstraps or np.isnan(aliases.probability).all():
        return np.full(len(cohort.mz), np.nan)
    rng = np.random.default_rng(seed)
    resamples = (values[resample_subjects(cohort.subjects, rng)] for _ in range(bootstraps))
    found = (find_aliases(each, cohort.mz, settings).primary for each in resamples)
    return np.mean([primary == aliases.primary for primary in found], axis=0)


def merge_aliases(values: Floats, primary: Ints) -> Floats:
    """The values with each alias added to its primary, so that the stronger peak counts more."""
    merged = values.copy()
    for alias in np.flatnonzero(primary != np.arange(len(primary))):
        merged[:, primary[alias]] += values[:, alias]
    return merged


class _Pairs:
    """Peaks by ascending m/z."""

    def __init__(self, values: Floats, mz: Floats, tolerance_mz: Floats) -> None:
        self.mz, self.tolerance_mz, self.means = mz, tolerance_mz, values.mean(axis=0)
        self.scores = standardise(values).T / np.sqrt(len(values))
        self.sampling_sd = 1 / np.sqrt(len(values) - 3)
        some = self.scores[:: -(-len(mz) // _BACKGROUND_PEAKS)]
        background = _fisher_z((some @ some.T)[np.triu_indices(len(some), 1)])
        # Among a handful of peaks the aliases would be their own background.
        low, middle, high = np.quantile([*background, *np.zeros(20)], [0.16, 0.5, 0.84])
        self.background = middle, max((high - low) / 2, self.sampling_sd)

    def weigh(self, low: int, high: int) -> tuple[Ints, Ints, Floats]:
        """Every pair whose m/z suit these charges, and the probability that it is one protein."""
        mz = self.mz
        as_primary = (mz - PROTON) * high / low + PROTON
        reach = self.tolerance_mz * high / low
        start, end = mz.searchsorted(as_primary - reach), mz.searchsorted(as_primary + reach)
        alias = np.repeat(np.arange(len(mz)), end - start)
        primary = np.arange(len(alias)) + np.repeat(end - np.cumsum(end - start), end - start)
        error_mz = (mz[primary] - as_primary[alias]) * low / high
        around = mz.searchsorted(mz[alias] * (1 + np.array([[-1], [1]]) * _NEIGHBOURHOOD))
        density = (around[1] - around[0]) / (2 * _NEIGHBOURHOOD * mz[alias])
        odds = PRIOR_ODDS[low, high] * self._correlation_ratio(primary, alias)
        odds *= _normal(error_mz, 0, self.tolerance_mz[alias] / TOLERANCE_SDS) / density
        odds *= np.where(self.means[alias] > self.means[primary], STRONGER_ALIAS_ODDS, 1)
        # Peaks that could be the same alias of one primary share the probability.
        return primary, alias, odds / (1 + np.bincount(primary, odds, len(mz))[primary])

    def _correlation_ratio(self, primary: Ints, alias: Ints) -> Floats:
        rows = zip(primary, alias, strict=True)
        z = _fisher_z(np.array([self.scores[a] @ self.scores[b] for a, b in rows]))
        z = np.minimum(z, ALIAS_FISHER_Z + ALIAS_FISHER_Z_SD)  # no correlation is too close
        as_alias = _normal(z, ALIAS_FISHER_Z, np.hypot(ALIAS_FISHER_Z_SD, self.sampling_sd))
        # Weaker dependence between different proteins is common, and is no sign of an alias.
        as_related = 0.05 * _normal(z, self.background[0], self.background[1] + 0.25)
        return as_alias / (_normal(z, *self.background) + as_related + DEPENDENT_SHARE * as_alias)


def _fisher_z(correlation: Floats) -> Floats:
    return np.arctanh(np.clip(correlation, -0.999, 0.999))


def _normal(x: Floats, mean: float, sd: Floats | float) -> Floats:
    return np.exp(-0.5 * ((x - mean) / sd) ** 2) / (sd * np.sqrt(2 * np.pi))
