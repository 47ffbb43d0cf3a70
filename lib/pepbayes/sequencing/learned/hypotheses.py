"""Which of a precursor's possible masses are worth a search.

A b ion and its y ion add up to the peptide's mass. Such pairs tell charges and isotope errors
apart, and locate the mass where the instrument measured it coarsely.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pepbayes.jit import kernel, tight_kernel
from pepbayes.sequencing.learned.ions import pair_mass
from pepbayes.sequencing.learned.peaks import FRAGMENT, ISOTOPE, Peaks, closeness
from pepbayes.sequencing.ordering import ascending
from pepbayes.sequencing.precursors import Window
from pepbayes.spectrum import Floats

PEPTIDE_MASS_SPACING = 1.00051
"""Peptide masses cluster at multiples of this."""
_PAIRED_PEAKS, _RIVAL_PEAKS = 70, 50
_PRIOR_WEIGHT = 0.3


class Hypothesis(NamedTuple):
    """A charge, and bounds on the sum of the residue masses."""

    charge: int
    low: float
    high: float
    centre: float
    """The sum that was measured."""
    error_scale: float
    log_prior: float
    anchor: float
    """The likeliest sum, given the pairs."""
    pairs: float
    """The weight of the pairs that agree with the anchor."""
    promise: float


def rank_hypotheses(peaks: Peaks, windows: list[Window]) -> list[Hypothesis]:
    """Cut wide windows into nominal masses, and order all by their promise."""
    found = []
    scratch = np.empty((2, 1024))
    for charge, _, low, high, centre, scale, log_prior in windows:
        wide = high - low > PEPTIDE_MASS_SPACING
        for bounds in _nominal_cells(low, high) if wide else [(low, high)]:
            blank = Hypothesis(charge, *bounds, centre, scale, log_prior, centre, 0.0, 0.0)
            found.append(Hypothesis(*blank[:6], *_weigh_pairs(peaks, blank, scratch)))
    return sorted(found, key=lambda hypothesis: -hypothesis.promise)


@kernel
def rival_pairs(peaks: Peaks, mass: float) -> float:
    """The most weight that pairs of peaks give to another mass: a sign of a wrong precursor."""
    sums, weights = np.empty(_RIVAL_PEAKS**2 // 2), np.empty(_RIVAL_PEAKS**2 // 2)
    count = _list_rival_pairs(peaks, mass, sums, weights)
    return _heaviest_window(sums, weights, ascending(sums[:count]), 6 * peaks.accuracy.usual_sigma)


@tight_kernel
def precursor_log_prior(hypothesis: Hypothesis, mass: float) -> float:
    """Of the charge, the isotope error, and the mass error under Student's t with 3 degrees."""
    error = (mass - hypothesis.centre) / hypothesis.error_scale
    return hypothesis.log_prior - 2.0 * np.log(1.0 + error * error / 3.0)


def _nominal_cells(low: float, high: float) -> list[tuple[float, float]]:
    nominal = range(round(low / PEPTIDE_MASS_SPACING), round(high / PEPTIDE_MASS_SPACING) + 1)
    edges = [((n - 0.5) * PEPTIDE_MASS_SPACING, (n + 0.5) * PEPTIDE_MASS_SPACING) for n in nominal]
    return [(max(start, low), min(end - 1e-9, high)) for start, end in edges]


@tight_kernel
def _weigh_pairs(
    peaks: Peaks, hypothesis: Hypothesis, scratch: Floats
) -> tuple[float, float, float]:
    """The anchor, the weight of its pairs, and the promise."""
    low, high, accuracy = hypothesis.low, hypothesis.high, peaks.accuracy
    sigma = 2.0 * (accuracy.sigma + accuracy.sigma_slope * high * 0.5)
    count = _list_pairs(peaks, hypothesis.charge, low - 3 * sigma, high + 3 * sigma, scratch)
    steps = int((high - low) / sigma * 2) + 1
    best = (hypothesis.centre, 0.0, -np.inf)
    for step in range(steps + 2):
        mass = low + (high - low) * step / steps
        if step > steps:
            mass = min(max(hypothesis.centre, low), high)
        weight = 0.0
        for pair in range(count):
            weight += scratch[1, pair] * closeness(scratch[0, pair] - mass, sigma)
        defect = mass / PEPTIDE_MASS_SPACING - int(mass / PEPTIDE_MASS_SPACING + 0.5)
        prior = precursor_log_prior(hypothesis, mass) - np.log(1.0 + (defect / 0.15) ** 2)
        promise = np.log(weight + 0.3) + _PRIOR_WEIGHT * prior
        if promise > best[2]:
            best = (mass, weight, promise)
    return best


@tight_kernel
def _list_pairs(peaks: Peaks, charge: int, low: float, high: float, pairs: Floats) -> int:
    """Write the masses and weights of the pairs within the bounds. Returns their number."""
    rows, count = peaks.strongest[:_PAIRED_PEAKS], 0
    for second_charge in range(1, min(max(charge, 2), 3)):
        for one in rows:
            for other in rows:
                mass = pair_mass(peaks.mz[one], peaks.mz[other], second_charge)
                if low <= mass <= high and count < pairs.shape[1] and one != other:
                    weight = _pair_weight(peaks, one, other)
                    pairs[0, count], pairs[1, count] = mass, weight * second_charge / 2
                    count += 1
    return count


@tight_kernel
def _pair_weight(peaks: Peaks, one: int, other: int) -> float:
    traits = peaks.traits
    weight = np.sqrt(traits[one, FRAGMENT] * traits[other, FRAGMENT])
    return weight * (1 - 0.8 * traits[one, ISOTOPE]) * (1 - 0.8 * traits[other, ISOTOPE])


@tight_kernel
def _list_rival_pairs(peaks: Peaks, mass: float, sums: Floats, weights: Floats) -> int:
    rows, traits, count = peaks.strongest[:_RIVAL_PEAKS], peaks.traits, 0
    for rank, one in enumerate(rows):
        for other in rows[:rank]:
            sums[count] = pair_mass(peaks.mz[one], peaks.mz[other], 1)
            weight = traits[one, FRAGMENT] * (1 - 0.8 * traits[one, ISOTOPE])
            weight *= traits[other, FRAGMENT] * (1 - 0.8 * traits[other, ISOTOPE])
            weights[count] = np.sqrt(weight)
            count += abs(sums[count] - mass) > 0.3 and sums[count] > 0.6 * mass
    return count


@tight_kernel
def _heaviest_window(
    sums: Floats, weights: Floats, order: NDArray[np.int64], width: float
) -> float:
    best, held, first = 0.0, 0.0, 0
    for last in order:
        held += weights[last]
        while sums[order[first]] <= sums[last] - width:
            held -= weights[order[first]]
            first += 1
        best = max(best, held)
    return best
