"""The posterior over the peptides that the searches met, and the features that calibrate it."""

from typing import NamedTuple

import numpy as np

from pepbayes.chemistry.elements import PROTON, WATER
from pepbayes.jit import tight_kernel
from pepbayes.sequencing.alphabet import Codes
from pepbayes.sequencing.learned.calibration import PEPTIDE_FEATURES, RESIDUE_FEATURES
from pepbayes.sequencing.learned.features import MAIN_DETAILS
from pepbayes.sequencing.learned.hypotheses import precursor_log_prior
from pepbayes.sequencing.learned.ions import DETAILS, MAIN_IONS
from pepbayes.sequencing.learned.landscape import MISSING_SITE, RESIDUE_BONUS
from pepbayes.sequencing.learned.peaks import FRAGMENT, ISOTOPE, Peaks
from pepbayes.sequencing.learned.search import Search
from pepbayes.sequencing.learned.target import cheap_score, evaluate
from pepbayes.sequencing.memory import Memory
from pepbayes.spectrum import Floats

SAME_PREFIX_DA = 0.5
_NEGLIGIBLE = 1e-5
_PAIRED_PEAKS = 50
_OVERALL = [0, 4, 10, 15, 18, 20, 22]
"""Of the scorer's overall features: the intensity that b and y ions and all ions explain, the
strongest peak left, the longest gap, the tightness, the length and the charge."""


class Entry(NamedTuple):
    """A peptide met, and its share of the posterior over all that were."""

    search: Search
    codes: Codes
    score: float
    share: float


class Posterior(NamedTuple):
    """The best entries, and the calibrators' features for the first and its residues."""

    entries: list[Entry]
    peptide_features: Floats
    residue_features: Floats


def summarise(searches: list[Search], count: int) -> Posterior:
    """Pool the searches, none of which may be empty, and keep `count` entries."""
    scores = np.concatenate([search.scores for search in searches])
    starts = np.cumsum([0, *(len(search.scores) for search in searches)]).tolist()
    shares = np.exp(scores - scores.max())
    shares /= shares.sum()
    order = np.argsort(-scores, kind="stable")
    entries = []
    for index in order[: max(count, 1)].tolist():
        owner = sum(start <= index for start in starts) - 1
        codes = searches[owner].peptide(index - starts[owner])
        entries.append(Entry(searches[owner], codes, float(scores[index]), float(shares[index])))
    best = entries[0]
    masses = best.search.target.space.masses
    agreement = np.zeros(len(best.codes))
    for search, start in zip(searches, starts, strict=False):
        _add_agreement(search.target.memory, shares[start:], masses, best.codes, agreement)
    evaluate(best.search.target, best.codes)
    bonds = _bond_features(best)
    around = _log_odds(np.concatenate(([1.0], agreement, [1.0])))
    peptide = _peptide_features(best, shares, scores[order], around[1:-1], bonds)
    residues = np.empty((len(best.codes), RESIDUE_FEATURES))
    residues[:, -PEPTIDE_FEATURES:] = peptide
    residues[:, 0] = around[1:-1]
    residues[:, 1:5], residues[:, 5:9] = bonds[:-1], bonds[1:]
    residues[:, 9] = np.minimum(bonds[:-1, 0], bonds[1:, 0])
    residues[:, 10] = np.arange(len(best.codes)) / len(best.codes)
    residues[:, 11] = np.arange(len(best.codes)) < 2
    residues[:, 12] = masses[best.codes] / 100
    residues[:, 13], residues[:, 14] = around[:-2], around[2:]
    return Posterior(entries, peptide[None], residues)


