"""The candidates of each spectrum compete, and the winner is described for the networks."""

from typing import NamedTuple

import numpy as np

from pepbayes.sequencing.reference.candidates import (
    MODIFIED,
    REFERENCE,
    Contenders,
    Ints,
)
from pepbayes.sequencing.reference.index import unpack
from pepbayes.spectrum import Floats

_WIDEST_MARGIN = 25.0


class Standings(NamedTuple):
    """All but `shares` are by contest."""

    winners: Ints
    """Rows of the candidates."""
    log_priors: Floats
    margins: Floats
    """The winner's log odds against the other families; infinite if there is none."""
    shares: Floats
    """By candidate, its share of the winner's family; 0 in another."""


def evidence(candidates: Contenders) -> Floats:
    """The columns whose weighted sum is a candidate's log likelihood."""
    lengths = unpack(candidates.span)[1]
    return np.column_stack(
        [
            candidates.fit,
            candidates.fit * candidates.coarse,
            candidates.sites,
            lengths,
            candidates.covered,
            candidates.explained,
            precursor_misfit(candidates),
            candidates.reading_log_prior,
        ]
    )


def compete(
    candidates: Contenders, log_likelihoods: Floats, log_priors: Floats, site_sharpness: float
) -> Standings:
    """Among equals the first row wins.

    The score is too sure of a modification's site, since it does not know which ones fall off or
    wander. So within a modified winner's family the likelihoods are raised to `site_sharpness`.
    """
    contest, scores = candidates.contests(), log_likelihoods + log_priors
    winners = np.lexsort((-scores, contest))[np.flatnonzero(np.diff(contest, prepend=-1))]
    winner = winners[contest]
    kin = candidates.family == candidates.family[winner]
    with np.errstate(divide="ignore"):
        margins = -np.log(np.bincount(contest, np.exp(scores - scores[winner]) * ~kin))
    sharpness = np.where(candidates.origin[winner] == MODIFIED, site_sharpness, 1.0)
    behind = sharpness * (log_likelihoods - log_likelihoods[winner])
    odds = np.exp(behind + log_priors - log_priors[winner]) * kin
    shares = odds / np.bincount(contest, odds)[contest]
    return Standings(winners, log_priors[winners], margins, shares)


def related_features(won: Contenders, standings: Standings) -> Floats:
    """What tells a winner from a chance hit.

    The raw odds against the de novo peptide would accept nothing long: the search meets a tiny
    part of the long peptides, and finds one that fits the noise as well. So the two scores, the
    prior of the letters and the length are given apart, and their weights are learned.
    """
    bonds = unpack(won.span)[1] - 1.0
    has_rival, gap = np.isfinite(standings.margins), won.fit - won.de_novo_fit
    return np.column_stack(
        [
            np.minimum(standings.margins, _WIDEST_MARGIN) * has_rival,
            has_rival,
            gap,
            gap / bonds,
            won.de_novo_letters,
            de_novo_log_odds(won),
            won.de_novo_shared,
            standings.log_priors - won.log_size,
            won.log_size,
            won.reading_log_prior,
            precursor_misfit(won),
            np.log(won.error_scale),
            won.sites / bonds,
            won.explained,
            won.covered,
            won.covered / bonds,
            won.longest_run,
            won.complementary,
            won.fragment_error,
            won.strong_explained,
            bonds,
            won.charge > 2,
            won.coarse,
            won.origin != REFERENCE,
        ]
    )


def precursor_misfit(candidates: Contenders) -> Floats:
    """Half of what the error costs under Student's t with 3 degrees of freedom."""
    return np.log1p(candidates.precursor_error**2 / 3)


def de_novo_log_odds(won: Contenders) -> Floats:
    """From 0, for a de novo peptide that is surely wrong."""
    return -np.log1p(-np.minimum(won.de_novo_probability, 0.995))
