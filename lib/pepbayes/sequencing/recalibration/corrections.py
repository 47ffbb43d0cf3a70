"""What was learnt about a file, and how it changes each spectrum."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from pepbayes.chemistry.elements import ISOTOPE_SPACING
from pepbayes.sequencing.precursors import SCALES_IN_TOLERANCE
from pepbayes.sequencing.recalibration.drift import Drift
from pepbayes.sequencing.recalibration.envelopes import Envelopes
from pepbayes.sequencing.recalibration.readings import read_precursor
from pepbayes.sequencing.recalibration.sample import fragment_unit
from pepbayes.sequencing.settings import MASS_RANGE, Instrument, SearchSettings
from pepbayes.spectrum import Floats, Reading, Spectrum

_WEAKER_SPECTRA = 1.5
"""The sample holds the strongest spectra, and the others' errors are larger by about this."""
_WITHOUT_MS1 = 2.0
"""And by this again where no MS1 scan vouches for them: the file may even pool instruments."""
_LEAST_ERROR_PPM = 0.8


@dataclass(frozen=True)
class Corrections:
    """Spectra are known by their row in the file. A drift that was not learnt is absent."""

    envelopes: Envelopes
    isotope_shares: Floats
    precursors: Drift | None = None
    fragments: Mapping[Instrument, Drift] = field(default_factory=dict)

    def apply(
        self,
        row: int,
        spectrum: Spectrum,
        instrument: Instrument,
        settings: SearchSettings,
        error_ppm: float | None = None,
    ) -> Spectrum:
        """With corrected peaks, readings and its class. Precursor and charges stay the file's."""
        mz = spectrum.mz
        if drift := self.fragments.get(instrument):
            mz = mz - drift.at(row, mz) * fragment_unit(instrument, mz)
        readings = self.readings(row, spectrum, settings, error_ppm)
        return replace(spectrum, mz=mz, readings=readings, analyzer=instrument)

    def readings(
        self, row: int, spectrum: Spectrum, settings: SearchSettings, error_ppm: float | None = None
    ) -> tuple[Reading, ...]:
        """None where nothing is known beyond the file's word, unless an error is dictated."""
        log_odds = self.envelopes.log_odds[row]
        if is_coarse(settings) or not (error_ppm or self.precursors or log_odds.any()):
            return ()
        mz = float((spectrum.precursor_mz or 0.0) * (1 + 1e-6 * self.envelopes.offset_ppm[row]))
        if self.precursors:
            mz /= 1 + 1e-6 * float(self.precursors.at(row, np.array(mz)))
        error_ppm = error_ppm or self._error_ppm(
            row, mz * min(spectrum.charges, default=2), settings
        )
        return read_precursor(spectrum, mz, error_ppm, log_odds, self.isotope_shares, settings)

    def _error_ppm(self, row: int, mass: float, settings: SearchSettings) -> float:
        assumed = 1e6 * settings.precursor_tolerance.daltons(mass) / mass / SCALES_IN_TOLERANCE
        if not self.precursors:
            return assumed
        scale = precursor_scale_ppm(self.precursors)
        if not self.envelopes.is_clear[row]:
            scale = max(scale, min(_WITHOUT_MS1 * scale, assumed))
        return math.hypot(scale, self.precursors.spreads[row])


def precursor_scale_ppm(drift: Drift) -> float:
    """The scale of any precursor's error about the fit."""
    return max(_WEAKER_SPECTRA * float(drift.scale), _LEAST_ERROR_PPM)


def is_coarse(settings: SearchSettings) -> bool:
    """Whether the user's tolerance cannot tell one isotope peak from the next."""
    return 2 * settings.precursor_tolerance.daltons(MASS_RANGE[1]) >= ISOTOPE_SPACING
