"""The form in which a sequencer sees a spectrum."""

from pepbayes.signal.centroid import centroid, looks_like_profile
from pepbayes.signal.top_peaks import keep_top_peaks
from pepbayes.spectrum import Spectrum

MOST_PEAKS = 10_000


def as_peaks(spectrum: Spectrum) -> Spectrum:
    """Centroided if it was a profile, and with no more peaks than any model has use for."""
    if spectrum.mz.size and looks_like_profile(spectrum):
        spectrum = centroid(spectrum)
    return keep_top_peaks(spectrum, MOST_PEAKS)
