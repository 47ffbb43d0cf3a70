"""What recalibration found in a file and did to it, for its row in the results."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pepbayes.chemistry.elements import ISOTOPE_SPACING
from pepbayes.sequencing.recalibration.corrections import Corrections, precursor_scale_ppm
from pepbayes.sequencing.recalibration.limits import FEWEST_CALIBRANTS
from pepbayes.sequencing.recalibration.sample import Calibrant, fragment_unit
from pepbayes.spectrum import Floats, Spectrum

_TRACED_POINTS = 60


@dataclass
class Findings:
    """The fields are the columns of the table `recalibration`, which describes them."""

    status: str = "too_few_spectra"
    spectra_used: int = 0
    precursor_shift_ppm: float | None = None
    precursor_error_ppm: float | None = None
    fragment_shift_ppm: float | None = None
    fragment_error_ppm: float | None = None
    survey_scans: int = 0
    isotopes_corrected: int = 0
    charges_corrected: int = 0
    times: Sequence[float] = ()
    precursor_shifts_ppm: Sequence[float] = ()

    def describe_fit(
        self, corrections: Corrections, calibrants: Sequence[Calibrant], times: Floats, coarse: bool
    ) -> None:
        """Shifts and errors are those of the sampled ions; of mixed fragments, the commoner."""
        self.spectra_used = len(calibrants)
        if drift := corrections.precursors:
            shifts = np.concatenate(
                [drift.at(c.precursor.rows, c.precursor.mz) for c in calibrants]
            )
            self.status, self.precursor_shift_ppm = "ok", float(np.median(shifts))
            self.precursor_error_ppm = precursor_scale_ppm(drift)
            places = np.unique(np.linspace(0, len(times) - 1, _TRACED_POINTS).astype(int))
            rows = np.argsort(times, kind="stable")[places]
            usual_mz = np.median([calibrant.precursor.mz for calibrant in calibrants])
            self.times = times[rows].tolist()
            self.precursor_shifts_ppm = drift.at(rows, np.full(len(rows), usual_mz)).tolist()
        elif coarse:
            self.status = "coarse_precursors"
        elif len(calibrants) >= FEWEST_CALIBRANTS:
            self.status = "inconsistent"
        if corrections.fragments:
            instrument = max(corrections.fragments, key=[c.instrument for c in calibrants].count)
            sampled = (c.fragments[:2] for c in calibrants if c.instrument == instrument)
            rows, mz = map(np.concatenate, zip(*sampled, strict=True))
            drift, ppm = corrections.fragments[instrument], 1e6 * fragment_unit(instrument, mz) / mz
            self.fragment_shift_ppm = float(np.median(drift.at(rows, mz) * ppm))
            self.fragment_error_ppm = float(np.median(drift.scale * ppm))

    def count(self, corrected: Spectrum) -> None:
        """Note whether a spectrum's likeliest reading differs from what the file says."""
        if corrected.readings and corrected.precursor_mz:
            best = corrected.readings[0]
            moved_da = abs(best.mz - corrected.precursor_mz) * best.charge
            self.isotopes_corrected += moved_da > ISOTOPE_SPACING / 2
            self.charges_corrected += best.charge not in (corrected.charges or [best.charge])
