"""The posterior over the peptides that the searches met, and the features that calibrate it."""

from typing import NamedTuple

import numpy as np

from pepbayes.jit import tight_kernel
from pepbayes.sequencing.alphabet import Codes
from pepbayes.sequencing.learned.calibration import PEPTIDE_FEATURES, RESIDUE_FEATURES
from pepbayes.sequencing.learned.features import MAIN_DETAILS
from pepbayes.sequencing.learned.hypotheses import precursor_log_prior
from pepbayes.sequencing.learned.ions import DETAILS, MAIN_IONS
from pepbayes.sequencing.learned.landscape import MISSING_SITE, RESIDUE_BONUS
from pepbayes.sequencing.learned.search import Search
from pepbayes.sequencing.learned.target import cheap_score, evaluate
from pepbayes.sequencing.memory import Memory
from pepbayes.spectrum import Floats

SAME_PREFIX_DA = 0.5
_NEGLIGIBLE = 1e-5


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
    score = evaluate(best.search.target, best.codes)
    bonds = _bond_features(best)
    peptide = _peptide_features(best, score, shares, scores[order], agreement, bonds)
    residues = np.empty((len(best.codes), RESIDUE_FEATURES))
    residues[:, -PEPTIDE_FEATURES:] = peptide
    residues[:, 0] = _log_odds(agreement)
    residues[:, 1:5], residues[:, 5:9] = bonds[:-1], bonds[1:]
    residues[:, 9] = np.minimum(bonds[:-1, 0], bonds[1:, 0])
    residues[:, 10] = np.arange(len(best.codes)) / len(best.codes)
    residues[:, 11] = np.arange(len(best.codes)) < 2
    residues[:, 12] = masses[best.codes] / 100
    around = _log_odds(np.r_[1.0, agreement, 1.0])
    residues[:, 13], residues[:, 14] = around[:-2], around[2:]
    return Posterior(entries, peptide[None], residues)


def _peptide_features(
    best: Entry, score: float, shares: Floats, ranked: Floats, agreement: Floats, bonds: Floats
) -> Floats:
    target, length = best.search.target, len(best.codes)
    mass = float(target.space.masses[best.codes].sum())
    own = [
        _log_odds(np.array(best.share)),
        (shares * np.log(shares + 1e-30)).sum(),
        min(ranked[0] - ranked[min(5, len(ranked) - 1)], 20.0),
        min(ranked[0] - ranked[min(30, len(ranked) - 1)], 30.0),
        _log_odds(agreement).mean(),
        score,
        score / length,
        cheap_score(target, best.codes) / length,
        bonds[1:-1, 0].min(),
        bonds[1:-1, 0].mean(),
        bonds[1:3, 0].mean(),
        max(precursor_log_prior(target.hypothesis, mass) - target.hypothesis.log_prior, -8.0),
        np.log1p(target.hypothesis.pairs),
        target.hypothesis.error_scale > 0.1,
    ]
    return np.concatenate([np.array(own, np.float64), target.work.features.overall])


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
