"""The sites' log odds laid over all masses: a cheap score for any peptide."""

from typing import NamedTuple

import numpy as np

from pepbayes.chemistry.elements import WATER
from pepbayes.jit import tight_kernel
from pepbayes.sequencing.alphabet import FIRST, LAST, MIDDLE, Codes
from pepbayes.sequencing.guide import Singles, grid_size
from pepbayes.sequencing.learned.hypotheses import Hypothesis, precursor_log_prior
from pepbayes.sequencing.learned.peaks import Accuracy, closeness
from pepbayes.sequencing.space import Space
from pepbayes.spectrum import Floats

MISSING_SITE = -5.5
"""The log odds of a site that no peak proposes, so that gaps are crossed."""
RESIDUE_BONUS = 3.5
"""What a residue earns for the many ways there are to choose one."""


class Landscape(NamedTuple):
    """`scores[bin]` is what a bond earns at that suffix mass."""

    scores: Singles
    bins_per_dalton: float
    missing: float
    """What a bond earns where no peak proposes one."""
    mirror_sum: float
    """Two sites that add up to this are one peak read both ways."""
    mirror_reach: float


def make_landscape(
    space: Space,
    hypothesis: Hypothesis,
    accuracy: Accuracy,
    bins_per_dalton: float,
    masses: Floats,
    log_odds: Singles,
) -> Landscape:
    """Spread each site over the masses near it."""
    missing = MISSING_SITE + RESIDUE_BONUS
    scores = np.full(grid_size(space, bins_per_dalton), missing, np.float32)
    reach = accuracy.reach + 600 * accuracy.reach_slope
    landscape = Landscape(scores, bins_per_dalton, missing, hypothesis.anchor - WATER, reach)
    _paint(landscape, hypothesis, accuracy, masses, log_odds + np.float32(RESIDUE_BONUS))
    return landscape


@tight_kernel
def path_score(landscape: Landscape, space: Space, log_priors: Singles, peptide: Codes) -> float:
    """The sum over the bonds and residues, with each peak counted once."""
    total = suffix = 0.0
    low, low_mass = len(peptide) - 1, space.masses[peptide[len(peptide) - 1]]
    for position in range(len(peptide) - 1, -1, -1):
        place = FIRST if position == 0 else LAST if position == len(peptide) - 1 else MIDDLE
        suffix += space.masses[peptide[position]]
        total += log_priors[place, peptide[position]] + score_at(landscape, suffix)
    for position in range(len(peptide) - 1):
        suffix -= space.masses[peptide[position]]
        while low > position + 1 and low_mass + suffix < landscape.mirror_sum - 1.0:
            low -= 1
            low_mass += space.masses[peptide[low]]
        if low > position + 1:
            total -= counted_twice(landscape, low_mass, suffix)
    return total


@tight_kernel
def score_at(landscape: Landscape, suffix_mass: float) -> float:
    """What a bond earns."""
    return landscape.scores[int(suffix_mass * landscape.bins_per_dalton + 0.5)]


@tight_kernel
def counted_twice(landscape: Landscape, one: float, other: float) -> float:
    """The gain of the weaker of two sites, if they are mirror images."""
    if abs(one + other - landscape.mirror_sum) > landscape.mirror_reach:
        return 0.0
    return min(score_at(landscape, one), score_at(landscape, other)) - landscape.missing


@tight_kernel
def _paint(
    landscape: Landscape,
    hypothesis: Hypothesis,
    accuracy: Accuracy,
    masses: Floats,
    earnings: Singles,
) -> None:
    scores, bins = landscape.scores, landscape.bins_per_dalton
    end = max(int(hypothesis.low * bins) - 3, 0)
    for site in range(1, len(masses) - 1):
        if earnings[site] > landscape.missing:
            mass = masses[site]
            width = 2.0 * (accuracy.sigma + accuracy.sigma_slope * max(mass, 600.0)) + 0.3 / bins
            reach = accuracy.reach + accuracy.reach_slope * mass + 0.5 / bins
            for slot in range(
                int((mass - reach) * bins) + 1, min(int((mass + reach) * bins) + 1, end)
            ):
                score = earnings[site] + np.log(closeness(slot / bins - mass, width))
                scores[slot] = max(scores[slot], score)
    width = 4.0 * (accuracy.sigma + accuracy.sigma_slope * 600.0) + 1.0 / bins
    for slot in range(end, len(scores)):
        anchored = min(hypothesis.pairs, 3.0) * (
            closeness(slot / bins - hypothesis.anchor, width) - 1
        )
        measured = precursor_log_prior(hypothesis, slot / bins) - hypothesis.log_prior
        scores[slot] = anchored + 0.5 * max(measured, -4.0)
