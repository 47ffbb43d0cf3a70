"""The posterior over the peptides that the searches met, and the features that calibrate it."""

import math
from bisect import bisect_right
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from pepbayes.jit import tight_kernel
from pepbayes.sequencing.alphabet import Codes
from pepbayes.sequencing.guide import Singles
from pepbayes.sequencing.learned.calibration import PEPTIDE_FEATURES, RESIDUE_FEATURES
from pepbayes.sequencing.learned.hypotheses import precursor_log_prior, rival_pairs
from pepbayes.sequencing.learned.ions import C_ION, C_ION_DOUBLY, MAIN_IONS, N_ION, N_ION_DOUBLY
from pepbayes.sequencing.learned.landscape import MISSING_SITE, RESIDUE_BONUS, Landscape, score_at
from pepbayes.sequencing.learned.layout import DETAIL, OBSERVED, OVERALL
from pepbayes.sequencing.learned.residues import log_prior
from pepbayes.sequencing.learned.scorer import residue_checks
from pepbayes.sequencing.learned.search import HypothesisSearch
from pepbayes.sequencing.learned.target import cheap_score, evaluate
from pepbayes.sequencing.memory import Memory
from pepbayes.spectrum import Floats

SAME_PREFIX_DA = 0.5
_NEGLIGIBLE = 1e-5
_SITE, _N_SERIES, _C_SERIES, _TIGHTEST = range(4)
_OVERALL = [
    OVERALL.main_roots,
    OVERALL.explained_intensity,
    OVERALL.strongest_left,
    OVERALL.longest_gap,
    OVERALL.tightness,
    OVERALL.length,
    OVERALL.charge,
]


class Entry(NamedTuple):
    """A peptide met, and its share of the posterior over all that were."""

    search: HypothesisSearch
    codes: Codes
    score: float
    share: float


class Posterior(NamedTuple):
    """The best entries, and what is known of the first and its residues."""

    entries: list[Entry]
    agreement: Floats
    """By residue: the share of the posterior that has it too."""
    peptide_features: Floats
    residue_features: Floats


def summarise(searches: list[HypothesisSearch], count: int) -> Posterior:
    """Pool the searches, none of which may be empty, and keep `count` entries."""
    scores = np.concatenate([search.scores for search in searches])
    starts = [0, *accumulate(len(search.scores) for search in searches)]
    shares = np.exp(scores - scores.max())
    shares /= shares.sum()
    order = np.argsort(-scores, kind="stable")
    entries = []
    for index in order[: max(count, 1)].tolist():
        owner = bisect_right(starts, index) - 1
        codes = searches[owner].peptide(index - starts[owner])
        entries.append(Entry(searches[owner], codes, scores.item(index), shares.item(index)))
    best = entries[0]
    target, length = best.search.target, len(best.codes)
    masses, agreement = target.space.masses, np.zeros(length)
    for search, start in zip(searches, starts, strict=False):
        _add_agreement(search.target.memory, shares[start:], masses, best.codes, agreement)
    evaluate(target, best.codes)
    bonds = np.ones((length + 1, 4))
    _describe_bonds(target.landscape, masses, best.codes, target.work.features.observed, bonds)
    evaluate(referee := best.search.referee, best.codes)
    own, second = (residue_checks(each.network, each.work, length) for each in (target, referee))
    checks = ((own + second) / 2).clip(-9.0, 9.0)
    around = _log_odds(np.concatenate(([1.0], agreement, [1.0])))
    peptide = np.concatenate(
        [
            _of_the_posterior(best.share, around[1:-1], shares, scores[order[:31]].tolist()),
            _of_the_evidence(best, bonds[1:-1]),
            target.work.features.overall[_OVERALL],
            _of_the_search(best, searches, checks, len(scores)),
        ]
    )
    residues = _residue_features(masses[best.codes], around, bonds, checks, peptide)
    return Posterior(entries, agreement, peptide[None], residues)


