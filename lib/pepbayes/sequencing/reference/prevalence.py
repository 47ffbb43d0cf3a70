"""The priors that a run teaches: how common its open ends, variants and modifications are."""

from collections import defaultdict

import numpy as np

from pepbayes.sequencing.reference.candidates import MODIFIED, REFERENCE, VARIANT, Contenders, Ints
from pepbayes.sequencing.reference.decoys import Flags
from pepbayes.sequencing.reference.index import unpack
from pepbayes.sequencing.reference.proteome import Proteome, open_ends
from pepbayes.spectrum import Floats

_ASSUMED_ODDS = {"open": 0.05, "variant": 0.005, "rare": 0.01}
"""Against a plain peptide, of having any change of the kind, as the priors of the sites add up."""
_RARE_LOG_ODDS = -11.0
_FEWEST_PLAIN = 20.0
_SITES_A_PEPTIDE = 12


def run_log_priors(
    candidates: Contenders, proteome: Proteome, winners: Ints, probabilities: Floats
) -> Floats:
    """Each candidate's log prior, given the chance that each winner is right.

    Distinct peptides are counted, less one, so that no peptide vouches for itself.
    """
    surest: dict[str, tuple[float, int]] = {}
    for row, chance in zip(winners.tolist(), probabilities.tolist(), strict=True):
        peptide = candidates.peptide[row]
        surest[peptide] = max(surest.get(peptide, (0.0, 0)), (chance, row))
    seen = np.zeros(len(candidates.span))
    for chance, row in surest.values():
        seen[row] += chance * (chance > 0.5)
    starts, lengths = unpack(candidates.span)
    is_open, modified = open_ends(proteome, starts, lengths) > 0, candidates.origin == MODIFIED
    plain = seen[(candidates.origin == REFERENCE) & ~is_open].sum() + _FEWEST_PLAIN

    def raised(kind: str, members: Flags) -> Floats:
        expected = _ASSUMED_ODDS[kind] * plain
        return members * np.log((max(float(seen[members].sum()) - 1, 0.0) + 0.5) / (expected + 0.5))

    change = candidates.change_log_odds + raised("variant", candidates.origin == VARIANT)
    change += raised("rare", modified & (candidates.change_log_odds < _RARE_LOG_ODDS))
    rows = np.flatnonzero(modified)
    keys = _modification_keys(candidates.take(rows), proteome)
    counts: defaultdict[tuple[str, int], float] = defaultdict(float)
    for key, chance in zip(keys, seen[rows].tolist(), strict=True):
        counts[key] += chance
    others = np.maximum(np.array([counts[key] for key in keys]) - 1.0, 0.0)
    sites = np.where(candidates.name[rows] == "", _SITES_A_PEPTIDE, 1)
    change[rows] = np.log(np.exp(change[rows]) + others / sites / plain)
    return candidates.log_prior + raised("open", is_open) + change


def _modification_keys(modified: Contenders, proteome: Proteome) -> list[tuple[str, int]]:
    """A name with its letter, or with 0 at the N-terminus; else the nominal mass."""
    letters = proteome.text[unpack(modified.span)[0] + modified.position] * (modified.position > 0)
    details = np.where(modified.name == "", np.rint(modified.shift).astype(np.int64), letters)
    return list(zip(modified.name.tolist(), details.tolist(), strict=True))
