"""The probability of each charge and isotope error, from the file's word and the MS1 envelope."""

import math

import numpy as np
from numpy.typing import NDArray

from pepbayes.chemistry.elements import ISOTOPE_SPACING
from pepbayes.sequencing.precursors import CHARGE_SHARES, windows
from pepbayes.sequencing.recalibration.envelopes import ISOTOPE_ERRORS
from pepbayes.sequencing.recalibration.surveys import CHARGES, MEAN_SPACING
from pepbayes.sequencing.settings import SearchSettings
from pepbayes.spectrum import Floats, Reading, Spectrum

_TEMPER = 0.5
"""An envelope's peaks share their errors, so its odds count for less than they claim."""
_WRONG_CHARGE = 0.02
_USUAL_ISOTOPE_ERRORS = np.array([0.01, 0.85, 0.1, 0.03, 0.008, 0.002])
_USUAL_WEIGHT = 30
"""The usual shares count as so many spectra beside the file's own."""
_DOUBT = 0.015
"""The chance that the envelope misleads, and again that its first peak is missing."""
_LEAST_PROBABILITY = 0.005
_MOST_READINGS = 6
_ON_THE_PEAK = -ISOTOPE_ERRORS[0]

Chances = dict[tuple[int, int], float]
"""By charge and isotope error."""


def learn_isotope_shares(log_odds: NDArray[np.float32]) -> Floats:
    """How often this file's precursors are off by each of `ISOTOPE_ERRORS`, by EM.

    With the instrument's monoisotopic selection a few in a hundred are; without it, half.
    """
    by_error = log_odds[log_odds.any(axis=(1, 2))].max(axis=1)
    odds = np.exp(_TEMPER * (by_error - by_error.max(axis=1, keepdims=True)))
    shares = _USUAL_ISOTOPE_ERRORS
    for _ in range(20):
        counts = shares * (odds / (odds @ shares)[:, None]).sum(axis=0)
        shares = (counts + _USUAL_WEIGHT * _USUAL_ISOTOPE_ERRORS) / (len(odds) + _USUAL_WEIGHT)
    return shares


def read_precursor(
    spectrum: Spectrum,
    mz: float,
    error_ppm: float,
    log_odds: NDArray[np.float32],
    isotope_shares: Floats,
    settings: SearchSettings,
) -> tuple[Reading, ...]:
    """The readings that are worth a search, the likeliest first. `mz` is the corrected one."""
    chances, spacing = _stated_chances(spectrum, settings), ISOTOPE_SPACING
    if np.count_nonzero(log_odds):
        charges = spectrum.charges or settings.unknown_charges
        chances, spacing = _seen_chances(chances, charges, log_odds, isotope_shares), MEAN_SPACING
    likeliest = sorted(sorted(chances.items()), key=lambda each: -each[1])[:_MOST_READINGS]
    return tuple(
        Reading(mz - error * spacing / charge, charge, error_ppm, chance)
        for (charge, error), chance in likeliest
    )


def _stated_chances(spectrum: Spectrum, settings: SearchSettings) -> Chances:
    """As a search would weigh them without MS1."""
    odds = {(w.charge, w.isotope_error): math.exp(w.log_prior) for w in windows(spectrum, settings)}
    total = sum(odds.values())
    return {key: each / total for key, each in odds.items()}


def _seen_chances(
    stated: Chances, charges: tuple[int, ...], log_odds: NDArray[np.float32], shares: Floats
) -> Chances:
    """Those that the envelope leaves worth a search."""
    believed = [1 if charge in charges else _WRONG_CHARGE for charge in CHARGES.tolist()]
    seen = np.outer(np.multiply(believed, CHARGE_SHARES), shares)
    seen *= np.exp(_TEMPER * (log_odds - log_odds.max()))
    seen /= seen.sum()
    chances = seen.copy()
    for (charge, error), chance in stated.items():
        chances[charge - 1, _ON_THE_PEAK + error] += _DOUBT * chance
    chances[:, 1:] += _DOUBT * seen[:, :-1]
    chances /= chances.sum()
    return {
        (CHARGES.item(row), ISOTOPE_ERRORS.item(column)): chances.item(row, column)
        for row, column in np.argwhere(chances > _LEAST_PROBABILITY).tolist()
    }
