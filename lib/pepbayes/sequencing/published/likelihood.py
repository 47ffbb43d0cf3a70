"""The distance likelihood of Lewis et al. (equation 1), with the ions' presence summed out.

    L = k1^s exp(-k1 S1) * k2^(t - s) exp(-k2 S2)

An ion and a peak are partners if each is the other's nearest and they lie within delta. An ion that
is present claims its partner, and adds its distance to S1; without a partner it adds delta. Each
peak that is not claimed adds its distance from the nearest ion to S2. Partners do not depend on
which ions are present, so the sum over presence is a product over bonds:

    (all peaks are noise) * prod over bonds [1 - rho + rho * prod over types (1 - beta + beta * r)]

where r is the factor by which one ion's presence changes L.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pepbayes.jit import kernel
from pepbayes.sequencing.alphabet import Codes
from pepbayes.sequencing.published.priors import Ions, Priors
from pepbayes.sequencing.settings import MAX_LENGTH
from pepbayes.spectrum import Floats

NO_PARTNER = -1.0
SIGNAL, NOISE, TEMPERATURE = 0, 1, 2
_HEAVIEST_MZ = 5400
_NEGLIGIBLE_LOG = -40.0

inlined = kernel(_nrt=False, forceinline=True, fastmath={"reassoc", "contract", "arcp", "nsz"})
"""A tight kernel that is never called: passing a model's arrays costs as much as scoring."""


class ScaledPeaks(NamedTuple):
    """A spectrum's m/z values, indexed for finding the nearest."""

    mz: Floats
    borders: Floats
    """Half-way from each peak to the next; infinite after the last."""
    first: NDArray[np.int32]
    """The nearest peak to each whole m/z."""
    gaps: Floats
    """Scratch: from each peak to its nearest ion."""


class LikelihoodModel(NamedTuple):
    """All that the posterior of one spectrum depends on."""

    masses: Floats
    ions: Ions
    priors: Priors
    max_distance: float
    peaks: ScaledPeaks


class Match(NamedTuple):
    """One peptide laid over the peaks. Ions are by bond, then by type."""

    codes: Codes
    length: NDArray[np.int64]
    sums: Floats
    """The log sequence prior, and S2 with no peak claimed."""
    cleavage: Floats
    presence: Floats
    distances: Floats
    """To the partner, or `NO_PARTNER`."""
    weights: Floats
    """Scratch: each ion's beta * r."""


def make_peaks(mz: Floats) -> ScaledPeaks:
    """There must be at least one."""
    borders = np.append((mz[1:] + mz[:-1]) / 2, np.inf)
    first = np.searchsorted(borders, np.arange(_HEAVIEST_MZ)).astype(np.int32)
    return ScaledPeaks(np.array(mz, np.float64), borders, first, np.empty(len(mz)))


def make_match(model: LikelihoodModel) -> Match:
    """Room for any peptide."""
    by_ion = (np.zeros(MAX_LENGTH * len(model.ions.offsets)) for _ in range(3))
    codes, length = np.zeros(MAX_LENGTH, np.uint8), np.zeros(1, np.int64)
    return Match(codes, length, np.zeros(2), np.zeros(MAX_LENGTH), *by_ion)


@inlined
def lay_over(model: LikelihoodModel, peptide: Codes, match: Match) -> None:
    """Fill in the match."""
    ions, priors, types = model.ions, model.priors, len(model.ions.offsets)
    total, log_prior, previous = 0.0, 0.0, len(model.masses)
    for position in range(len(peptide)):
        match.codes[position] = peptide[position]
        total += model.masses[peptide[position]]
        log_prior += priors.log_pairs[previous, peptide[position]]
        previous = peptide[position]
    prefix = 0.0
    for bond in range(len(peptide) - 1):
        prefix += model.masses[peptide[bond]]
        match.cleavage[bond] = priors.cleavage[peptide[bond], peptide[bond + 1]]
        for kind in range(types):
            forward = ions.from_n_terminus[kind]
            mass, held = (
                (prefix, bond + 1) if forward else (total - prefix, len(peptide) - bond - 1)
            )
            match.distances[bond * types + kind] = (mass + ions.offsets[kind]) / ions.charges[kind]
            match.presence[bond * types + kind] = ions.presence[kind, held]
    match.length[0] = len(peptide)
    match.sums[0] = log_prior + priors.log_pairs[previous, len(model.masses)]
    placed = match.distances[: (len(peptide) - 1) * types]
    match.sums[1] = _pair_up(model.peaks, placed, model.max_distance)


