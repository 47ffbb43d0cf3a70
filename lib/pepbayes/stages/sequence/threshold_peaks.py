"""Drop the weak peaks of a chunk of spectra."""

from pathlib import Path

from pepbayes.config.denoise import ThresholdOptions
from pepbayes.io.spectra.store import load_spectra, save_spectra
from pepbayes.io.stores import Chunk
from pepbayes.signal.denoise import apply_threshold


def threshold_peaks(
    spectra: Path, thresholded: Path, chunk: Chunk, settings: ThresholdOptions
) -> None:
    kept = (apply_threshold(spectrum, settings) for spectrum in load_spectra(spectra, *chunk))
    save_spectra(thresholded, kept)
