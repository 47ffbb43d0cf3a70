"""Reduce a profile fragment spectrum to one point a peak."""

from dataclasses import replace

import numpy as np

from pepbayes.spectrum import Floats, Spectrum

# Profile points within a peak are never farther apart than this, on any analyser.
_WIDEST_STEP_DA = 0.35


def looks_like_profile(spectrum: Spectrum) -> bool:
    """What the file says; else whether the strong points lie on finely and evenly sampled peaks."""
    if spectrum.centroided is not None:
        return not spectrum.centroided
    if spectrum.mz.size < 10:
        return False
    steps = spectrum.mz[1:] - spectrum.mz[:-1]
    if np.count_nonzero(steps < _WIDEST_STEP_DA) < steps.size / 2:
        return False
    strongest = np.argsort(spectrum.intensity[1:-1])[-min(50, steps.size // 3) :]
    before, after = steps[strongest], steps[strongest + 1]
    even = (np.abs(after - before) < 0.1 * before) & (before < _WIDEST_STEP_DA)
    return bool(even.mean() > 0.7)


def centroid(spectrum: Spectrum, min_prominence: float = 0.2) -> Spectrum:
    """One point for each maximum that stands out of its surroundings by that share of its height.

    Its intensity is the apex's. Its m/z is the centre of mass of the peak's upper half, which
    leaves out the flanks that neighbours distort.
    """
    from scipy.signal import find_peaks

    mz, intensity = _with_zeros_in_gaps(spectrum)
    apexes, shape = find_peaks(intensity, prominence=0, width=0)
    kept = shape["prominences"] >= min_prominence * intensity[apexes]
    first = np.ceil(shape["left_ips"][kept]).astype(np.intp)
    counts = np.floor(shape["right_ips"][kept]).astype(np.intp) - first + 1
    peak = np.repeat(np.arange(counts.size), counts)
    point = np.arange(peak.size) + (first - np.cumsum(counts) + counts)[peak]
    weights = intensity[point] - shape["width_heights"][kept][peak]
    centres = np.bincount(peak, weights * mz[point]) / np.bincount(peak, weights)
    # Two maxima of equal height on one peak have the same upper half.
    centres, distinct = np.unique(centres, return_index=True)
    return replace(spectrum.with_peaks(centres, intensity[apexes[kept]][distinct]), centroided=True)


def _with_zeros_in_gaps(spectrum: Spectrum) -> tuple[Floats, Floats]:
    """Put back a zero at each end, and wherever the file left out a run of them."""
    steps = np.diff(spectrum.mz, prepend=-np.inf, append=np.inf)
    beside = np.pad(steps, 1, constant_values=np.inf)
    usual = np.minimum(beside[:-2], beside[2:])
    gaps = np.flatnonzero(steps > np.minimum(2.5 * usual, _WIDEST_STEP_DA))
    return np.insert(spectrum.mz, gaps, 0.0), np.insert(spectrum.intensity, gaps, 0.0)
