"""Threshold or bin a chunk of spectra."""

from collections.abc import Callable, Iterator, Mapping
from functools import partial
from typing import Any

from pepbayes.chemistry.tolerance import Tolerance
from pepbayes.io.spectra.store import load_spectra, save_spectra
from pepbayes.signal.binning import bin_weak_peaks
from pepbayes.signal.deisotope import deisotope
from pepbayes.signal.remove_precursor import remove_precursor
from pepbayes.signal.threshold import threshold_peaks
from pepbayes.signal.top_peaks import keep_top_peaks
from pepbayes.spectrum import Spectrum

Step = Mapping[str, Any]
"""The options of `threshold` or of `binning`, with the method resolved."""

_ISOTOPE_TOLERANCE = Tolerance(0.01, "Da")


def threshold_chunk(store: str, chunk: str, options: Step, output: str) -> None:
    """`store` holds the whole file."""
    save_spectra(output, map(partial(apply_threshold, options=options), load_chunk(store, chunk)))


def bin_chunk(store: str, chunk: str | None, options: Step, output: str) -> None:
    """`store` holds the whole file, or without a `chunk` the thresholded chunk."""
    save_spectra(output, map(partial(apply_binning, options=options), load_chunk(store, chunk)))


def load_chunk(store: str, chunk: str | None) -> Iterator[Spectrum]:
    """The spectra of a range such as `0-5000`, or all."""
    return load_spectra(store, *map(int, chunk.split("-"))) if chunk else load_spectra(store)


def denoiser(threshold: Step | None, binning: Step | None) -> Callable[[Spectrum], Spectrum]:
    """Both steps in their order, for spectra in memory."""

    def denoise(spectrum: Spectrum) -> Spectrum:
        spectrum = apply_threshold(spectrum, threshold) if threshold else spectrum
        return apply_binning(spectrum, binning) if binning else spectrum

    return denoise


def apply_threshold(spectrum: Spectrum, options: Step) -> Spectrum:
    if not spectrum.mz.size:
        return spectrum
    if options["deisotope"]:
        from pepbayes.signal.analyzer import guess_analyzer

        if (spectrum.analyzer or guess_analyzer(spectrum)) == "high_resolution":
            spectrum = deisotope(spectrum, _ISOTOPE_TOLERANCE)
    if options["method"] == "lewis":
        settings = (options[name] for name in ("percentile", "window", "constant_weight"))
        return threshold_peaks(remove_precursor(spectrum), *settings)
    return keep_top_peaks(spectrum, options["peaks"]) if options["method"] == "top" else spectrum


def apply_binning(spectrum: Spectrum, options: Step) -> Spectrum:
    names = ("short_percentile", "long_percentile", "long_from", "width", "aggregate")
    return bin_weak_peaks(spectrum, *(options[name] for name in names))
