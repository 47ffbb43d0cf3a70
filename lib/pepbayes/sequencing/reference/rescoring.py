"""Decide among one file's candidates, with all that the file teaches.

1. The shipped weights pick a winner for each spectrum, and say how sure it is.
2. The sure ones give the run's own priors, and the candidates compete again.
3. Retention time, the protein's other peptides and repeated scans join the winners' features. The
   decoys weigh them, each fold by the others.
4. The decoys of each origin turn the scores into probabilities.

Nothing here asks whether a match is a decoy, but the fits in `decoys.py`.
"""

import zlib
from collections import defaultdict
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pepbayes.sequencing.reference import competition
from pepbayes.sequencing.reference.candidates import (
    MODIFIED,
    REFERENCE,
    VARIANT,
    Contenders,
    Ints,
)
from pepbayes.sequencing.reference.competition import Standings
from pepbayes.sequencing.reference.decoys import Flags, calibrate, fit_decoys, logistic
from pepbayes.sequencing.reference.index import unpack
from pepbayes.sequencing.reference.prevalence import run_log_priors
from pepbayes.sequencing.reference.proteome import Proteome, is_decoy, locate, open_ends, stretch
from pepbayes.sequencing.reference.retention import retention_log_odds
from pepbayes.sequencing.reference.weights import MatchWeights
from pepbayes.spectrum import Floats

FEWEST_RESCORED = 200
"""A file with fewer matches keeps the shipped weights."""

_ROUNDS = 2
_FOLDS = 5
_SURE_LOG_ODDS = 3.0
_MISS_ODDS, _MISSES_A_VARIANT = 0.002, 0.04
_COMMON_CHANGE_ODDS = 0.05
_REPEAT_SECONDS = 120.0
_REPEAT_LOG_ODDS = 4.0
"""The most that a surer scan of the same precursor adds."""


class Decisions(NamedTuple):
    """All arrays but `standings.shares` have one value a contest."""

    standings: Standings
    decoy: Flags
    scores: Floats
    """Log odds against a chance hit."""
    probabilities: Floats
    """That the winner is exactly right, if it is a target."""
    retention: Floats | None
    protein_support: Floats
    repeats: Floats
    cross_validated: bool


def decide(candidates: Contenders, proteome: Proteome, weights: MatchWeights) -> Decisions:
    """There must be at least one candidate."""
    log_likelihoods = np.einsum("ij,j->i", competition.evidence(candidates), weights.evidence)
    log_priors, repeated = candidates.log_prior + candidates.change_log_odds, 0.0 * log_likelihoods
    for last in (False,) * _ROUNDS + (True,):
        standings = competition.compete(
            candidates, log_likelihoods + repeated, log_priors, weights.site_sharpness
        )
        standings = standings._replace(margins=standings.margins - repeated[standings.winners])
        won = candidates.take(standings.winners)
        scores = weights.related.log_odds(competition.related_features(won, standings))
        exact = standings.shares[standings.winners] * _no_miss(won, standings, scores, weights)
        if not last:
            chances = logistic(scores) * exact * (won.rank == 1)
            log_priors = run_log_priors(candidates, proteome, standings.winners, chances)
            surest, _ = _other_scans(candidates, won, scores)
            repeated = (
                _REPEAT_LOG_ODDS
                * logistic(surest - _SURE_LOG_ODDS)
                * (candidates.origin == REFERENCE)
            )
    return _rescore(won, proteome, standings, scores, exact)


def _no_miss(
    won: Contenders, standings: Standings, scores: Floats, weights: MatchWeights
) -> Floats:
    """The chance that the truth is among the winner's family, if that is no chance hit.

    An unchanged match misses only if a relative has just its mass, as when two residues swap.
    That is rare in the reference's own species, and grows with the share of variants. A change
    that is common in the run is nearly as safe: only two others together could pass for it. And
    a peptide that de novo found as well is at least as safe as that says.
    """
    variants = competition.variant_share(won, scores > _SURE_LOG_ODDS)
    features, changed = competition.miss_features(won, standings, variants), won.origin != REFERENCE
    usual = _MISS_ODDS + _MISSES_A_VARIANT * variants
    usual = usual * (1 + changed * _COMMON_CHANGE_ODDS * np.exp(-standings.log_priors))
    as_plain = weights.plain_miss.log_odds(features[:, : competition.PLAIN_MISS_FEATURES]) + np.log(
        usual
    )
    as_changed = np.where(changed, weights.changed_miss.log_odds(features), np.inf)
    confirmed = won.de_novo_probability * (won.de_novo_shared == 1)
    return np.maximum(logistic(-np.minimum(as_plain, as_changed)), confirmed)