def _of_the_posterior(
    share: float, residue_odds: Floats, shares: Floats, ranked: list[float]
) -> list[float]:
    share = min(max(share, 1e-4), 1 - 1e-4)
    return [
        math.log(share / (1 - share)),
        residue_odds.min(),
        residue_odds.sum() / len(residue_odds),
        (shares * np.log(shares + 1e-30)).sum(),
        min(ranked[0] - ranked[:6][-1], 20.0),
        min(ranked[0] - ranked[-1], 30.0),
    ]


def _of_the_evidence(best: Entry, bonds: Floats) -> list[float]:
    target, sites = best.search.target, bonds[:, _SITE].tolist()
    hypothesis, mass = target.hypothesis, float(target.space.masses[best.codes].sum())
    return [
        cheap_score(target, best.codes) / len(best.codes),
        sum(sorted(sites)[:2]) / 2,
        sum(sites) / len(sites),
        sum(sites[:2]) / 2,
        math.log1p(np.minimum(bonds[:, _N_SERIES], bonds[:, _C_SERIES]).sum()),
        max(precursor_log_prior(hypothesis, mass) - hypothesis.log_prior, -8.0),
        math.log1p(hypothesis.pairs),
        math.log1p(rival_pairs(target.evidence.peaks, mass)),
        hypothesis.error_scale > 0.1,
    ]


def _of_the_search(
    best: Entry, searches: list[HypothesisSearch], checks: Singles, met: int
) -> list[float]:
    """The checks judge each residue by its own evidence, so they speak for peptides never met."""
    target = best.search.target
    hypothesis = target.hypothesis
    return [
        checks.min(),
        -math.log(np.log1p(np.exp(-checks)).sum()),
        checks.sum() / len(checks),
        math.log(min(max(hypothesis.error_scale / hypothesis.centre * 1e6, 0.4), 8.0)),
        max(hypothesis.log_prior - max(s.target.hypothesis.log_prior for s in searches), -5.0),
        log_prior(target.evidence.residues, best.codes) / len(best.codes),
        math.log(met),
        target.evidence.peaks.accuracy.coarse,
    ]


def _residue_features(
    masses: Floats, around: Floats, bonds: Floats, checks: Singles, peptide: Floats
) -> Floats:
    """`around` is the log odds of the agreement, with a sure value beyond each end."""
    positions = np.arange(len(masses))
    own = [
        around[1:-1],
        *bonds[:-1].T,
        *bonds[1:].T,
        np.minimum(bonds[:-1, _SITE], bonds[1:, _SITE]),
        positions / len(masses),
        positions < 2,
        masses / 100,
        around[:-2],
        around[2:],
    ]
    features = np.empty((RESIDUE_FEATURES, len(masses)))
    features[: len(own)] = own
    features[len(own) : len(own) + PEPTIDE_FEATURES] = peptide[:, None]
    features[-2], features[-1] = checks, np.minimum.accumulate(checks)
    return features.T


def _log_odds(probability: Floats) -> Floats:
    clipped = np.minimum(np.maximum(probability, 1e-4), 1 - 1e-4)
    return np.log(clipped / (1 - clipped))


@tight_kernel
def _describe_bonds(
    landscape: Landscape, masses: Floats, peptide: Codes, observed: Singles, out: Floats
) -> None:
    """A row for each bond, between two for the ends, which are sure."""
    out[0, _SITE] = out[len(peptide), _SITE] = -MISSING_SITE
    suffix = 0.0
    for bond in range(len(peptide) - 1, 0, -1):
        suffix += masses[peptide[bond]]
        seen, row = observed[bond - 1], out[bond]
        row[_SITE] = score_at(landscape, suffix) - RESIDUE_BONUS
        row[_N_SERIES] = max(seen[2 * N_ION], seen[2 * N_ION_DOUBLY])
        row[_C_SERIES] = max(seen[2 * C_ION], seen[2 * C_ION_DOUBLY])
        row[_TIGHTEST] = 0.0
        for ion in range(MAIN_IONS):
            tight = seen[OBSERVED.details + ion * DETAIL.size + DETAIL.tight]
            row[_TIGHTEST] = max(row[_TIGHTEST], tight)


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
