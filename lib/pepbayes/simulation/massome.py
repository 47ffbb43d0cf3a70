"""Peak lists with known names, drawn from a proteome and its interactions.

The mechanism is deliberately not the model's: proteins are drawn without replacement by a power
of their level, cuts are after Lys or Arg or anywhere, and relatives may outshine their parents.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from pepbayes.chemistry.elements import PROTON
from pepbayes.massome.index import Index
from pepbayes.massome.network import Interactome
from pepbayes.massome.peaks import CohortPeaks

MZ_RANGE = (1500.0, 15000.0)
UNKNOWN = -1

_UNKNOWN_SHARE, _PARTNER_SHARE, _FRAGMENT_SHARE = 0.3, 0.5, 0.3
_FALSE_LINK_SHARE = 0.25
_RESOLUTION = 1000
_HYDROGEN, _OXYGEN, _SODIUM = 1.008, 15.999, 21.982


class SimulatedPeaks(NamedTuple):
    peaks: CohortPeaks
    proteins: np.ndarray
    """Each peak's protein, or `UNKNOWN`."""
    interacting: np.ndarray
    """Whether it depends on a peak of a protein that its own interacts with."""


def simulate_peaks(
    index: Index, size: int, rng: np.random.Generator, scatter_ppm: float = 200.0
) -> SimulatedPeaks:
    """About `size` peaks of a linear TOF instrument, with a drift of a few hundred ppm."""
    ions: list[tuple[float, float, int]] = []  # m/z, log intensity, protein
    links: list[tuple[int, int]] = []
    interacting: list[int] = []
    firsts: dict[int, int] = {}
    weights = _protein_weights(index)
    while len(ions) < (1 - _UNKNOWN_SHARE) * size and weights.any():
        partners = np.empty(0, np.int64)
        if firsts and rng.random() < _PARTNER_SHARE:
            partners = index.network.partners(known := int(rng.choice(list(firsts))))
        is_partner = weights[partners].any()
        choices = partners if is_partner else np.arange(len(weights))
        protein = int(rng.choice(choices, p=weights[choices] / weights[choices].sum()))
        weights[protein] = 0
        found = [ion for ion in _ions(index, protein, rng) if MZ_RANGE[0] < ion[0] < MZ_RANGE[1]]
        if found:
            first = firsts[protein] = len(ions)
            ions += [(*ion, protein) for ion in found]
            links += [(first, k) for k in range(first + 1, len(ions)) if rng.random() < 0.4]
            if is_partner:
                links.append((firsts[known], first))
                interacting += links[-1]
    for log_mz in rng.uniform(np.log(MZ_RANGE[0]), np.log(MZ_RANGE[1]), max(size - len(ions), 0)):
        ions.append((np.exp(log_mz), rng.normal(-0.7), UNKNOWN))
    links += map(tuple, rng.integers(len(ions), size=(int(_FALSE_LINK_SHARE * len(links)), 2)))

    mz, log_intensity, proteins = map(np.array, zip(*ions, strict=True))
    place = np.interp(np.log(mz), np.log(MZ_RANGE), (-1, 1))
    errors = rng.normal(0, 250) + rng.normal(0, 150) * place + rng.normal(0, scatter_ppm, len(mz))
    mz = mz * (1 + 1e-6 * errors)
    kept = _resolved(mz, log_intensity)
    numbers = np.full(len(mz), -1)
    numbers[kept] = np.arange(len(kept))
    pairs = numbers[np.array(links, np.int64).reshape(-1, 2)]
    pairs = pairs[(pairs >= 0).all(axis=1) & (pairs[:, 0] != pairs[:, 1])]
    charge, tolerance = np.zeros(len(kept), np.int64), np.full(len(kept), 2e-3)
    peaks = CohortPeaks(mz[kept], np.exp(log_intensity[kept]), charge, pairs, tolerance, "average")
    return SimulatedPeaks(peaks, proteins[kept], np.isin(kept, interacting))


