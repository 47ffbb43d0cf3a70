"""The chance that a match is near the truth, but that the truth was no candidate.

An unchanged match misses only if a relative has just its mass, as when two residues swap. That is
rare in the reference's own species, and grows with the share of variants. A change that is common
in the run is nearly as safe, since only two others together could pass for it. Any other change is
judged by a network of its own.
"""

import numpy as np

from pepbayes.sequencing.reference.candidates import MODIFIED, REFERENCE, VARIANT, Contenders
from pepbayes.sequencing.reference.competition import Standings, de_novo_log_odds, precursor_misfit
from pepbayes.sequencing.reference.decoys import Flags, logistic
from pepbayes.sequencing.reference.index import unpack
from pepbayes.sequencing.reference.weights import MatchWeights
from pepbayes.spectrum import Floats

PLAIN_FEATURES = 5
"""The first so many of `miss_features` do not speak of a change."""

_USUAL_ODDS, _ODDS_A_VARIANT = 0.002, 0.04
_COMMON_CHANGE_ODDS = 0.05
"""A change with these prior odds doubles those of a miss."""


def miss_probabilities(
    won: Contenders, standings: Standings, sure: Flags, weights: MatchWeights
) -> Floats:
    """For each winner, if it is no chance hit. `sure` marks those that surely are none."""
    variants, changed = variant_share(won, sure), won.origin != REFERENCE
    features = miss_features(won, standings, variants)
    rarity = 1 + changed * _COMMON_CHANGE_ODDS * np.exp(-standings.log_priors)
    as_plain = np.log((_USUAL_ODDS + _ODDS_A_VARIANT * variants) * rarity)
    as_plain += weights.plain_miss.log_odds(features[:, :PLAIN_FEATURES])
    as_changed = np.where(changed, weights.changed_miss.log_odds(features), np.inf)
    confirmed_de_novo = won.de_novo_probability * (won.de_novo_shared == 1)
    return np.minimum(logistic(np.minimum(as_plain, as_changed)), 1 - confirmed_de_novo)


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
            de_novo_log_odds(won) * np.where(won.de_novo_shared == 1, 1, -1),
            precursor_misfit(won),
            won.covered / (unpack(won.span)[1] - 1.0),
            won.coarse,
            np.minimum(standings.log_priors, 0.0) * changed,
            np.sqrt(variants) * changed,
            won.origin == VARIANT,
            (won.origin == MODIFIED) & (won.name == ""),
        ]
    )
