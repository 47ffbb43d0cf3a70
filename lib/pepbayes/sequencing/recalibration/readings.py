"""The probability of each charge and isotope error, from the file's word and the MS1 envelope."""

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
    if log_odds.any():
        stated = np.isin(CHARGES, spectrum.charges or settings.unknown_charges)
        prior = np.outer(np.where(stated, 1, _WRONG_CHARGE) * CHARGE_SHARES, isotope_shares)
        seen = prior * np.exp(_TEMPER * (log_odds - log_odds.max()))
        seen /= seen.sum()
        chances, spacing = seen + _DOUBT * chances, MEAN_SPACING
        chances[:, 1:] += _DOUBT * seen[:, :-1]
        chances /= chances.sum()
    likeliest = np.argsort(-chances, axis=None, kind="stable")[:_MOST_READINGS]
    least = _LEAST_PROBABILITY if log_odds.any() else 0.0
    return tuple(
        Reading(mz - error * spacing / charge, charge, error_ppm, float(chances[row, column]))
        for row, column in zip(*np.unravel_index(likeliest, chances.shape), strict=True)
        if chances[row, column] > least
        for charge, error in [(int(CHARGES[row]), int(ISOTOPE_ERRORS[column]))]
    )


def _stated_chances(spectrum: Spectrum, settings: SearchSettings) -> Floats:
    """By charge and isotope error, as a search would weigh them without MS1."""
    chances = np.zeros((len(CHARGES), len(ISOTOPE_ERRORS)))
    for window in windows(spectrum, settings):
        chances[window.charge - 1, _ON_THE_PEAK + window.isotope_error] = np.exp(window.log_prior)
    return chances / (chances.sum() or 1.0)
