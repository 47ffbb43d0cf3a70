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
from pepbayes.sequencing.reference.misses import miss_probabilities
from pepbayes.sequencing.reference.prevalence import run_log_priors
from pepbayes.sequencing.reference.proteome import Proteome, is_decoy, locate, open_ends, stretch
from pepbayes.sequencing.reference.repeats import MOST_LOG_ODDS, find_repeats
from pepbayes.sequencing.reference.retention import retention_log_odds
from pepbayes.sequencing.reference.weights import MatchWeights
from pepbayes.spectrum import Floats

FEWEST_RESCORED = 200
"""A file with fewer matches keeps the shipped weights."""

_ROUNDS = 2
_FOLDS = 5
_SURE_LOG_ODDS = 3.0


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


class _Round(NamedTuple):
    """One competition, judged by the shipped weights."""

    standings: Standings
    won: Contenders
    scores: Floats
    exact: Floats
    """The chance that a winner which is no chance hit is wholly right."""


def decide(candidates: Contenders, proteome: Proteome, weights: MatchWeights) -> Decisions:
    """There must be at least one candidate."""
    standings, won, scores, exact = _settle(candidates, proteome, weights)
    starts, lengths = unpack(won.span)
    decoy, sure = is_decoy(proteome, starts), scores > _SURE_LOG_ODDS
    # A target and its decoy have the same letters, and so the same fold.
    kinds = ["".join(sorted(stretch(proteome, *unpack(span)))) for span in won.span.tolist()]
    folds = np.array([zlib.crc32(kind.encode()) % _FOLDS for kind in kinds])
    fitted = sure & (won.origin == REFERENCE)
    retention = retention_log_odds(won.peptide.tolist(), won.retention_time, fitted, folds)
    support = _protein_support(proteome, starts, kinds, sure)
    if rescored := len(scores) >= FEWEST_RESCORED:
        timing = np.zeros(len(scores)) if retention is None else retention
        columns = _columns(
            won, standings, scores, timing, support, open_ends(proteome, starts, lengths)
        )
        scores = scores + _corrections(scores, columns, decoy, folds)
    repeats = find_repeats(won, won, scores)
    scores, groups = repeats.pooled(scores), np.where(won.rank > 1, -1, won.origin)
    for group in np.unique(groups):
        scores[groups == group] = calibrate(scores[groups == group], decoy[groups == group])
    chances = logistic(scores) * exact
    return Decisions(
        standings, decoy, scores, chances, retention, support, repeats.counts, rescored
    )


def _settle(candidates: Contenders, proteome: Proteome, weights: MatchWeights) -> _Round:
    """Compete under the shipped priors, then under those that the last round's winners teach."""
    shipped = candidates.log_prior + candidates.change_log_odds
    last = _compete(candidates, weights, shipped, np.zeros(len(shipped)))
    for _ in range(_ROUNDS):
        chances = logistic(last.scores) * last.exact * (last.won.rank == 1)
        log_priors = run_log_priors(candidates, proteome, last.standings.winners, chances)
        surest = find_repeats(candidates, last.won, last.scores).best_scores
        repeated = logistic(surest - _SURE_LOG_ODDS) * (candidates.origin == REFERENCE)
        last = _compete(candidates, weights, log_priors, MOST_LOG_ODDS * repeated)
    return last


def _compete(
    candidates: Contenders, weights: MatchWeights, log_priors: Floats, head_starts: Floats
) -> _Round:
    """A head start helps a candidate to win, and is then taken off its margin."""
    fits = np.einsum("ij,j->i", competition.evidence(candidates), weights.evidence) + head_starts
    standings = competition.compete(candidates, fits, log_priors, weights.site_sharpness)
    standings = standings._replace(margins=standings.margins - head_starts[standings.winners])
    won = candidates.take(standings.winners)
    scores = weights.related.log_odds(competition.related_features(won, standings))
    missed = miss_probabilities(won, standings, scores > _SURE_LOG_ODDS, weights)
    return _Round(standings, won, scores, standings.shares[standings.winners] * (1 - missed))


def _columns(
    won: Contenders,
    standings: Standings,
    scores: Floats,
    timing: Floats,
    support: Floats,
    ends: Ints,
) -> list[tuple[float, NDArray[Any]]]:
    """What the decoys may weigh, each with the prior spread of its weight."""
    modified = won.origin == MODIFIED
    weighed_anew = (  # their worth differs from one instrument or sample to the next
        np.minimum(standings.margins, 10.0),
        np.clip(won.fit - won.de_novo_fit, -30.0, 0.0),
        competition.precursor_misfit(won),
        won.reading_log_prior,
        won.fragment_error,
        won.explained,
        np.log(unpack(won.span)[1]),
        np.minimum(won.charge, 4.0),
        won.log_prior,
    )
    return [
        (2.0, np.ones(len(scores))),
        (0.3, np.clip(scores, -10.0, 10.0)),
        (1.5, won.origin == VARIANT),
        (1.5, modified),
        (1.5, won.rank > 1),
        (1.0, ends),
        (0.7, timing * ~modified),
        (0.7, timing * modified),
        (0.7, support),
        *((0.3, _standardised(each)) for each in weighed_anew),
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