def _peptide_features(
    best: Entry, shares: Floats, ranked: Floats, residue_odds: Floats, bonds: Floats
) -> Floats:
    target, length = best.search.target, len(best.codes)
    mass = float(target.space.masses[best.codes].sum())
    weakest_bonds = np.sort(bonds[1:-1, 0])
    own = [
        _log_odds(np.array(best.share)),
        residue_odds.min(),
        residue_odds.sum() / length,
        (shares * np.log(shares + 1e-30)).sum(),
        min(ranked[0] - ranked[min(5, len(ranked) - 1)], 20.0),
        min(ranked[0] - ranked[min(30, len(ranked) - 1)], 30.0),
        cheap_score(target, best.codes) / length,
        weakest_bonds[:2].sum() / 2,
        weakest_bonds.sum() / (length - 1),
        bonds[1:3, 0].sum() / 2,
        np.log1p(bonds[1:-1, 1:3].min(axis=1).sum()),
        max(precursor_log_prior(target.hypothesis, mass) - target.hypothesis.log_prior, -8.0),
        np.log1p(target.hypothesis.pairs),
        np.log1p(_rival_pairs(target.evidence.peaks, mass)),
        target.hypothesis.error_scale > 0.1,
    ]
    return np.concatenate([np.array(own, np.float64), target.work.features.overall[_OVERALL]])


def _rival_pairs(peaks: Peaks, mass: float) -> float:
    """The most weight that pairs of peaks give to another mass: a sign of a wrong precursor."""
    rows = peaks.strongest[:_PAIRED_PEAKS]
    roots = np.sqrt(peaks.traits[rows, FRAGMENT] * (1 - 0.8 * peaks.traits[rows, ISOTOPE]))
    sums = np.add.outer(peaks.mz[rows], peaks.mz[rows]) - 2 * PROTON - WATER
    kept = np.greater.outer(rows, rows) & (np.abs(sums - mass) > 0.3) & (sums > 0.6 * mass)
    order = np.argsort(sums := sums[kept])
    sums, total = sums[order], np.append(0.0, np.outer(roots, roots)[kept][order].cumsum())
    width = 6 * (peaks.accuracy.sigma + 600 * peaks.accuracy.sigma_slope)
    return float((total[sums.searchsorted(sums + width)] - total[:-1]).max(initial=0.0))


def _bond_features(best: Entry) -> Floats:
    """For each bond and both ends: the site's log odds, and its b, its y and its tightest ion."""
    target, length = best.search.target, len(best.codes)
    landscape, observed = target.landscape, target.work.features.observed[: length - 1]
    suffixes = np.cumsum(target.space.masses[best.codes[:0:-1]])[::-1]
    bonds = np.ones((length + 1, 4))
    bonds[:, 0] = -MISSING_SITE
    slots = (suffixes * landscape.bins_per_dalton + 0.5).astype(np.int64)
    bonds[1:-1, 0] = landscape.scores[slots] - RESIDUE_BONUS
    bonds[1:-1, 1:3] = np.maximum(observed[:, 0:4:2], observed[:, 4:8:2])
    tight = observed[:, MAIN_DETAILS : MAIN_DETAILS + MAIN_IONS * DETAILS : DETAILS]
    bonds[1:-1, 3] = tight.max(axis=1)
    return bonds


def _log_odds(probability: Floats) -> Floats:
    clipped = np.minimum(np.maximum(probability, 1e-4), 1 - 1e-4)
    return np.log(clipped / (1 - clipped))


@tight_kernel
def _add_agreement(
    memory: Memory, shares: Floats, masses: Floats, best: Codes, agreement: Floats
) -> None:
    """Add the share of each peptide to those residues of the best that it has at the same mass."""
    for row in range(memory.size[0]):
        if shares[row] > _NEGLIGIBLE:
            other, own_prefix, other_prefix = 0, 0.0, 0.0
            for position in range(len(best)):
                while other < memory.lengths[row] and other_prefix < own_prefix - SAME_PREFIX_DA:
                    other_prefix += masses[memory.codes[row, other]]
                    other += 1
                aligned = other < memory.lengths[row] and other_prefix < own_prefix + SAME_PREFIX_DA
                if aligned and memory.codes[row, other] == best[position]:
                    agreement[position] += shares[row]
                own_prefix += masses[best[position]]
