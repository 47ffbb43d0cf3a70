"""Choose the spectra to learn from, and measure the errors of the peptides found for them."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pepbayes.chemistry.elements import to_mz
from pepbayes.chemistry.fragments import fragment_ions
from pepbayes.chemistry.proforma import Peptide
from pepbayes.sequencing.recalibration.drift import LARGEST_SHIFT, Errors
from pepbayes.sequencing.results import Identification
from pepbayes.sequencing.settings import Instrument
from pepbayes.spectrum import Floats, Spectrum

_TRAP_UNIT_DA = 0.01
_LEAST_TRUST, _MOST_TRUST = 0.6, 0.95
_FEWEST_FRAGMENTS = 5
_DALTONS_A_FOLD = 500.0
"""A peptide heavier by this needs e times the signal to be sequenced as surely."""


class Calibrant(NamedTuple):
    """A spectrum whose peptide is probably of the right mass."""

    peptide: str
    instrument: Instrument
    precursor: Errors
    """In ppm."""
    fragments: Errors
    """In `fragment_unit`s; empty if few were found."""


def fragment_unit(instrument: Instrument, mz: Floats) -> Floats:
    """In Da. An Orbitrap's or a TOF's errors grow with m/z, and an ion trap's do not."""
    return 1e-6 * mz if instrument == "high_resolution" else np.full(len(mz), _TRAP_UNIT_DA)


def promise(spectrum: Spectrum) -> float:
    """Higher for spectra that are quickly and surely sequenced: strong ones of light peptides."""
    mass = (spectrum.precursor_mz or 0.0) * min(spectrum.charges, default=2)
    signal = np.sqrt(np.sort(spectrum.intensity)[-30:-5]).sum() ** 2
    return math.log(signal + 1e-30) - max(mass, 1000.0) / _DALTONS_A_FOLD


def choose(rows: NDArray[np.int64], promises: Floats, count: int) -> list[int]:
    """The most promising of each of `count` stretches of the rows, ascending."""
    stretches = np.array_split(rows, max(min(count, len(rows)), 1))
    return sorted(int(each[promises[each].argmax()]) for each in stretches if len(each))


def make_calibrant(
    row: int, spectrum: Spectrum, found: Identification, instrument: Instrument, shown: Spectrum
) -> Calibrant | None:
    """The errors of `spectrum`, if the peptide found for `shown`, its corrected form, is sure.

    The precursor is taken from the spectrum's readings. Residues in the wrong order leave the
    mass right, so the mean over the residues is trusted, and not the whole peptide's probability.
    """
    if not (found.peptide and found.charge):
        return None
    if (trust := min(float(np.mean(found.residue_probabilities)), _MOST_TRUST)) < _LEAST_TRUST:
        return None
    peptide = Peptide.parse(found.peptide)
    computed = to_mz(peptide.mass, found.charge)
    measured = min(
        (each.mz for each in spectrum.readings if each.charge == found.charge),
        key=lambda mz: abs(mz - computed),
        default=spectrum.precursor_mz or 0.0,
    )
    ions = np.array([ion.mz for ion in fragment_ions(peptide.residue_masses())])
    units = fragment_unit(instrument, ions)
    near = np.abs(shown.mz - ions[:, None]) < LARGEST_SHIFT * units[:, None]
    matched = near.any(axis=1) & (near.any(axis=1).sum() >= _FEWEST_FRAGMENTS)
    strongest = np.where(near, spectrum.intensity, -1.0).argmax(axis=1)

    def errors(mz: Floats, values: Floats) -> Errors:
        return Errors(np.full(len(mz), row), mz, values, np.full(len(mz), trust))

    return Calibrant(
        found.peptide,
        instrument,
        errors(np.array([computed]), np.array([1e6 * (measured / computed - 1)])),
        errors(ions[matched], ((spectrum.mz[strongest] - ions) / units)[matched]),
    )
