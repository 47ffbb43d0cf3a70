"""The sites' earnings laid over all masses: a cheap score for any peptide.

suffix mass   0 ....... 147.11 ......... 260.20 ......... low..high
scores        __________/\\______---------/\\-------_______  /\\
              a blank's  a site's                       the precursor's fit

A bond that left no peak earns what the blank of its stretch does, so paths cross gaps, and more
readily where the scan shows few ions anyway.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pepbayes.jit import kernel, tight_kernel
from pepbayes.sequencing.alphabet import Codes
from pepbayes.sequencing.guide import Singles, grid_size
from pepbayes.sequencing.learned.graph import BLANK_SPACING_DA, Graph
from pepbayes.sequencing.learned.hypotheses import Hypothesis, precursor_log_prior
from pepbayes.sequencing.learned.ions import MIRROR_OFFSET
from pepbayes.sequencing.learned.peaks import FragmentAccuracy, closeness
from pepbayes.sequencing.learned.residues import place_in
from pepbayes.sequencing.learned.sites import BLANK_EARNING, EARNING
from pepbayes.sequencing.space import Space
from pepbayes.spectrum import Floats

MISSING_SITE = -5.5
"""The log odds of a site that no peak proposes, to which its blank's output is added."""
RESIDUE_BONUS = 3.5
"""What a residue earns for the many ways there are to choose one."""


class Landscape(NamedTuple):
    """`scores[bin]` is what a bond earns at that suffix mass."""

    scores: Singles
    bins_per_dalton: float
    missing: float
    """What a bond earns, about, where no peak proposes one."""
    mirror_sum: float
    """Two sites that add up to this are one peak read both ways."""
    mirror_reach: float
    owners: NDArray[np.uint16]
    """By bin: the site that gave its score, or 0 if a blank did."""
    masses: Floats
    """Of the sites."""
    earnings: Singles
    """By row of the graph."""


@kernel
def make_landscape(
    space: Space,
    hypothesis: Hypothesis,
    accuracy: FragmentAccuracy,
    bins_per_dalton: float,
    graph: Graph,
    outputs: Singles,
) -> Landscape:
    """Spread each site over the masses near it. `outputs` are the site network's."""
    size, sites = grid_size(space, bins_per_dalton), len(graph.masses)
    earnings = np.empty(graph.rows, np.float32)
    for row in range(graph.rows):
        own = outputs[row, EARNING] if row < sites else outputs[row, BLANK_EARNING] + MISSING_SITE
        earnings[row] = own + RESIDUE_BONUS
    landscape = Landscape(
        np.empty(size, np.float32),
        bins_per_dalton,
        earnings[sites:].sum() / (graph.rows - sites),
        hypothesis.anchor + MIRROR_OFFSET,
        accuracy.usual_reach,
        np.zeros(size, np.uint16),
        graph.masses,
        earnings,
    )
    _paint(landscape, hypothesis, accuracy)
    return landscape


@tight_kernel
def path_score(landscape: Landscape, space: Space, log_priors: Singles, peptide: Codes) -> float:
    """The sum over the bonds and residues, with each peak counted once."""
    total = suffix = 0.0
    low, low_mass = len(peptide) - 1, space.masses[peptide[len(peptide) - 1]]
    for position in range(len(peptide) - 1, -1, -1):
        place = place_in(position, len(peptide))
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
def row_at(landscape: Landscape, suffix_mass: float) -> int:
    """The site or the blank that a bond stands on."""
    owner = landscape.owners[int(suffix_mass * landscape.bins_per_dalton + 0.5)]
    return int(owner) if owner else _blank_at(landscape, suffix_mass)


@tight_kernel
def _blank_at(landscape: Landscape, suffix_mass: float) -> int:
    return len(landscape.masses) + int(suffix_mass / BLANK_SPACING_DA)


@tight_kernel
def counted_twice(landscape: Landscape, one: float, other: float) -> float:
    """The gain of the weaker of two sites, if they are mirror images."""
    if abs(one + other - landscape.mirror_sum) > landscape.mirror_reach:
        return 0.0
    return min(_gain(landscape, one), _gain(landscape, other))


@tight_kernel
def _gain(landscape: Landscape, mass: float) -> float:
    return score_at(landscape, mass) - landscape.earnings[_blank_at(landscape, mass)]


@tight_kernel
def _paint(landscape: Landscape, hypothesis: Hypothesis, accuracy: FragmentAccuracy) -> None:
    scores, bins, sites = landscape.scores, landscape.bins_per_dalton, len(landscape.masses)
    end = max(int(hypothesis.low * bins) - 3, 0)
    for blank in range(len(landscape.earnings) - sites):
        stretch = scores[int(blank * BLANK_SPACING_DA * bins) :]
        earning = landscape.earnings[sites + blank]
        for slot in range(min(int(BLANK_SPACING_DA * bins) + 1, len(stretch))):
            stretch[slot] = earning
    for site in range(1, sites - 1):
        mass, earning = landscape.masses[site], landscape.earnings[site]
        if earning > landscape.earnings[_blank_at(landscape, mass)]:
            sigma = max(accuracy.sigma + accuracy.sigma_slope * mass, accuracy.usual_sigma)
            reach = accuracy.reach + accuracy.reach_slope * mass + 0.5 / bins
            first, stop = int((mass - reach) * bins) + 1, int((mass + reach) * bins) + 1
            for slot in range(first, min(stop, end)):
                score = earning + np.log(closeness(slot / bins - mass, 2.0 * sigma + 0.3 / bins))
                if score > scores[slot]:
                    scores[slot], landscape.owners[slot] = score, site
    width = 4.0 * accuracy.usual_sigma + 1.0 / bins
    for slot in range(end, len(scores)):
        anchored = min(hypothesis.pairs, 3.0) * (
            closeness(slot / bins - hypothesis.anchor, width) - 1
        )
        measured = precursor_log_prior(hypothesis, slot / bins) - hypothesis.log_prior
        scores[slot] = anchored + 0.5 * max(measured, -4.0)
