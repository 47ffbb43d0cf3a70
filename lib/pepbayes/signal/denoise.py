"""The two steps that may come before sequencing: thresholding, then binning."""

from pepbayes.chemistry.tolerance import Tolerance
from pepbayes.config.denoise import BinningOptions, ThresholdOptions
from pepbayes.config.search import Denoising
from pepbayes.signal.binning import bin_weak_peaks
from pepbayes.signal.deisotope import deisotope
from pepbayes.signal.remove_precursor import remove_precursor
from pepbayes.signal.threshold import threshold_peaks
from pepbayes.signal.top_peaks import keep_top_peaks
from pepbayes.spectrum import Spectrum

_ISOTOPE_TOLERANCE = Tolerance(0.01, "Da")


def denoise(spectrum: Spectrum, steps: Denoising) -> Spectrum:
    """Both steps in their order."""
    spectrum = apply_threshold(spectrum, steps.threshold) if steps.threshold else spectrum
    return apply_binning(spectrum, steps.binning) if steps.binning else spectrum


def apply_threshold(spectrum: Spectrum, options: ThresholdOptions) -> Spectrum:
    if not spectrum.mz.size:
        return spectrum
    if options.deisotope:
        from pepbayes.signal.analyzer import guess_analyzer

        if (spectrum.analyzer or guess_analyzer(spectrum)) == "high_resolution":
            spectrum = deisotope(spectrum, _ISOTOPE_TOLERANCE)
    if options.method == "lewis":
        return threshold_peaks(
            remove_precursor(spectrum), options.percentile, options.window, options.constant_weight
        )
    return keep_top_peaks(spectrum, options.peaks) if options.method == "top" else spectrum


def apply_binning(spectrum: Spectrum, options: BinningOptions) -> Spectrum:
    return bin_weak_peaks(
        spectrum,
        options.short_percentile,
        options.long_percentile,
        options.long_from,
        options.width,
        options.aggregate,
    )
