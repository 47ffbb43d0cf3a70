"""Fold each isotope envelope of a high-resolution fragment spectrum into its first peak."""

import numpy as np

from pepbayes.chemistry.elements import ISOTOPE_SPACING, PROTON, to_neutral_mass
from pepbayes.chemistry.tolerance import Tolerance
from pepbayes.spectrum import Floats, Spectrum

# A peptide of this mass has a second isotope peak as high as its first.
_EVEN_ENVELOPE_DA = 1800.0
_USUAL_MAX_CHARGE = 3


def deisotope(spectrum: Spectrum, tolerance: Tolerance, reduce_charge: bool = True) -> Spectrum:
    """Add the isotope peaks' intensity to the monoisotopic peak, and drop them.

    Charges up to the precursor's are tried, and the longest envelope wins. With `reduce_charge`, a
    multiply charged envelope moves to its singly charged m/z.
    """
    charges = range(max(spectrum.charges, default=_USUAL_MAX_CHARGE), 0, -1)
    following = {charge: _next_isotopes(spectrum.mz, charge, tolerance) for charge in charges}
    mz, intensity = spectrum.mz.copy(), spectrum.intensity.copy()
    kept = np.ones(mz.size, dtype=bool)
    for first in np.flatnonzero(np.max(list(following.values()), axis=0) >= 0).tolist():
        if not kept[first]:
            continue
        envelopes = {z: _envelope(spectrum, first, z, following[z], kept) for z in charges}
        charge = max(charges, key=lambda z: len(envelopes[z]))
        if isotopes := envelopes[charge]:
            intensity[first] += intensity[isotopes].sum()
            kept[isotopes] = False
            if reduce_charge:
                mz[first] = to_neutral_mass(mz[first], charge) + PROTON
    order = np.argsort(mz[kept], kind="stable")
    return spectrum.with_peaks(mz[kept][order], intensity[kept][order])


def _next_isotopes(mz: Floats, charge: int, tolerance: Tolerance) -> list[int]:
    """For each peak, the one that lies an isotope above it, or -1."""
    spacing = ISOTOPE_SPACING / charge
    nearest = np.searchsorted((mz[1:] + mz[:-1]) / 2, mz + spacing)
    # Beyond a tenth of the spacing, one charge could be taken for the next.
    allowed_da = np.minimum([tolerance.daltons(each) for each in mz.tolist()], spacing / 10)
    return np.where(np.abs(mz[nearest] - mz - spacing) <= allowed_da, nearest, -1).tolist()


def _envelope(
    spectrum: Spectrum, first: int, charge: int, following: list[int], free: np.ndarray
) -> list[int]:
    """The isotope peaks after `first`, until one is too high for a peptide of its mass."""
    second_over_first = spectrum.mz[first] * charge / _EVEN_ENVELOPE_DA
    isotopes: list[int] = []
    peak = first
    while (higher := following[peak]) >= 0 and free[higher]:
        expected_ratio = second_over_first / (len(isotopes) + 1)
        if spectrum.intensity[higher] > spectrum.intensity[peak] * (2 * expected_ratio + 0.2):
            break
        isotopes.append(peak := higher)
    return isotopes
