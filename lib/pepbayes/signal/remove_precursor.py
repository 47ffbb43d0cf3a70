"""Remove the parent ion that survived fragmentation."""

import numpy as np

from pepbayes.spectrum import Spectrum


def remove_precursor(spectrum: Spectrum, tolerance_da: float = 0.5) -> Spectrum:
    """Drop the peaks within the tolerance of the precursor's m/z."""
    if spectrum.precursor_mz is None:
        return spectrum
    kept = np.abs(spectrum.mz - spectrum.precursor_mz) > tolerance_da
    return spectrum.with_peaks(spectrum.mz[kept], spectrum.intensity[kept])
