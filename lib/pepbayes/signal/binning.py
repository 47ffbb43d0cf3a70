"""Denoising by binning, from Offei, "Denoising Tandem Mass Spectrometry Data" (2017).

A bin moves its peaks by up to its width, far more than a high-resolution tolerance.
"""

import math
from typing import Literal

import numpy as np

from pepbayes.chemistry.elements import PROTON, to_neutral_mass
from pepbayes.spectrum import Spectrum

Aggregate = Literal["max", "sum"]

WIDTH_STEP_DA = 0.5


def bin_peaks(spectrum: Spectrum, width_da: float, aggregate: Aggregate = "max") -> Spectrum:
    """Merge the peaks of each window at their mean m/z. A window starts at the first free peak."""
    if not spectrum.mz.size:
        return spectrum
    ends = np.searchsorted(spectrum.mz, spectrum.mz + width_da, side="right").tolist()
    starts = [0]
    while ends[starts[-1]] < len(ends):
        starts.append(ends[starts[-1]])
    mz = np.add.reduceat(spectrum.mz, starts) / np.diff(starts, append=len(ends))
    combine = np.maximum if aggregate == "max" else np.add
    return spectrum.with_peaks(mz, combine.reduceat(spectrum.intensity, starts))


def bin_width_da(spectrum: Spectrum) -> float:
    """The mean gap between neighbouring peaks, rounded up to half a dalton."""
    return WIDTH_STEP_DA * max(1, math.ceil(np.diff(spectrum.mz).mean() / WIDTH_STEP_DA))


def bin_weak_peaks(
    spectrum: Spectrum,
    short_percentile: float = 60.0,
    long_percentile: float = 10.0,
    long_from_da: float = 1100.0,
    width_da: float | None = None,
    aggregate: Aggregate = "max",
) -> Spectrum:
    """Keep the peaks above a percentile of intensity where they are, and bin the others.

    A peptide is long if its MH+ reaches `long_from_da`, or is unknown. The charge is taken as 2
    where the spectrum has none.
    """
    if spectrum.mz.size < 2:
        return spectrum
    charge = spectrum.charges[0] if spectrum.charges else 2
    is_short = to_neutral_mass(spectrum.precursor_mz or math.inf, charge) + PROTON < long_from_da
    percentile = short_percentile if is_short else long_percentile
    strong = spectrum.intensity > np.percentile(spectrum.intensity, percentile)
    weak = spectrum.with_peaks(spectrum.mz[~strong], spectrum.intensity[~strong])
    binned = bin_peaks(weak, width_da or bin_width_da(spectrum), aggregate)
    mz = np.concatenate([spectrum.mz[strong], binned.mz])
    intensity = np.concatenate([spectrum.intensity[strong], binned.intensity])
    order = np.argsort(mz, kind="stable")
    return spectrum.with_peaks(mz[order], intensity[order])
