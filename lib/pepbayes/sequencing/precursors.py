"""The masses that a precursor may stand for, by charge and isotope error."""

import math
from typing import NamedTuple

from pepbayes.chemistry.elements import ISOTOPE_SPACING, WATER, to_neutral_mass
from pepbayes.sequencing.settings import MASS_RANGE, MAX_CHARGE, SearchSettings
from pepbayes.spectrum import Reading, Spectrum

CHARGE_SHARES = (0.1, 0.55, 0.3, 0.06, 0.01, 0.003)
"""How often a peptide is fragmented at each charge from 1."""
SCALES_IN_TOLERANCE = 5.0
"""Where nothing was measured, the tolerance is taken to be so many times the usual error."""


class Window(NamedTuple):
    """Bounds on the sum of a peptide's residue masses, and the sum that was measured."""

    charge: int
    isotope_error: int
    low: float
    high: float
    centre: float
    error_scale: float
    """Of the centre's error, in Da, which follows Student's t with 3 degrees of freedom."""
    log_prior: float
    """Of the charge and the isotope error, up to a constant."""


def windows(spectrum: Spectrum, settings: SearchSettings) -> list[Window]:
    """Every window in the range of masses and charges that can be sequenced.

    Windows of one charge never overlap: where they would, one window spans them.
    """
    if spectrum.readings:
        return [
            _measured_window(spectrum, reading, settings)
            for reading in spectrum.readings
            if _in_range(reading.mz, reading.charge)
        ]
    mz = spectrum.precursor_mz or 0.0
    return [
        window
        for charge in dict.fromkeys(spectrum.charges or settings.unknown_charges)
        if _in_range(mz, charge)
        for window in _stated_windows(to_neutral_mass(mz, charge), charge, settings)
    ]


def mass_error(
    spectrum: Spectrum, charge: int, residue_mass: float, settings: SearchSettings
) -> tuple[float, int]:
    """The file's mass less the computed one in ppm, after the least isotope error that fits, and
    that. Recalibration does not enter it."""
    measured = to_neutral_mass(spectrum.precursor_mz or 0.0, charge)
    computed = residue_mass + WATER
    tolerance = settings.precursor_tolerance.daltons(measured)
    nearest = round((measured - computed) / ISOTOPE_SPACING)
    errors = {
        each: measured - each * ISOTOPE_SPACING - computed
        for each in ([nearest] if spectrum.readings else _nearest_first(settings))
    }
    isotope_error = min(errors, key=lambda each: max(abs(errors[each]), tolerance))
    return errors[isotope_error] / computed * 1e6, isotope_error


def isotope_error_odds(mass: float) -> float:
    """The heavier a peptide, the weaker its first isotope peak, and the more often it is missed."""
    return 0.01 + 0.22 / (1 + math.exp((1750 - mass) / 200))


def _stated_windows(neutral: float, charge: int, settings: SearchSettings) -> list[Window]:
    tolerance = settings.precursor_tolerance.daltons(neutral)
    scale, found = tolerance / SCALES_IN_TOLERANCE, []
    for error in _nearest_first(settings):
        centre = neutral - WATER - error * ISOTOPE_SPACING
        log_prior = math.log(CHARGE_SHARES[charge - 1])
        log_prior += abs(error) * math.log(isotope_error_odds(centre))
        low, high = centre - tolerance, centre + tolerance
        found.append(Window(charge, error, low, high, centre, scale, log_prior))
    if 2 * tolerance < ISOTOPE_SPACING:
        return found
    low, high = min(each.low for each in found), max(each.high for each in found)
    return [found[0]._replace(low=low, high=high, error_scale=(high - low) / SCALES_IN_TOLERANCE)]


def _measured_window(spectrum: Spectrum, reading: Reading, settings: SearchSettings) -> Window:
    neutral = to_neutral_mass(reading.mz, reading.charge)
    stated = to_neutral_mass(spectrum.precursor_mz or reading.mz, reading.charge)
    scale, centre = reading.error_ppm * 1e-6 * neutral, neutral - WATER
    reach = settings.precursor_tolerance.daltons(neutral)
    return Window(
        reading.charge,
        round((stated - neutral) / ISOTOPE_SPACING),
        centre - reach,
        centre + reach,
        centre,
        scale,
        math.log(reading.probability),
    )


def _in_range(mz: float, charge: int) -> bool:
    neutral = to_neutral_mass(mz, charge)
    return 1 <= charge <= MAX_CHARGE and MASS_RANGE[0] <= neutral <= MASS_RANGE[1]


def _nearest_first(settings: SearchSettings) -> list[int]:
    return sorted(set(settings.isotope_errors) or {0}, key=lambda error: (abs(error), -error))