def _rescore(
    won: Contenders, proteome: Proteome, standings: Standings, scores: Floats, exact: Floats
) -> Decisions:
    starts, lengths = unpack(won.span)
    decoy, sure = is_decoy(proteome, starts), scores > _SURE_LOG_ODDS
    # A target and its decoy have the same letters, and so the same fold.
    kinds = ["".join(sorted(stretch(proteome, *unpack(span)))) for span in won.span.tolist()]
    folds = np.array([zlib.crc32(kind.encode()) % _FOLDS for kind in kinds])
    plain = won.origin == REFERENCE
    retention = retention_log_odds(won.peptide.tolist(), won.retention_time, sure & plain, folds)
    support = _protein_support(proteome, starts, kinds, sure)
    repeats = np.log1p(_other_scans(won, won, scores)[1])
    if cross_validated := len(scores) >= FEWEST_RESCORED:
        timing = np.zeros(len(scores)) if retention is None else retention
        columns: list[tuple[float, NDArray[Any]]] = [
            (2.0, np.ones(len(scores))),
            (0.3, np.clip(scores, -10.0, 10.0)),
            *(
                (1.5, each)
                for each in (won.origin == VARIANT, won.origin == MODIFIED, won.rank > 1)
            ),
            (1.0, open_ends(proteome, starts, lengths)),
            (0.7, timing * (won.origin != MODIFIED)),
            (0.7, timing * (won.origin == MODIFIED)),
            (0.7, support),
            *((0.3, _standardised(each)) for each in _match_columns(won, standings)),
        ]
        scores = scores + _corrections(scores, columns, decoy, folds)
    surest, _ = _other_scans(won, won, scores)
    scores = np.clip(surest, scores, scores + _REPEAT_LOG_ODDS)
    groups = np.where(won.rank > 1, -1, won.origin)
    for group in np.unique(groups):
        scores[groups == group] = calibrate(scores[groups == group], decoy[groups == group])
    chances = logistic(scores) * exact
    return Decisions(
        standings, decoy, scores, chances, retention, support, repeats, cross_validated
    )


def _match_columns(won: Contenders, standings: Standings) -> list[Floats]:
    """Those whose worth differs from one instrument or sample to the next."""
    return [
        np.minimum(standings.margins, 10.0),
        np.clip(won.fit - won.de_novo_fit, -30.0, 0.0),
        np.log1p(won.precursor_error**2 / 3),
        won.reading_log_prior,
        won.fragment_error,
        won.explained,
        np.log(unpack(won.span)[1]),
        np.minimum(won.charge, 4.0),
        won.log_prior,
    ]


def _corrections(
    scores: Floats, columns: list[tuple[float, NDArray[Any]]], decoy: Flags, folds: Ints
) -> Floats:
    """What the other folds would add to each score. A column comes with its weight's spread."""
    features = np.column_stack([column for _, column in columns]).astype(np.float64)
    precision, added = np.diag([spread**-2 for spread, _ in columns]), np.zeros(len(scores))
    for fold in range(_FOLDS):
        own = folds == fold
        weights, _ = fit_decoys(scores[~own], features[~own], decoy[~own], precision)
        added[own] = features[own] @ weights
    return added


def _standardised(column: Floats) -> Floats:
    return (column - column.mean()) / (column.std() or 1.0)


def _protein_support(proteome: Proteome, starts: Ints, kinds: list[str], sure: Flags) -> Floats:
    """The log of how rich each match's protein is in other sure peptides, against the average.

    A decoy counts for its target's protein and gains from it, so that it stays a fair stand-in.
    """
    proteins, _ = locate(proteome, starts)
    found: defaultdict[int, set[str]] = defaultdict(set)
    for row in np.flatnonzero(sure).tolist():
        found[int(proteins[row])].add(kinds[row])
    others = [
        len(found[p]) - (k in found[p]) for p, k in zip(proteins.tolist(), kinds, strict=True)
    ]
    sizes = np.diff(proteome.protein_starts, append=len(proteome.text) // 2)
    expected = sizes[proteins] * sum(map(len, found.values())) / sizes.sum()
    return np.log((np.array(others) + 0.2) / (expected + 0.2))


def _other_scans(asked: Contenders, won: Contenders, scores: Floats) -> tuple[Floats, Floats]:
    """For each row, the best score and the number of the nearby scans that the same ion won.

    Scans of one precursor share their errors, so they vouch for one another and do not add up.
    """
    by_ion = defaultdict(list)
    for row, ion in enumerate(zip(won.peptide.tolist(), won.charge.tolist(), strict=True)):
        by_ion[ion].append(row)
    best, counts = np.full(len(asked.scan), -np.inf), np.zeros(len(asked.scan))
    for row, ion in enumerate(zip(asked.peptide.tolist(), asked.charge.tolist(), strict=True)):
        rows = by_ion.get(ion, [])
        if len(rows) > 1 or (rows and won.scan[rows[0]] != asked.scan[row]):
            near = np.abs(won.retention_time[rows] - asked.retention_time[row]) < _REPEAT_SECONDS
            near &= won.scan[rows] != asked.scan[row]
            best[row], counts[row] = scores[rows][near].max(initial=-np.inf), near.sum()
    return best, counts