def shuffle_network(network: Interactome, rng: np.random.Generator) -> Interactome:
    """Swap the ends of random pairs of interactions. Every protein keeps its degree."""
    pairs = network.pairs.astype(np.int64)
    half, place = len(pairs) // 2, np.array([network.size, 1])
    for _ in range(12):
        pairs = rng.permuted(pairs[rng.permutation(len(pairs))], axis=1)
        swapped = pairs[: 2 * half].copy()
        swapped[:, 1] = np.roll(swapped[:, 1], half)
        keys = np.sort(np.concatenate([swapped, pairs]), axis=1) @ place
        _, inverse, counts = np.unique(keys, return_inverse=True, return_counts=True)
        new = (counts[inverse[: 2 * half]] == 1) & (swapped[:, 0] != swapped[:, 1])
        both = np.flatnonzero(np.tile(new[:half] & new[half:], 2))
        pairs[both] = swapped[both]
    return Interactome.merge(network.size, [pairs])


def _protein_weights(index: Index) -> np.ndarray:
    roots = index.levels**0.7
    floor = 0.02 * roots[roots > 0].mean() if roots.any() else 1.0
    return (roots + floor) * np.where(index.secreted, 8, 1)


def _ions(index: Index, protein: int, rng: np.random.Generator) -> Iterator[tuple[float, float]]:
    brightness = rng.normal()
    for start, end in _stretches(index, protein, rng):
        level, rungs = brightness + rng.normal(0, 0.5), [(start, end)]
        at_front = rng.random() < 0.5
        while rng.random() < (0.3 if len(rungs) == 1 else 0.6) and end - start > 8:
            step = int(rng.integers(1, 3))
            start, end = (start + step, end) if at_front else (start, end - step)
            rungs.append((start, end))
        for rung, (first, last) in enumerate(rungs):
            sequence = index.sequence(first, last)
            mass = float(index.mass(np.array(first), np.array(last), "average"))
            mass -= 2 * _HYDROGEN * (sequence.count("C") // 2) * index.secreted[protein]
            height = level + (rng.normal(-0.7, 0.7) if rung else 0)
            yield mass + PROTON, height
            for other, chance in (
                (mass / 2, min(mass / 30_000, 0.5)),
                (mass + _OXYGEN, 0.12 * ("M" in sequence)),
                (mass + _SODIUM, 0.04),
            ):
                if rng.random() < chance:
                    yield other + PROTON, height + rng.normal(-1.2, 0.5)


def _stretches(index: Index, protein: int, rng: np.random.Generator) -> Iterator[tuple[int, int]]:
    """One of its pieces that is in range; or, less often, fragments, which may share a cut."""
    pieces = index.pieces[index.piece_bounds[protein] : index.piece_bounds[protein + 1]]
    mass = index.mass(pieces["start"], pieces["end"], "average")
    weights = pieces["weight"] * (MZ_RANGE[0] < mass) * (mass < MZ_RANGE[1])
    if weights.any():
        yield tuple(rng.choice(pieces, p=weights / weights.sum()).tolist()[:2])
    if rng.random() < _FRAGMENT_SHARE * (1 if weights.any() else 0.25):
        first, last = int(index.mature_starts[protein]), int(index.offsets[protein + 1]) - 1
        basic = first + 1 + np.flatnonzero(np.isin(index.residues[first : last - 1], list(b"KR")))
        start = int(rng.choice(basic)) if len(basic) and rng.random() < 0.7 else first
        for _ in range(rng.geometric(0.5)):
            end = min(start + int(np.exp(rng.uniform(np.log(14), np.log(120)))), last)
            later = basic[basic >= end]
            yield start, int(later[0]) if len(later) and rng.random() < 0.5 else end


def _resolved(mz: np.ndarray, intensity: np.ndarray) -> np.ndarray:
    """The peaks that no stronger one hides, in order of m/z."""
    hidden = (np.abs(mz[:, None] / mz - 1) < 1 / _RESOLUTION) & (intensity[:, None] < intensity)
    kept = np.flatnonzero(~hidden.any(axis=1))
    return kept[np.argsort(mz[kept])]
