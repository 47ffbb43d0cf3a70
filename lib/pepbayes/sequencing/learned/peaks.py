"""A spectrum prepared for millions of look-ups by m/z.

m/z bin   ... 0 0 7 7 7 7 0 0 0 8 8 9 9 9 0 ...      one read finds an ion's peak
row 0     no peak: all its traits are 0, so no look-up needs a branch
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pepbayes.chemistry.elements import ISOTOPE_SPACING
from pepbayes.chemistry.tolerance import Tolerance
from pepbayes.jit import kernel, tight_kernel
from pepbayes.sequencing.guide import Singles
from pepbayes.sequencing.learned.ions import CHARGE, IONS
from pepbayes.sequencing.learned.layout import DETAIL, SUMMARY
from pepbayes.sequencing.ordering import ascending
from pepbayes.sequencing.settings import DEFAULT_FRAGMENT_TOLERANCE, MASS_RANGE, Instrument
from pepbayes.spectrum import Floats, Spectrum

MAX_PEAKS = 400
PRESENT, STRENGTH, ROOT, RANK, ISOTOPE, SINGLY, DOUBLY, FRAGMENT = range(8)
"""Traits: 1; log and root intensity; rank among neighbours; whether it looks like another peak's
isotope, a singly or a doubly charged ion; and its root intensity unless it is the precursor."""
TIGHT, MEDIUM, LOOSE = 1.0, 2.5, 4.0
"""Widths for `closeness`, in sigmas."""
_USUAL_MZ = 600.0
_NEIGHBOURHOOD_DA = 50.0


class FragmentAccuracy(NamedTuple):
    """Fragment errors are about `sigma + sigma_slope * mz`; none passes `reach`, likewise."""

    sigma: float
    sigma_slope: float
    reach: float
    reach_slope: float
    bins_per_dalton: float
    coarse: float
    """1 for an ion trap, else 0."""
    usual_sigma: float
    """At the m/z of a usual fragment, for where one width must serve all."""
    usual_reach: float


class Peaks(NamedTuple):
    """Rows from 1 are peaks by ascending m/z."""

    mz: Floats
    traits: Singles
    """By row and trait."""
    table: NDArray[np.uint16]
    strongest: NDArray[np.int64]
    """Rows by falling intensity."""
    summary: Singles
    """What kind of spectrum this is: its noise, range and manner of fragmentation."""
    accuracy: FragmentAccuracy
    precursor_mz: float


def make_accuracy(instrument: Instrument, tolerance: Tolerance) -> FragmentAccuracy:
    """The errors of an instrument class, widened if the user's tolerance is wider than usual."""
    usual = Tolerance.parse(DEFAULT_FRAGMENT_TOLERANCE[instrument])
    widening = max(1.0, tolerance.daltons(700.0) / usual.value)
    sigma, slope, bins = (0.1, 0.0, 10.0) if instrument == "ion_trap" else (5e-4, 4e-6, 100.0)
    sigma, slope, reach = sigma * widening, slope * widening, 1.2 * tolerance.daltons(0.0)
    reach_slope = (1.2 * tolerance.daltons(1000.0) - reach) / 1000.0
    return FragmentAccuracy(
        sigma,
        slope,
        reach,
        reach_slope,
        bins / widening,
        float(instrument == "ion_trap"),
        sigma + slope * _USUAL_MZ,
        reach + reach_slope * _USUAL_MZ,
    )


def make_peaks(spectrum: Spectrum, accuracy: FragmentAccuracy) -> Peaks:
    """Index the strongest peaks of a centroided spectrum, which must have at least three."""
    precursor_mz = float(spectrum.precursor_mz or 0.0)
    mz, intensity = (np.array(each, np.float64) for each in (spectrum.mz, spectrum.intensity))
    return Peaks(*_index(mz, intensity, accuracy, precursor_mz), accuracy, precursor_mz)


