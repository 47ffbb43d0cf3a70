"""Ways in which the same peptide could have been measured worse, or on another instrument."""

from dataclasses import replace

import numpy as np

from pepbayes.chemistry.elements import ISOTOPE_SPACING, to_mz
from pepbayes.sequencing.precursors import isotope_error_odds
from pepbayes.spectrum import Floats, Reading, Spectrum
from pepbayes.training import transplant
from pepbayes.training.examples import Example

RELATIVE_SHARE = 0.45
_FEWEST_PEAKS = 15


def vary(example: Example, other: Example, rng: np.random.Generator) -> Example:
    """A random variant for training. `other`, of the same instrument, may be mixed in."""
    choice = rng.random()
    if example.relatives and rng.random() < RELATIVE_SHARE:
        relative = example.relatives[rng.integers(len(example.relatives))]
        moved = transplant.onto_relative(example, relative, rng)
        example = moved if len(moved.spectrum.mz) >= _FEWEST_PEAKS else example
    elif choice < 0.2 and not example.relatives:
        example = transplant.exchange_residues(example, rng)
    elif 0.2 <= choice < 0.32 and example.is_tryptic:
        example = transplant.change_terminus(example, rng)
    elif 0.32 <= choice < 0.38 and all(m.mass > 57 for m in example.peptide.all_modifications()):
        example = transplant.add_modification(example, rng)
    return degrade(example, other, rng)


def degrade(example: Example, other: Example, rng: np.random.Generator) -> Example:
    """With jitter, and now and then a second peptide, a higher threshold or a narrower range."""
    mz, intensity = example.spectrum.mz, example.spectrum.intensity
    intensity = intensity * np.exp(rng.normal(0.0, 0.35 * rng.random(), len(mz)))
    intensity *= np.exp(rng.normal(0.0, 0.3) * mz / 1000)
    if example.instrument == "ion_trap":
        mz = mz + rng.normal(0.0, 0.05 * rng.random(), len(mz)) + rng.normal(0.0, 0.02)
    else:
        spread = 5e-6 * rng.random() ** 3
        mz = mz * (1 + rng.normal(0.0, spread, len(mz)) + rng.normal(0.0, 1.5e-6))
    if rng.random() < 0.3:
        share = np.exp(rng.uniform(np.log(0.03), np.log(0.7)))
        added = other.spectrum.intensity * share * intensity.sum() / other.spectrum.intensity.sum()
        seen = (added > intensity.min()) & (other.spectrum.mz < mz.max() + 50)
        mz, intensity = np.r_[mz, other.spectrum.mz[seen]], np.r_[intensity, added[seen]]
    kept = np.ones(len(mz), bool)
    if rng.random() < 0.4:
        kept &= intensity >= np.sort(intensity)[int(0.7 * rng.random() * len(mz))]
    if rng.random() < 0.3:
        kept &= rng.random(len(mz)) > 0.08
    if rng.random() < 0.1:
        kept &= mz > rng.uniform(0.15, 0.33) * to_mz(example.peptide.mass, example.charge)
    if kept.sum() >= _FEWEST_PEAKS:
        mz, intensity = mz[kept], intensity[kept]
    width = 0.3 if example.instrument == "ion_trap" else 0.003
    return replace(example, spectrum=example.spectrum.with_peaks(*_merge(mz, intensity, width)))


def blur(example: Example, rng: np.random.Generator) -> Example:
    """A high-resolution spectrum as an ion trap would have read it out."""
    mz, intensity = example.spectrum.mz, example.spectrum.intensity
    count = rng.integers(0, 250)
    noise_mz = np.rint(rng.choice(mz, count) + rng.normal(0, 40, count)) * 1.0005
    floor = np.quantile(intensity, rng.uniform(0.05, 0.5))
    mz = np.abs(np.r_[mz, noise_mz + rng.normal(0, 0.15, count)]) + 1e-3
    intensity = np.r_[intensity, floor * rng.lognormal(-0.3, 0.6, count)]
    spread = rng.uniform(0.03, 0.1) * (1 + np.sqrt(np.minimum(floor / intensity, 1.0)))
    mz = mz + rng.normal(0.0, 1.0, len(mz)) * spread + rng.normal(0.02, 0.04)
    blurred = example.spectrum.with_peaks(*_merge(mz, intensity, rng.uniform(0.4, 0.75)))
    return replace(example, spectrum=blurred, instrument="ion_trap", expected=None)


def redraw_precursor(example: Example, coarse: bool, rng: np.random.Generator) -> Spectrum:
    """With a precursor as instruments measure it: a library's is often computed, or 1 Da off."""
    mass = example.peptide.mass
    if coarse:
        mass += np.clip(rng.normal(0.4, 0.7), -2.2, 2.2)
    else:
        mass *= 1 + np.clip(rng.standard_t(3) * 2.2, -18, 18) * 1e-6
        mass += ISOTOPE_SPACING * (rng.random() < 1 - 1 / (1 + isotope_error_odds(mass)))
    precursor_mz = float(to_mz(mass, example.charge))
    return replace(example.spectrum, precursor_mz=precursor_mz, charges=(example.charge,))


def recalibrated(example: Example, rng: np.random.Generator) -> Spectrum:
    """With a precursor as a run's recalibration and its survey scans leave it."""
    error_ppm, charge = float(np.exp(rng.uniform(np.log(0.35), np.log(3.0)))), example.charge
    mass = example.peptide.mass * (1 + np.clip(rng.standard_t(3) * error_ppm, -18, 18) * 1e-6)
    doubt = float(rng.choice([0.005, 0.02, 0.1, 0.4], p=[0.5, 0.25, 0.15, 0.1]))
    masses = [mass, mass + ISOTOPE_SPACING * rng.choice([-1, 1])]
    first, second = (float(to_mz(m, charge)) for m in masses[:: -1 if rng.random() < doubt else 1])
    readings = (
        Reading(first, charge, error_ppm, 1 - doubt),
        Reading(second, charge, error_ppm, doubt),
    )
    return replace(example.spectrum, precursor_mz=first, charges=(charge,), readings=readings)


def make_junk(spectrum: Spectrum, rng: np.random.Generator) -> Spectrum:
    """What no peptide of the precursor's mass gave: scattered peaks, or a wrong precursor."""
    choice, precursor_mz = rng.random(), spectrum.precursor_mz or 0.0
    if choice < 0.7:
        reach = 1.5 if choice < 0.15 else 10.0 if choice < 0.4 else 0.3 * precursor_mz
        shift = float(rng.uniform(0.05, reach) * rng.choice([-1, 1]))
        readings = tuple(each._replace(mz=each.mz + shift) for each in spectrum.readings)
        return replace(spectrum, precursor_mz=precursor_mz + shift, readings=readings)
    mz = spectrum.mz
    scattered = rng.uniform(mz[0], mz[-1], len(mz))
    if choice < 0.85:
        scattered = np.abs(mz + rng.integers(-30, 30, len(mz)) * 1.0005) + 1e-3
    return spectrum.with_peaks(*_merge(scattered, spectrum.intensity, 0.0))


def _merge(mz: Floats, intensity: Floats, width: float) -> tuple[Floats, Floats]:
    """Sort, and join each peak to the one before it if they are not resolved."""
    order = np.argsort(mz)
    mz, intensity = mz[order], intensity[order]
    joined = np.r_[False, np.diff(mz) <= width]
    joined[1:] &= ~joined[:-1]
    peak = np.cumsum(~joined) - 1
    summed = np.bincount(peak, intensity).astype(np.float64)
    return np.bincount(peak, mz * intensity) / summed, summed
