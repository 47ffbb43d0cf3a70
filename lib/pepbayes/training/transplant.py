"""New examples from old: a real spectrum's fragment peaks, moved onto another peptide.

The training spectra are few and nearly all tryptic. Transplants keep their intensities, errors and
noise, and vary what they lack: sequences, termini and modifications. Most teach little
of how a sequence shapes the intensities; those onto a relative pass on what a teacher knows of it.
"""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from pepbayes.chemistry.elements import CARBON_MONOXIDE, ISOTOPE_SPACING, PROTON, WATER
from pepbayes.chemistry.modifications import Modification
from pepbayes.chemistry.proforma import Peptide
from pepbayes.sequencing.learned.ions import (
    C_ION,
    C_OFFSET,
    CHANGE,
    CHARGE,
    HOLDS_C_TERMINUS,
    IONS,
    MAIN_IONS,
    N_OFFSET,
)
from pepbayes.sequencing.learned.tags import TAGS
from pepbayes.spectrum import Floats
from pepbayes.training.examples import Example, Relative

_ALKYLATED = (Modification.parse("Carbamidomethyl"),)
# Proline and the basic residues shape the intensities, so they are neither taken out nor put in.
_NEUTRAL = "AAAADDDEEEEFFGGGGLLLLLLLLMNNQQSSSSTTTVVVVWYYC"
_ANY_END = _NEUTRAL + "LLVVFFYYEEDDPHH"
_SIDE_CHAINS = (
    ("K", 42.011), ("K", 114.043), ("K", 28.031), ("R", 14.016), ("P", 15.995), ("W", 31.990),
    ("Y", 44.985), ("S", 79.966), ("T", 79.966), ("Y", 79.966), ("E", 21.982), ("N", 203.079),
    ("K", 229.163), ("D", 37.947), ("L", 7.017), ("H", 156.115), ("T", -2.016), ("V", 6.014),
)  # fmt: skip
_N_TERMINI = (42.011, 43.006, 28.031, 100.016)
_TAG_SHARES = (0.65, 0.25, 0.1)
_INTERNAL_SIZES = (2, 3, 4, 5)


def exchange_residues(example: Example, rng: np.random.Generator) -> Example:
    """With about half of the neutral residues exchanged."""
    old = example.peptide
    changes = {
        position: _NEUTRAL[rng.integers(len(_NEUTRAL))]
        for position, letter in enumerate(old.sequence)
        if letter in _NEUTRAL and not old.modifications[position] and rng.random() < 0.5
    }
    return replace(transplant(example, _with_letters(old, changes)), marked=True)


def change_terminus(example: Example, rng: np.random.Generator) -> Example:
    """Without a basic C-terminus: it moves inwards, or the peptide is mirrored and b becomes y."""
    old, end = example.peptide, _ANY_END[rng.integers(len(_ANY_END))]
    mirrored = rng.random() < 0.5 and not old.n_term
    if mirrored:
        old = Peptide(old.sequence[::-1], old.modifications[::-1])
    basic = len(old) - 1 if not mirrored else 0
    inwards = rng.integers(0 if mirrored else 1, 4) * (1 if mirrored else -1)
    changes = {basic: end, basic + int(inwards): example.peptide.sequence[-1]}
    if rng.random() < 0.2:
        changes = {basic: end}
    return transplant(example, _with_letters(old, changes), mirrored)


def add_modification(example: Example, rng: np.random.Generator) -> Example:
    """With one more modification, on a side chain or the N-terminus."""
    old = example.peptide
    choices = [
        (position, mass)
        for position, letter in enumerate(old.sequence)
        for site, mass in _SIDE_CHAINS
        if letter == site and not old.modifications[position]
    ]
    if not choices or rng.random() < 0.25:
        return transplant(example, replace(old, n_term=_carrying(rng.choice(_N_TERMINI))))
    position, mass = choices[rng.integers(len(choices))]
    carried = (*old.modifications[:position], _carrying(mass), *old.modifications[position + 1 :])
    return transplant(example, replace(old, modifications=carried))


def onto_relative(example: Example, relative: Relative, rng: np.random.Generator) -> Example:
    """Each ion's peaks scaled by how much more of it is expected in the relative.

    What the expectation misses of the real ion, which is what makes scans hard, is kept. An ion
    that was lost under the threshold is given a height there, and may rise above it.
    """
    peptide = _spell_relative(relative, rng)
    spectrum, trap = example.spectrum, example.instrument == "ion_trap"
    assert example.expected is not None
    before = np.exp(example.expected)
    gains = np.exp(relative.expected) / before
    ion, old, new = _match(example, peptide, False)
    kinds = IONS[IONS[:, CHARGE] <= example.charge]
    series = (kinds[:, HOLDS_C_TERMINUS] + 2 * (kinds[:, CHARGE] > 1)).astype(int)
    inner = [gains[C_ION, :-size] for size in (*_INTERNAL_SIZES, 2)]
    by_ion = np.ones(len(old) + 1)
    by_ion[: len(kinds) * gains.shape[1]] = gains[series].ravel()
    by_ion[len(kinds) * gains.shape[1] + 4 : -1 - len(peptide)] = np.concatenate(inner) ** 0.7
    mz = spectrum.mz + np.where(ion >= 0, new[ion] - old[ion], 0.0)
    intensity, floor = spectrum.intensity * by_ion[ion], np.quantile(spectrum.intensity, 0.03)

    main = (MAIN_IONS if example.charge > 1 else 2) * gains.shape[1]
    seen = np.bincount(ion[ion >= 0], spectrum.intensity[ion >= 0], len(old))[:main]
    expected = before.ravel()[:main] * seen.sum() / before.sum()
    hidden = np.minimum(expected, floor) * rng.lognormal(-0.9, 0.7, main) * by_ion[:main]
    risen = np.flatnonzero(seen == 0)
    errors = rng.normal(0.0, 0.1 if trap else 5e-6 * new[risen], len(risen))
    charges = 1 + (risen >= 2 * gains.shape[1])
    isotopes = hidden[risen] * new[risen] * charges / 1800 * rng.random()
    risen_mz = new[risen] + errors
    mz = np.r_[mz, risen_mz, risen_mz + ISOTOPE_SPACING / charges]
    intensity = np.r_[intensity, hidden[risen], isotopes]
    highest = min(max(spectrum.mz[-1], 1500.0) + 700 * relative.tagged, 3000.0)
    intensity[(intensity < floor * 0.9) | (mz > max(highest, spectrum.mz[-1]))] = 0.0
    moved = _moved(example, peptide, mz, intensity, natural=example.natural)
    # No real spectrum has a tag, so the networks could not learn one without the mark.
    return moved if relative.tagged else replace(moved, marked=True, expected=relative.expected)