@inlined
def _pair_up(peaks: ScaledPeaks, ions: Floats, max_distance: float) -> float:
    """Replace each ion's m/z by the distance to its partner. Returns S2 with no peak claimed.

    Trying every ion against every peak vectorises, and so beats a merge of the sorted lists.
    """
    mz, gaps = peaks.mz, peaks.gaps
    for peak in range(len(mz)):
        gaps[peak] = np.inf
    for ion in ions:
        for peak in range(len(mz)):
            gap = abs(mz[peak] - ion)
            gaps[peak] = gap if gap < gaps[peak] else gaps[peak]
    total = 0.0
    for peak in range(len(mz)):
        total += gaps[peak]
    for at in range(len(ions)):
        peak = peaks.first[min(max(int(ions[at]), 0), _HEAVIEST_MZ - 1)]
        while peaks.borders[peak] < ions[at]:
            peak += 1
        distance = abs(mz[peak] - ions[at])
        partners = distance < max_distance and distance <= gaps[peak]
        ions[at] = distance if partners else NO_PARTNER
        gaps[peak] = -1.0 if partners else gaps[peak]
    return total


@inlined
def log_density(
    model: LikelihoodModel, match: Match, signal: float, noise: float, heat: float
) -> float:
    """The log of the sequence prior times L^(1 / heat), summed over which ions are present.

    It leaves each ion's weight in the match.
    """
    types, log_signal, log_noise = len(model.ions.offsets), np.log(signal), np.log(noise)
    alone = np.exp((log_signal - signal * model.max_distance) / heat)
    gain, slope = (log_signal - log_noise) / heat, (signal - noise) / heat
    total = match.sums[0] + (len(model.peaks.mz) * log_noise - noise * match.sums[1]) / heat
    product = 1.0
    for bond in range(match.length[0] - 1):
        broken = 1.0
        for ion in range(bond * types, (bond + 1) * types):
            distance, ratio = match.distances[ion], alone
            if distance != NO_PARTNER:
                ratio = np.exp(max(gain - slope * distance, _NEGLIGIBLE_LOG))
            match.weights[ion] = match.presence[ion] * ratio
            broken *= 1 - match.presence[ion] + match.weights[ion]
        product *= 1 - match.cleavage[bond] + match.cleavage[bond] * broken
        if not 1e-100 < product < 1e100:
            total, product = total + np.log(product), 1.0
    return total + np.log(product)


@inlined
def draw_concentrations(
    model: LikelihoodModel, match: Match, state: Floats, rng: np.random.Generator
) -> None:
    """Gibbs steps: draw which ions are present, then both concentrations from their Gammas.

    The match's weights must be those of `state`.
    """
    types = len(model.ions.offsets)
    claimed, alone, distances = 0, 0, 0.0
    for bond in range(match.length[0] - 1):
        broken = match.cleavage[bond]
        for ion in range(bond * types, (bond + 1) * types):
            broken *= 1 - match.presence[ion] + match.weights[ion]
        if rng.random() * (1 - match.cleavage[bond] + broken) < broken:
            for ion in range(bond * types, (bond + 1) * types):
                weight = match.weights[ion]
                present = rng.random() * (1 - match.presence[ion] + weight) < weight
                partnered = match.distances[ion] != NO_PARTNER
                claimed += present & partnered
                alone += present & (not partnered)
                distances += (present & partnered) * match.distances[ion]
    heat, signal, noise = state[TEMPERATURE], model.priors.signal, model.priors.noise
    signal_sum, noise_sum = distances + alone * model.max_distance, match.sums[1] - distances
    unclaimed = len(model.peaks.mz) - claimed
    state[SIGNAL] = rng.standard_gamma(signal.shape + (claimed + alone) / heat) / (
        signal.rate + signal_sum / heat
    )
    state[NOISE] = rng.standard_gamma(noise.shape + unclaimed / heat) / (
        noise.rate + noise_sum / heat
    )
