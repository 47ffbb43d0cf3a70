"""Between a spectrum's match and its de novo peptide."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from pepbayes.chemistry.proforma import Peptide
from pepbayes.sequencing.reference.decoys import Flags
from pepbayes.sequencing.reference.matches import ReferenceMatch
from pepbayes.sequencing.results import Alternative
from pepbayes.spectrum import Floats

_LEAST_RELATED = 0.25
"""A match that is likelier than this to be no chance hit may replace a poor de novo peptide."""
_SAME_RESIDUE_DA = 0.02
_GRID = np.linspace(0.01, 1.0, 100)
_PRIOR_SPECTRA = 3.0


def is_found(match: ReferenceMatch) -> bool:
    """Whether the reference more likely than not accounts for the spectrum."""
    return match.rank == 1 and not match.decoy and match.related >= 0.5


def is_further(second: ReferenceMatch, first: ReferenceMatch) -> bool:
    """Whether a spectrum more likely than not holds a second peptide."""
    same_stretch = second.sequence in first.sequence or first.sequence in second.sequence
    return not second.decoy and second.probability >= 0.5 and not same_stretch


def de_novo_discount(probabilities: Floats, found: Flags) -> float:
    """What the odds of a de novo peptide are worth once the reference has failed to confirm it.

    If the reference holds nine in ten of the sample's peptides, a right de novo peptide is seldom
    left without a match, while a wrong one often is. The two shares are fitted to the run, by how
    the share left over moves with the probability. Their ratio is 1 for a wrong reference.
    """
    tenths = np.minimum(probabilities * 10, 9).astype(np.int64)
    counts, left = np.bincount(tenths, minlength=10), np.bincount(tenths, ~found, 10)
    promised = np.bincount(tenths, probabilities, 10) / np.maximum(counts, 1)
    if_right, if_wrong = np.meshgrid(_GRID, _GRID)
    shares = 0.999 * (if_right[..., None] * promised + if_wrong[..., None] * (1 - promised))
    fit = (left * np.log(shares) + (counts - left) * np.log1p(-shares)).sum(axis=-1)
    ratios = np.minimum(if_right / if_wrong, 1.0)
    best = np.argmax(fit + _PRIOR_SPECTRA * np.log(ratios))
    return float(ratios.flat[best])


def discounted(probability: float, discount: float) -> float:
    """With its odds multiplied by the discount."""
    return probability * discount / (1 - probability * (1 - discount))


def arbitrate(
    match: ReferenceMatch | None, de_novo: Sequence[Alternative], discount: float
) -> tuple[ReferenceMatch | None, list[Alternative]]:
    """The match if it wins, and the answers of any origin by falling probability."""
    own = de_novo[0].probability
    left = discounted(own, discount)
    if match is None or match.decoy:
        return None, _scaled(de_novo, left / own)
    answer = Alternative(match.peptide, match.charge, match.probability)
    if same_peptide(match.peptide, de_novo[0].peptide):
        wins, rivals = is_found(match), []
    else:
        left = min(left, 1 - match.probability)
        wins, rivals = match.probability >= left and match.related >= _LEAST_RELATED, [answer]
    if wins:
        rest = _scaled(de_novo, (1 - match.related) * left / own)
        return match, _merged(answer, [*match.relatives, *rest])
    best, *rest = _scaled(de_novo, left / own)
    return None, _merged(best, [*rest, *rivals])


def same_peptide(one: str, other: str) -> bool:
    """Whether no spectrum could tell two peptides apart."""
    ours, theirs = _residue_masses(one), _residue_masses(other)
    return len(ours) == len(theirs) and all(
        abs(a - b) < _SAME_RESIDUE_DA for a, b in zip(ours, theirs, strict=True)
    )


@lru_cache(maxsize=64)
def _residue_masses(peptide: str) -> list[float]:
    return Peptide.parse(peptide).residue_masses()


def _scaled(answers: Sequence[Alternative], factor: float) -> list[Alternative]:
    return [each._replace(probability=each.probability * factor) for each in answers]


def _merged(best: Alternative, others: list[Alternative]) -> list[Alternative]:
    """The others once each, none above the best, and together within what it leaves."""
    spellings = {best.peptide.replace("I", "L"): best}
    for each in sorted(others, key=lambda each: -each.probability):
        capped = each._replace(probability=min(each.probability, best.probability))
        spellings.setdefault(each.peptide.replace("I", "L"), capped)
    rest = list(spellings.values())[1:]
    total = sum(each.probability for each in rest)
    return [best, *_scaled(rest, min(1.0, (1 - best.probability) / max(total, 1e-300)))]
