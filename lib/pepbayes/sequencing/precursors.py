"""The masses that a precursor may stand for, by charge and isotope error."""

from typing import NamedTuple

from pepbayes.chemistry.elements import ISOTOPE_SPACING, WATER, to_neutral_mass
from pepbayes.sequencing.settings import MASS_RANGE, MAX_CHARGE, SearchSettings
from pepbayes.spectrum import Spectrum


class Window(NamedTuple):
    """Bounds on the sum of a peptide's residue masses, and the sum that was measured."""

    charge: int
    isotope_error: int
    low: float
    high: float
    centre: float


def windows(spectrum: Spectrum, settings: SearchSettings) -> list[Window]:
    """Every window in the range of masses and charges that can be sequenced.

    Windows of one charge never overlap: where they would, one window spans them.
    """
    found = []
    for charge in dict.fromkeys(spectrum.charges or settings.unknown_charges):
        neutral = to_neutral_mass(spectrum.precursor_mz or 0.0, charge)
        if not (1 <= charge <= MAX_CHARGE and MASS_RANGE[0] <= neutral <= MASS_RANGE[1]):
            continue
        tolerance = settings.precursor_tolerance.daltons(neutral)
        own = [
            Window(charge, error, centre - tolerance, centre + tolerance, centre)
            for error in _nearest_first(settings)
            for centre in [neutral - WATER - error * ISOTOPE_SPACING]
        ]
        if 2 * tolerance >= ISOTOPE_SPACING:
            low, high = min(each.low for each in own), max(each.high for each in own)
            own = [own[0]._replace(low=low, high=high)]
        found += own
    return found


def mass_error(
    spectrum: Spectrum, charge: int, residue_mass: float, settings: SearchSettings
) -> tuple[float, int]:
    """Measured less computed mass in ppm, after the least isotope error that fits, and that."""
    measured = to_neutral_mass(spectrum.precursor_mz or 0.0, charge)
    computed = residue_mass + WATER
    tolerance = settings.precursor_tolerance.daltons(measured)
    errors = {
        each: measured - each * ISOTOPE_SPACING - computed for each in _nearest_first(settings)
    }
    isotope_error = min(errors, key=lambda each: max(abs(errors[each]), tolerance))
    return errors[isotope_error] / computed * 1e6, isotope_error


def _nearest_first(settings: SearchSettings) -> list[int]:
    return sorted(set(settings.isotope_errors) or {0}, key=lambda error: (abs(error), -error))
