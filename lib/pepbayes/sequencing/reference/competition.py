"""The candidates of each spectrum compete, and the winner is described for the networks."""

from typing import NamedTuple

import numpy as np

from pepbayes.sequencing.reference.candidates import (
    MODIFIED,
    REFERENCE,
    VARIANT,
    Contenders,
    Ints,
)
from pepbayes.sequencing.reference.decoys import Flags
from pepbayes.sequencing.reference.index import unpack
from pepbayes.spectrum import Floats

PLAIN_MISS_FEATURES = 5
"""The first so many of `miss_features` do not speak of a change."""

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
            _precursor_misfit(candidates),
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
    behind = (
        sharpness * (log_likelihoods - log_likelihoods[winner]) + log_priors - log_priors[winner]
    )
    odds = np.exp(behind) * kin
    return Standings(
        winners, log_priors[winners], margins, odds / np.bincount(contest, odds)[contest]
    )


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
            _de_novo_log_odds(won),
            won.de_novo_shared,
            standings.log_priors - won.log_size,
            won.log_size,
            won.reading_log_prior,
            _precursor_misfit(won),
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


def variant_share(won: Contenders, sure: Flags) -> float:
    """Of the sure winners: how far the sample is from the reference."""
    return float(np.sum(sure & (won.origin == VARIANT)) / (sure.sum() + 1))


def miss_features(won: Contenders, standings: Standings, variants: float) -> Floats:
    """What says that the truth is a relative that no candidate is: a de novo peptide that fits
    better, an unlikely change, or a sample with a large share of `variants`."""
    changed = won.origin != REFERENCE
    return np.column_stack(
        [
            np.clip(won.fit - won.de_novo_fit, -20.0, 0.0),
            _de_novo_log_odds(won) * np.where(won.de_novo_shared == 1, 1, -1),
            _precursor_misfit(won),
            won.covered / (unpack(won.span)[1] - 1.0),
            won.coarse,
            np.minimum(standings.log_priors, 0.0) * changed,
            np.sqrt(variants) * changed,
            won.origin == VARIANT,
            (won.origin == MODIFIED) & (won.name == ""),
        ]
    )


def _precursor_misfit(candidates: Contenders) -> Floats:
    return np.log1p(candidates.precursor_error**2 / 3)


def _de_novo_log_odds(won: Contenders) -> Floats:
    """From 0, for a de novo peptide that is surely wrong."""
    return -np.log1p(-np.minimum(won.de_novo_probability, 0.995))
