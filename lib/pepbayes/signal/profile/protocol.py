"""The order of the steps. `survey` estimates a protocol, and `process` applies it to a spectrum.

Neither sees a label, and a spectrum's result depends only on it and the protocol. So chunks run
apart, and next month's spectra are measured exactly as the cohort was.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from pepbayes.config.cohort_settings import ProcessingSettings
from pepbayes.signal.profile.alignment import (
    MassWarp,
    Reference,
    consensus_reference,
    fit_warp,
    landmarks,
)
from pepbayes.signal.profile.baseline import snip, top_hat
from pepbayes.signal.profile.peaks import PickedPeaks, estimate_noise, pick_peaks
from pepbayes.signal.profile.smoothing import savitzky_golay, wavelet_denoise
from pepbayes.signal.profile.widths import (
    POINTS_PER_WIDTH,
    PeakWidth,
    fit_peak_width,
    measure_widths,
    resample,
)
from pepbayes.spectrum import Floats, Spectrum

MIN_POINTS = 64
MIN_COVERAGE = 0.5

_TRANSFORMS = {
    "sqrt": (np.sqrt, np.square),
    "log": (np.log1p, np.expm1),
    "none": (np.positive, np.positive),
}


@dataclass(frozen=True)
class Protocol:
    """The settings, and what was measured on a sample of the cohort's spectra."""

    settings: ProcessingSettings
    width: PeakWidth
    axis: Floats
    reference: Reference | None = None
    typical_landmarks: float = 0.0


class Processed(NamedTuple):
    """One spectrum after every step. Unless `status` is `ok`, it must be left out."""

    status: str
    profile: Floats = np.empty(0)
    """Height above the baseline on the protocol's axis, untransformed; NaN where not recorded."""
    peaks: PickedPeaks = PickedPeaks(*np.empty((3, 0)))
    scale: float = np.nan
    """What normalisation divided by."""
    warp: MassWarp = MassWarp()


def defect(spectrum: Spectrum) -> str | None:
    """Why a spectrum is no usable profile: `empty`, `centroided` or `flat`."""
    if not len(spectrum.mz):
        return "empty"
    if np.ptp(spectrum.intensity) == 0:
        return "flat"
    gaps = np.diff(spectrum.mz)
    # Neighbouring points of a profile are equally spaced, whatever its file claims.
    if len(gaps) < MIN_POINTS or np.median(np.abs(np.diff(gaps)) - 0.4 * gaps[1:]) > 0:
        return "centroided"
    return None


def survey(spectra: Sequence[Spectrum], settings: ProcessingSettings) -> Protocol | None:
    """Measure range, peak width and reference peaks. None if no spectrum has a clear peak."""
    low, high = settings.mz_range or (0.0, np.inf)
    trimmed = [_trim(spectrum, max(low, 1.0), high) for spectrum in spectra]
    usable = [spectrum for spectrum in trimmed if not defect(spectrum)]
    if settings.resolution:
        width: PeakWidth | None = PeakWidth(1 / settings.resolution)
    else:
        measured = (measure_widths(spectrum.mz, spectrum.intensity) for spectrum in usable)
        width = fit_peak_width(measured, settings.width_model)
    if not usable or width is None:
        return None
    low, high = np.median([spectrum.mz[[0, -1]] for spectrum in usable], axis=0)
    protocol = Protocol(settings, width, width.axis(low, high))
    found = [each.peaks for s in usable if (each := process(s, protocol)).status == "ok"]
    if not found:
        return None
    typical = float(np.median([len(landmarks(peaks).mz) for peaks in found]))
    return replace(protocol, reference=_reference(protocol, found), typical_landmarks=typical)


def process(spectrum: Spectrum, protocol: Protocol) -> Processed:
    """Trim, transform, smooth, remove the baseline, normalise and align."""
    settings, axis = protocol.settings, protocol.axis
    if status := defect(spectrum):
        return Processed(status)
    recorded = (axis >= spectrum.mz[0]) & (axis <= spectrum.mz[-1])
    if recorded.sum() < max(MIN_POINTS / 2, MIN_COVERAGE * len(axis)):
        return Processed("out_of_range")
    mz = axis[recorded]
    raw = resample(spectrum.mz, spectrum.intensity, mz)
    forward, backward = _TRANSFORMS[settings.transform]
    smooth, noise = _smooth(forward(raw - min(0.0, raw.min())), settings)
    baseline = _baseline(smooth, settings)
    heights = np.maximum(backward(smooth) - backward(baseline), 0)
    peaks = pick_peaks(mz, smooth - baseline, noise, settings.min_snr, heights)
    if len(landmarks(peaks).mz) < max(1, 0.1 * protocol.typical_landmarks):
        return Processed("few_peaks", peaks=peaks)
    scale = _scale(heights, settings)
    warp = fit_warp(peaks, protocol.reference, protocol.width) if protocol.reference else MassWarp()
    profile = np.interp(axis, warp.apply(mz), heights / scale, left=np.nan, right=np.nan)
    return Processed("ok", profile, peaks._replace(mz=warp.apply(peaks.mz)), scale, warp)


def _trim(spectrum: Spectrum, low_mz: float, high_mz: float) -> Spectrum:
    keep = (spectrum.mz >= low_mz) & (spectrum.mz <= high_mz)
    return spectrum.with_peaks(spectrum.mz[keep], spectrum.intensity[keep])


def _reference(protocol: Protocol, found: Sequence[PickedPeaks]) -> Reference | None:
    settings = protocol.settings
    if not settings.align:
        return None
    if settings.reference_masses:
        masses = np.unique(np.array(settings.reference_masses, dtype=np.float64))
        return Reference(masses, True, settings.max_shift_widths)
    return consensus_reference(protocol.axis, found, protocol.width, settings.max_shift_widths)


def _smooth(intensity: Floats, settings: ProcessingSettings) -> tuple[Floats, Floats]:
    """Also the noise, which is not measured after wavelets: they keep its largest ripples whole."""
    half_window = max(2, round(settings.smoothing_widths * POINTS_PER_WIDTH / 2))
    plain = intensity if settings.smoothing == "none" else savitzky_golay(intensity, half_window)
    smooth = wavelet_denoise(intensity) if settings.smoothing == "wavelet" else plain
    return np.maximum(smooth, 0), estimate_noise(plain)


def _baseline(intensity: Floats, settings: ProcessingSettings) -> Floats:
    if settings.baseline == "none":
        return np.zeros_like(intensity)
    estimate = snip if settings.baseline == "snip" else top_hat
    return estimate(intensity, max(1, round(settings.baseline_widths * POINTS_PER_WIDTH)))


def _scale(heights: Floats, settings: ProcessingSettings) -> float:
    """`root_tic` grows with the detector's gain as the TIC does, but no one peak can rule it."""
    if settings.normalisation == "root_tic":
        return float(np.sqrt(heights).mean() ** 2)
    return float(heights.mean()) if settings.normalisation == "tic" else 1.0