@kernel
def _index(
    all_mz: Floats, all_intensity: Floats, accuracy: FragmentAccuracy, precursor_mz: float
) -> tuple[Floats, Singles, NDArray[np.uint16], NDArray[np.int64], Singles]:
    """The arrays of `Peaks`."""
    count, ranks = min(len(all_mz), MAX_PEAKS), np.empty(len(all_mz), np.int64)
    for rank, peak in enumerate(ascending(-np.log(np.maximum(all_intensity, 1e-30)))):
        ranks[peak] = rank
    mz, intensity = np.zeros(count + 1), np.zeros(count + 1)
    strongest, row = np.empty(count, np.int64), 1
    for place in range(len(ranks)):
        if ranks[place] < count:
            mz[row], intensity[row] = all_mz[place], all_intensity[place]
            strongest[ranks[place]], row = row, row + 1
    table = np.zeros(int((min(mz[-1], MASS_RANGE[1]) + 2) * accuracy.bins_per_dalton), np.uint16)
    traits, summary = np.zeros((count + 1, 8), np.float32), np.zeros(SUMMARY.size, np.float32)
    _fill(Peaks(mz, traits, table, strongest, summary, accuracy, precursor_mz), intensity)
    return mz, traits, table, strongest, summary


@tight_kernel
def find(peaks: Peaks, mz: float, trend: float) -> tuple[int, float]:
    """An ion's row, or 0, and its error in sigmas less the trend that the spectrum's ions share."""
    accuracy = peaks.accuracy
    slot = min(np.uint64(int(mz * accuracy.bins_per_dalton)), np.uint64(len(peaks.table) - 1))
    row = peaks.table[slot]
    return row, (peaks.mz[row] - mz) / (accuracy.sigma + accuracy.sigma_slope * abs(mz)) - trend


@tight_kernel
def closeness(error: float, width: float) -> float:
    """1 without error and 1/2 at an error of `width`, with the long tail that real errors have."""
    return width * width / (width * width + error * error)


@tight_kernel
def in_range(peaks: Peaks, mz: float) -> bool:
    """Whether the scan would have shown an ion there, as far as its peaks tell."""
    return peaks.mz[1] - 1.0 < mz < peaks.mz[len(peaks.mz) - 1] + 1.0


@tight_kernel
def write_main_ion(
    peaks: Peaks, ion: int, row: int, error: float, out: Singles, details_start: int
) -> float:
    """Put the intensity at `2 * ion` and the rest among the details. Returns how well it fits."""
    traits = peaks.traits
    loose = closeness(error, LOOSE) * traits[row, PRESENT]
    out[2 * ion] = loose * traits[row, STRENGTH]
    out[2 * ion + 1] = loose * traits[row, ROOT]
    details = out[details_start + ion * DETAIL.size :]
    details[DETAIL.tight] = closeness(error, TIGHT) * traits[row, PRESENT]
    details[DETAIL.loose] = loose
    details[DETAIL.rank] = loose * traits[row, RANK]
    details[DETAIL.isotope] = loose * traits[row, ISOTOPE]
    details[DETAIL.other_charge] = loose * traits[row, DOUBLY if IONS[ion, CHARGE] == 1 else SINGLY]
    details[DETAIL.error] = loose * error * 0.5
    return loose


@tight_kernel
def _fill(peaks: Peaks, intensity: Floats) -> None:
    mz, traits = peaks.mz, peaks.traits
    reference, counted = intensity[peaks.strongest[0]], 0
    for row in peaks.strongest:
        if counted < 3 and not _is_precursor(peaks, row):
            reference, counted = intensity[row], counted + 1
    first = 1
    for row in range(1, len(mz)):
        relative = max(intensity[row] / reference, 1e-12)
        traits[row, PRESENT] = 1.0
        traits[row, STRENGTH] = min(max(1.0 + np.log(relative) / 6.0, 0.05), 1.4)
        traits[row, ROOT] = min(np.sqrt(relative), 2.5)
        traits[row, FRAGMENT] = 0.0 if _is_precursor(peaks, row) else traits[row, ROOT]
        while mz[first] < mz[row] - _NEIGHBOURHOOD_DA:
            first += 1
        stronger, other = 0, first
        while other < len(mz) and mz[other] <= mz[row] + _NEIGHBOURHOOD_DA:
            stronger += intensity[other] > intensity[row]
            other += 1
        traits[row, RANK] = 1.0 / np.sqrt(1.0 + stronger)
        _index_peak(peaks, row)
    for row in range(1, len(mz)):
        _link_isotopes(peaks, intensity, row)
    _summarise(peaks)


