"""MS2 spectra that look like measured ones, for the demo and for tests.

The rules are the textbook ones: a bond breaks easily before proline and after an aspartate, the
charge stays with the basic residues, beam-type collisions grind long b ions down to a2, b2 and
immonium ions, and an ion trap loses everything below about 28% of the precursor's m/z.
"""

from collections.abc import Iterator
from itertools import accumulate
from typing import Literal

import numpy as np

from pepbayes.chemistry.elements import (
    AMMONIA,
    CARBON_MONOXIDE,
    ISOTOPE_SPACING,
    PROTON,
    WATER,
    to_mz,
)
from pepbayes.chemistry.proforma import Peptide
from pepbayes.spectrum import Floats, Spectrum

Instrument = Literal["high_resolution", "ion_trap"]
Ion = tuple[float, int, float]
"""Neutral mass, charge and expected intensity."""

_EASE_AFTER = {"D": 1.6, "E": 1.2, "V": 1.4, "L": 1.4, "I": 1.4, "G": 0.5, "S": 0.7, "P": 0.25}
_EASE_BEFORE = {"P": 4.0, "G": 1.4, "S": 1.3, "H": 1.3}
_IMMONIUM = {"F": 0.5, "Y": 0.5, "H": 0.7, "W": 0.4, "L": 0.3, "I": 0.3, "V": 0.15, "P": 0.1}
_PEPTIDE_MASS_PER_NOMINAL = 1.000495
_ISOTOPE_RATIO_PER_DALTON = 1 / 1800
_TRAP_CUTOFF = 0.28
_NOISE_LEVEL = 0.015


def simulate_ms2(
    peptide: Peptide,
    charge: int,
    rng: np.random.Generator,
    instrument: Instrument = "high_resolution",
    quality: float = 1.0,
) -> Spectrum:
    """A centroided spectrum. At `quality` 1 nearly every bond shows; at 0.05 most are in noise."""
    ions = list(_backbone_ions(peptide, charge, instrument))
    if instrument == "high_resolution":
        ions += _small_ions(peptide, charge)
    mass, ion_charge, expected = np.array(ions).T
    heights = quality * expected * rng.lognormal(0.0, 0.45, len(ions))
    mz = mass / ion_charge + PROTON
    isotopes = 0.7 * heights * mass * _ISOTOPE_RATIO_PER_DALTON
    precursor_mz = to_mz(peptide.mass, charge) * (1 + rng.normal(0.0, 1.5e-6))
    mz, heights = np.r_[mz, mz + ISOTOPE_SPACING / ion_charge], np.r_[heights, isotopes]
    return _measure(mz, heights, precursor_mz, charge, instrument, rng, str(peptide))


def simulate_noise(
    rng: np.random.Generator, instrument: Instrument = "high_resolution"
) -> Spectrum:
    """A scan that was triggered by something that is no peptide."""
    return _measure(np.empty(0), np.empty(0), rng.uniform(400, 900), 2, instrument, rng, "")


def _backbone_ions(peptide: Peptide, charge: int, instrument: Instrument) -> Iterator[Ion]:
    letters, total = peptide.sequence, peptide.mass
    for site, prefix in enumerate(accumulate(peptide.residue_masses()[:-1]), 1):
        left, right = letters[:site], letters[site:]
        ease = _EASE_AFTER.get(left[-1], 1.0) * _EASE_BEFORE.get(right[0], 1.0)
        ease *= 0.25 + np.sin(np.pi * site / len(letters)) ** 2
        ease *= 0.25 if site == 1 else 1.0
        b_share = 0.45 if instrument == "ion_trap" else 1.2 * 0.5 ** (site - 2)
        b_share = 0.0 if site == 1 else b_share * (1 + _basic_residues(left))
        y_share = 1.0 if _basic_residues(right) else 0.35
        yield from _forms(prefix, left, charge, ease * b_share)
        yield from _forms(total - prefix, right, charge, ease * y_share)
        a_share = 1.2 if site == 2 and instrument == "high_resolution" else 0.08
        yield prefix - CARBON_MONOXIDE, 1, ease * b_share * a_share


def _forms(mass: float, letters: str, precursor_charge: int, intensity: float) -> Iterator[Ion]:
    """A fragment at one charge and at two, and after losing water or ammonia."""
    doubly = 0.0 if precursor_charge == 1 else min(0.9, (len(letters) / 30) ** 2)
    if precursor_charge > 2:
        doubly = min(0.9, doubly * 4 * (1 + _basic_residues(letters)))
    yield mass, 1, intensity * (1 - doubly)
    yield mass, 2, intensity * doubly
    for loss, residues in ((WATER, "STED"), (AMMONIA, "RKNQ")):
        if any(letter in residues for letter in letters):
            yield mass - loss, 1, intensity * (1 - doubly) * 0.06


def _small_ions(peptide: Peptide, charge: int) -> Iterator[Ion]:
    """Immonium ions, internal fragments of two residues, and what is left of the precursor."""
    masses = peptide.residue_masses()
    for letter, mass in dict(zip(peptide.sequence, masses, strict=True)).items():
        yield mass - CARBON_MONOXIDE, 1, _IMMONIUM.get(letter, 0.0)
    for site in range(1, len(masses) - 2):
        yield masses[site] + masses[site + 1], 1, 0.3 if peptide.sequence[site] == "P" else 0.03
    yield peptide.mass, charge, 0.03


def _basic_residues(letters: str) -> int:
    return sum(map(letters.count, "KRH"))


def _measure(
    mz: Floats,
    heights: Floats,
    precursor_mz: float,
    charge: int,
    instrument: Instrument,
    rng: np.random.Generator,
    label: str,
) -> Spectrum:
    """Add noise peaks and mass errors, and keep what the analyser would detect."""
    trap = instrument == "ion_trap"
    low, high = _TRAP_CUTOFF * precursor_mz if trap else 100.0, min(2000, precursor_mz * charge)
    count = rng.integers(120, 220) if trap else rng.integers(30, 70)
    nominal = np.round(rng.triangular(low, (2 * low + high) / 3, high, count))
    mz = np.r_[mz, nominal * _PEPTIDE_MASS_PER_NOMINAL + rng.normal(0.0, 0.03, count)]
    heights = np.r_[heights, _NOISE_LEVEL * (1 + rng.exponential(0.7, count))]
    mz += rng.normal(0.0, 0.08, len(mz)) if trap else mz * rng.normal(0.0, 3e-6, len(mz))
    seen = np.flatnonzero((heights > _NOISE_LEVEL) & (mz > low) & (mz < high + 3))
    seen = seen[np.argsort(mz[seen])]
    mz, heights = _merge_unresolved(mz[seen], heights[seen], 0.45 if trap else 0.008)
    return Spectrum(
        mz,
        np.round(heights * 2e5),
        precursor_mz,
        (charge,),
        ms_level=2,
        polarity="positive",
        centroided=True,
        activation="CID" if trap else "HCD",
        analyzer=instrument,
        isolation_width=2.0,
        label=label,
    )


def _merge_unresolved(mz: Floats, heights: Floats, width_mz: float) -> tuple[Floats, Floats]:
    peak = np.cumsum(np.diff(mz, prepend=mz[0]) > width_mz)
    summed = np.bincount(peak, heights)
    return np.bincount(peak, heights * mz) / summed, summed.astype(np.float64)
