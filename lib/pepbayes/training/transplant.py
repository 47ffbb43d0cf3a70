"""New examples from old: a real spectrum's fragment peaks, moved onto another peptide.

The training spectra are few and nearly all tryptic. Transplants keep their intensities, errors and
noise, and vary what they lack: sequences, termini and modifications.
"""

from dataclasses import replace

import numpy as np

from pepbayes.chemistry.elements import CARBON_MONOXIDE, PROTON, WATER
from pepbayes.chemistry.modifications import Modification
from pepbayes.chemistry.proforma import Peptide
from pepbayes.sequencing.learned.ions import IONS
from pepbayes.spectrum import Floats
from pepbayes.training.examples import Example

_ALKYLATED = (Modification.parse("Carbamidomethyl"),)
# Proline and the basic residues shape the intensities, so they are neither taken out nor put in.
_NEUTRAL = "AAAADDDEEEEFFGGGGLLLLLLLLMNNQQSSSSTTTVVVVWYYC"
_ANY_END = _NEUTRAL + "LLVVFFYYEEDDPHH"
_SIDE_CHAINS = (
    ("K", 42.011), ("K", 114.043), ("K", 28.031), ("R", 14.016), ("P", 15.995), ("W", 31.990),
    ("Y", 44.985), ("S", 79.966), ("T", 79.966), ("Y", 79.966), ("E", 21.982), ("N", 203.079),
    ("K", 229.163), ("D", 37.947), ("L", 7.017), ("H", 156.115), ("T", -2.016), ("V", 6.014),
)  # fmt: skip
_N_TERMINI = (42.011, 43.006, 28.031, 229.163, 144.102)


def exchange_residues(example: Example, rng: np.random.Generator) -> Example:
    """With about half of the neutral residues exchanged."""
    old = example.peptide
    changes = {
        position: _NEUTRAL[rng.integers(len(_NEUTRAL))]
        for position, letter in enumerate(old.sequence)
        if letter in _NEUTRAL and not old.modifications[position] and rng.random() < 0.5
    }
    return transplant(example, _with_letters(old, changes))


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


def _carrying(mass: float) -> tuple[Modification]:
    return (Modification.from_mass(float(mass), 3),)


def _with_letters(peptide: Peptide, changes: dict[int, str]) -> Peptide:
    letters, carried = list(peptide.sequence), list(peptide.modifications)
    for position, letter in changes.items():
        letters[position], carried[position] = letter, _ALKYLATED if letter == "C" else ()
    return replace(peptide, sequence="".join(letters), modifications=tuple(carried))


def transplant(example: Example, peptide: Peptide, mirrored: bool = False) -> Example:
    """Move the peaks of the example's ions to where a peptide of equal length has them."""
    spectrum = example.spectrum
    old, ranks = _ions(np.array(example.peptide.residue_masses()), example.charge, False)
    masses = np.array(peptide.residue_masses())
    new, _ = _ions(masses[::-1] if mirrored else masses, example.charge, mirrored)
    tolerance = 0.45 if example.instrument == "ion_trap" else 0.01 + 1.5e-5 * spectrum.mz[:, None]
    distances = np.abs(spectrum.mz[:, None] - old) / tolerance
    ion = np.argmin(np.where(distances < 1, distances + ranks, np.inf), axis=1)
    matched = distances[np.arange(len(ion)), ion] < 1
    mz = spectrum.mz + np.where(matched, new[ion] - old[ion], 0.0)
    order = np.flatnonzero(mz >= spectrum.mz[0] - 1)
    order = order[np.argsort(mz[order])]
    moved = spectrum.with_peaks(mz[order], spectrum.intensity[order])
    return replace(example, spectrum=moved, peptide=peptide, synthetic=True)


def _ions(masses: Floats, charge: int, swap_ends: bool) -> tuple[Floats, Floats]:
    """Every ion's m/z, and a rank by which the likelier reading of a peak wins."""
    prefixes = np.cumsum(masses)
    kinds = IONS[IONS[:, 2] <= charge]
    fragments = np.where(kinds[:, :1] > 0, prefixes[-1] - prefixes[:-1], prefixes[:-1])
    water = WATER * ((kinds[:, :1] > 0) != swap_ends)
    backbone = (fragments + water + kinds[:, 1:2]) / kinds[:, 2:3] + PROTON
    backbone_ranks = np.repeat((kinds[:, 1] != 0) * 1.0 + kinds[:, 2] - 1, len(masses) - 1)
    precursor = (prefixes[-1] + WATER + np.array([0, 1.0034, -17.0265, -WATER])) / charge + PROTON
    inner = [prefixes[size:-1] - prefixes[: -size - 1] + PROTON for size in (2, 3, 4, 5)]
    small = np.concatenate([*inner, inner[0] - CARBON_MONOXIDE, masses - CARBON_MONOXIDE + PROTON])
    return (
        np.concatenate([backbone.ravel(), precursor, small]),
        np.concatenate([backbone_ranks, np.full(4, 0.5), np.full(len(small), 2.5)]),
    )
