"""What the MS1 scans around each MS2 scan hold where its precursor's isotope peaks would lie.

One scan often lacks a weak peptide's first isotope peak, and gives its m/z to a few ppm. The mean
of the scans around it has the peak, and half the error.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pepbayes.sequencing.settings import MAX_CHARGE
from pepbayes.spectrum import Floats, Spectrum

Singles = NDArray[np.float32]

CHARGES = np.arange(1, MAX_CHARGE + 1)
STEPS = np.arange(-4, 6)
"""Isotope peaks, counted from the precursor's m/z."""
MEAN_SPACING = 1.0029
"""Between a peptide's isotope peaks, in Da: 15N and 34S make it less than that of 13C."""

_OWN = -STEPS[0]
_MATCH_PPM = 15.0
_REACH_CYCLES = 4.0
_LONGEST_REACH_S = 15.0
_FLOOR_PEAKS = np.arange(-8, 8)


class Combs(NamedTuple):
    """By precursor, charge and step. All is 0 for a precursor that no scan shows."""

    heights: Singles
    """Mean intensity, in units of the weakest peak that the scans kept nearby."""
    offsets_ppm: Singles
    """How far above its place the peak lies."""


def gather_combs(
    surveys: Iterable[Spectrum], survey_times: Floats, times: Floats, mz: Floats
) -> Combs:
    """Stream centroided MS1 scans past the precursors. Neither need be in the order of time.

    A scan weighs by its nearness in time and by the root of the precursor's height in it, so that
    a neighbour which elutes a moment later adds little.
    """
    pauses_s = np.diff(np.sort(survey_times))  # a cycle may have several scans, as with FAIMS
    cycle_s = np.quantile(pauses_s, 0.85) if len(pauses_s) else np.inf
    reach_s = min(_REACH_CYCLES * cycle_s, _LONGEST_REACH_S)
    order = np.argsort(times, kind="stable")
    ascending = times[order]
    heights, moments = np.zeros((2, len(mz), len(CHARGES), len(STEPS)), np.float32)
    totals = np.zeros(len(mz), np.float32)
    for survey, time in zip(surveys, survey_times, strict=True):
        rows = order[slice(*ascending.searchsorted([time - reach_s, time + reach_s]))]
        if np.count_nonzero(survey.intensity) < 2 or not len(rows):
            continue
        found, offsets_ppm = _read_combs(survey, mz[rows])
        own = found[:, :, _OWN : _OWN + 2].sum(axis=2).max(axis=1)
        weights = np.sqrt(own) * (1 - np.abs(times[rows] - time) / reach_s)
        weighted = weights[:, None, None] * found
        heights[rows] += weighted
        moments[rows] += weighted * offsets_ppm
        totals[rows] += weights
    seen = heights > 0
    np.divide(moments, heights, out=moments, where=seen)
    np.divide(heights, totals[:, None, None], out=heights, where=seen)
    return Combs(heights, moments)


def _read_combs(survey: Spectrum, mz: Floats) -> tuple[Floats, Floats]:
    """One scan's heights and offsets."""
    places = mz[:, None, None] + MEAN_SPACING * STEPS / CHARGES[:, None]
    nearest = ((survey.mz[1:] + survey.mz[:-1]) / 2).searchsorted(places)
    offsets_ppm = 1e6 * (survey.mz[nearest] - places) / mz[:, None, None]
    found = np.where(np.abs(offsets_ppm) < _MATCH_PPM, survey.intensity[nearest], 0.0)
    around = survey.intensity.take(nearest[:, 0, _OWN, None] + _FLOOR_PEAKS, mode="clip")
    # In a sparse scan even the weakest neighbour may be a peptide's own peak.
    floor = np.minimum(around.min(axis=1), np.quantile(survey.intensity, 0.25))
    return found / np.maximum(floor, 1e-6 * survey.intensity.max())[:, None, None], offsets_ppm