def _spell_relative(relative: Relative, rng: np.random.Generator) -> Peptide:
    letters = relative.letters
    tag = _carrying(TAGS[rng.choice(len(TAGS), p=_TAG_SHARES)].mass) if relative.tagged else ()
    carried = {"C": _ALKYLATED, "K": tag}
    return Peptide(letters, tuple(carried.get(letter, ()) for letter in letters), n_term=tag)


def _carrying(mass: float) -> tuple[Modification]:
    return (Modification.from_mass(float(mass), 3),)


def _with_letters(peptide: Peptide, changes: dict[int, str]) -> Peptide:
    letters, carried = list(peptide.sequence), list(peptide.modifications)
    for position, letter in changes.items():
        letters[position], carried[position] = letter, _ALKYLATED if letter == "C" else ()
    return replace(peptide, sequence="".join(letters), modifications=tuple(carried))


def transplant(example: Example, peptide: Peptide, mirrored: bool = False) -> Example:
    """Move the peaks of the example's ions to where a peptide of equal length has them."""
    ion, old, new = _match(example, peptide, mirrored)
    mz = example.spectrum.mz + np.where(ion >= 0, new[ion] - old[ion], 0.0)
    return _moved(example, peptide, mz, example.spectrum.intensity, natural=False)


def _match(
    example: Example, peptide: Peptide, mirrored: bool
) -> tuple[NDArray[np.int64], Floats, Floats]:
    """Each peak's ion or -1, and where the ions lie in the example and in the peptide."""
    mz = example.spectrum.mz
    old, ranks = _ions(np.array(example.peptide.residue_masses()), example.charge, False)
    masses = np.array(peptide.residue_masses())
    new, _ = _ions(masses[::-1] if mirrored else masses, example.charge, mirrored)
    tolerance = 0.45 if example.instrument == "ion_trap" else 0.01 + 1.5e-5 * mz[:, None]
    order = np.argsort(old)
    near = order[np.clip(old[order].searchsorted(mz)[:, None] + np.arange(-3, 3), 0, len(old) - 1)]
    distances = np.abs(mz[:, None] - old[near]) / tolerance
    costs = np.where(distances < 1, distances + ranks[near], np.inf)
    ion = near[np.arange(len(mz)), costs.argmin(axis=1)]
    return np.where(np.isfinite(costs.min(axis=1)), ion, -1), old, new


def _moved(
    example: Example, peptide: Peptide, mz: Floats, intensity: Floats, natural: bool
) -> Example:
    order = np.flatnonzero((mz >= example.spectrum.mz[0] - 1) & (intensity > 0))
    order = order[np.argsort(mz[order])]
    moved = example.spectrum.with_peaks(mz[order], intensity[order])
    return Example(moved, peptide, example.charge, example.instrument, natural)


def _ions(masses: Floats, charge: int, swap_ends: bool) -> tuple[Floats, Floats]:
    """Every ion's m/z, and a rank by which the likelier reading of a peak wins."""
    prefixes = np.cumsum(masses)
    kinds = IONS[IONS[:, CHARGE] <= charge]
    ends, changes, charges = (kinds[:, [each]] for each in (HOLDS_C_TERMINUS, CHANGE, CHARGE))
    fragments = np.where(ends > 0, prefixes[-1] - prefixes[:-1], prefixes[:-1])
    offsets = np.where((ends > 0) != swap_ends, C_OFFSET, N_OFFSET)
    backbone = (fragments + offsets + changes) / charges + PROTON
    backbone_ranks = np.repeat((changes != 0) + charges - 1, len(masses) - 1)
    precursor = (prefixes[-1] + WATER + np.array([0, 1.0034, -17.0265, -WATER])) / charge + PROTON
    inner = [prefixes[size:-1] - prefixes[: -size - 1] + PROTON for size in _INTERNAL_SIZES]
    small = np.concatenate([*inner, inner[0] - CARBON_MONOXIDE, masses - CARBON_MONOXIDE + PROTON])
    return (
        np.concatenate([backbone.ravel(), precursor, small]),
        np.concatenate([backbone_ranks, np.full(4, 0.5), np.full(len(small), 2.5)]),
    )
