"""Merge the weak peaks of a chunk of spectra."""

from pathlib import Path

from pepbayes.config.denoise import BinningOptions
from pepbayes.io.spectra.store import load_spectra, save_spectra
from pepbayes.io.stores import Chunk
from pepbayes.signal.denoise import apply_binning


def bin_peaks(spectra: Path, binned: Path, chunk: Chunk, settings: BinningOptions) -> None:
    merged = (apply_binning(spectrum, settings) for spectrum in load_spectra(spectra, *chunk))
    save_spectra(binned, merged)