@tight_kernel
def _is_precursor(peaks: Peaks, row: int) -> bool:
    return -1.0 < peaks.mz[row] - peaks.precursor_mz < 1.6


@tight_kernel
def _index_peak(peaks: Peaks, row: int) -> None:
    """Where two peaks are in reach, a bin goes to the nearer unless the other is much stronger."""
    accuracy, mz = peaks.accuracy, peaks.mz
    reach = accuracy.reach + accuracy.reach_slope * mz[row]
    last = int(min((mz[row] + reach) * accuracy.bins_per_dalton, len(peaks.table) - 2))
    first = int(min(max((mz[row] - reach) * accuracy.bins_per_dalton, 0.0), last + 1))
    for slot in range(first, last + 1):
        centre, held = (slot + 0.5) / accuracy.bins_per_dalton, peaks.table[slot]
        own = peaks.traits[row, ROOT] * closeness(mz[row] - centre, reach / 3)
        if own > peaks.traits[held, ROOT] * closeness(mz[held] - centre, reach / 3):
            peaks.table[slot] = row


@tight_kernel
def _link_isotopes(peaks: Peaks, intensity: Floats, row: int) -> None:
    """Mark a peak and the isotope above it, whose spacing gives the charge.

    Marks serve better than removing isotopes: a real ion often lies 1 Da above another, as y does
    above y less ammonia, and the networks learn how far to trust each mark.
    """
    traits = peaks.traits
    for charge in range(1, 3 if peaks.accuracy.coarse else 4):
        above, error = find(peaks, peaks.mz[row] + ISOTOPE_SPACING / charge, 0.0)
        plausible = 0.3 + 2.0 * peaks.mz[row] * charge / 1800.0
        if above > row and intensity[above] < plausible * intensity[row]:
            fit = closeness(error, 2.0 if peaks.accuracy.coarse else 4.0)
            traits[above, ISOTOPE] = max(traits[above, ISOTOPE], fit)
            trait = SINGLY if charge == 1 else DOUBLY
            traits[row, trait] = max(traits[row, trait], fit)
    traits[row, SINGLY] *= 1.0 - traits[row, DOUBLY]


@tight_kernel
def _summarise(peaks: Peaks) -> None:
    summary, traits, count = peaks.summary, peaks.traits, len(peaks.strongest)
    total = 0.0
    for row in range(1, count + 1):
        root = traits[row, ROOT]
        total += root
        summary[SUMMARY.low_mz] += 4 * root * (peaks.mz[row] < 0.28 * peaks.precursor_mz + 30.0)
        summary[SUMMARY.above_precursor] += 2 * root * (peaks.mz[row] > peaks.precursor_mz + 2.0)
        summary[SUMMARY.precursor] += 4 * (root - traits[row, FRAGMENT])
        summary[SUMMARY.isotopes] += 4 * root * traits[row, ISOTOPE]
    for index in range(SUMMARY.peak_count):
        summary[index] /= total
    summary[SUMMARY.peak_count] = np.log(count / 100.0)
    summary[SUMMARY.median_strength] = 2 * traits[peaks.strongest[count // 2], STRENGTH]
    summary[SUMMARY.least_strength] = 2 * traits[peaks.strongest[count - 1 - count // 20], STRENGTH]
    summary[SUMMARY.ion_trap] = peaks.accuracy.coarse
