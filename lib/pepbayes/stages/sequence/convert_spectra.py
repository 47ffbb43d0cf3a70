"""Turn an instrument file into a store of centroided MS2 spectra, and take its census."""

import json
from collections.abc import Iterator
from dataclasses import replace

from pepbayes.io.atomic import write_text
from pepbayes.io.labels import read_ms2
from pepbayes.io.spectra.store import save_spectra
from pepbayes.io.user_files import UserFile
from pepbayes.signal.centroid import centroid, looks_like_profile
from pepbayes.signal.precursor_census import PrecursorCensus
from pepbayes.signal.top_peaks import keep_top_peaks
from pepbayes.spectrum import Spectrum

MOST_PEAKS = 10_000


def convert_spectra(file: UserFile, store: str, census: str) -> None:
    """The census counts the spectra, and says what is odd about the file as a whole."""
    precursors, profiles = PrecursorCensus(), 0

    def spectra() -> Iterator[Spectrum]:
        nonlocal profiles
        for spectrum in read_ms2(file.path):
            precursors.add(spectrum)
            peaks = as_peaks(spectrum)
            profiles += peaks.centroided is True and spectrum.centroided is not True
            yield replace(peaks, label="") if peaks.label else peaks

    facts = {
        "version": 1,
        "spectra": save_spectra(store, spectra()),
        "centroided": profiles,
        "coarse_precursors": precursors.seem_coarse(),
        "fixed_windows": precursors.fixed_windows(),
    }
    write_text(census, json.dumps(facts))


def as_peaks(spectrum: Spectrum) -> Spectrum:
    """Centroided if it was a profile, and with no more peaks than any model has use for."""
    if spectrum.mz.size and looks_like_profile(spectrum):
        spectrum = centroid(spectrum)
    return keep_top_peaks(spectrum, MOST_PEAKS) if spectrum.mz.size > MOST_PEAKS else spectrum
