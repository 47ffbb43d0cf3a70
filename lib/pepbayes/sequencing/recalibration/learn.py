"""Sequence a sample of a file in a few rounds, and fit its errors.

The first round is spread evenly over the run. The later ones go where the error is still unsure:
to both sides of a jump, which they narrow down, or everywhere if too few peptides were found.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple, get_args

import numpy as np
from numpy.typing import NDArray

from pepbayes.chemistry.tolerance import Tolerance
from pepbayes.sequencing.recalibration.corrections import Corrections, is_coarse
from pepbayes.sequencing.recalibration.drift import LARGEST_SHIFT, Drift, Errors, fit_drift
from pepbayes.sequencing.recalibration.limits import FEWEST_CALIBRANTS, FEWEST_SPECTRA
from pepbayes.sequencing.recalibration.sample import Calibrant, choose, make_calibrant
from pepbayes.sequencing.results import Identification
from pepbayes.sequencing.settings import Instrument, SearchSettings
from pepbayes.spectrum import Floats, Spectrum

_SAMPLE_SIZES = (50, 300, 1250, 4000, 30_000), (25, 100, 100, 320, 1000)
"""For files of so many spectra, and in proportion between them."""
_LATER_ROUNDS, _LATER_SHARE = 3, 0.3
_ENOUGH_CALIBRANTS = 50
_REPEATS = 3
"""A peptide counts at most so often: its repeats share their errors."""
_SAMPLE_TOLERANCE = Tolerance(LARGEST_SHIFT, "ppm")
_SAMPLE_ERROR_PPM = 25.0
"""So wide that neither the file's masses nor the fit so far draw the sample's peptides to them."""
_FAR_OFF = 12.0
"""Beyond such a shift the search missed ions, and the first round is done again."""
_UNSURE_PPM = 1.5
_LEAST_LOG_EVIDENCE = 12.0
_WIDEST_PRECURSOR_SCALE_PPM = 8.0


class FileSpectra(NamedTuple):
    """A file's spectra, by row."""

    times: Floats
    """Retention times, or else positions."""
    promises: Floats
    """NaN for a spectrum that cannot be sequenced."""
    fetch: Callable[[Sequence[int]], Iterable[tuple[Spectrum, Instrument]]]
    sequence: Callable[[Spectrum], Identification]
    """A quick search with the `sample_tolerance`."""


def sample_tolerance(settings: SearchSettings) -> Tolerance:
    """Wide enough to find a shift that the user's own tolerance would miss."""
    return max(settings.precursor_tolerance, _SAMPLE_TOLERANCE, key=lambda t: t.daltons(1500.0))


def learn_drifts(
    source: FileSpectra, known: Corrections, settings: SearchSettings
) -> tuple[Corrections, list[Calibrant]]:
    """Add the drifts to what is `known` from MS1. Returns the calibrants too."""
    order = np.argsort(source.times, kind="stable")
    waiting = order[np.isfinite(source.promises[order])]
    if len(waiting) < FEWEST_SPECTRA:
        return known, []
    count = int(np.interp(len(waiting), *_SAMPLE_SIZES))
    rows = choose(waiting, source.promises, count)
    calibrants = _find_calibrants(source, rows, known, settings)
    if _is_far_off(learnt := _fit(known, calibrants, source.times, settings)):
        calibrants = _find_calibrants(source, rows, learnt, settings)
        learnt = _fit(known, calibrants, source.times, settings)
    for _ in range(_LATER_ROUNDS):
        waiting = waiting[~np.isin(waiting, rows)]
        too_few = len(calibrants) < min(_ENOUGH_CALIBRANTS, count / 2)
        wanted = waiting if too_few else _unsure(waiting, learnt.precursors)
        rows = choose(wanted, source.promises, round(_LATER_SHARE * min(count, len(wanted))))
        if not rows:
            break
        calibrants += _find_calibrants(source, rows, learnt, settings)
        learnt = _fit(known, calibrants, source.times, settings)
    if learnt.precursors and learnt.precursors.scale > _WIDEST_PRECURSOR_SCALE_PPM:
        learnt = replace(learnt, precursors=None)
    return learnt, calibrants


def _find_calibrants(
    source: FileSpectra, rows: Sequence[int], learnt: Corrections, settings: SearchSettings
) -> list[Calibrant]:
    """Sequence spectra as corrected so far, and measure their errors as they were."""
    wide, calibrants = replace(settings, precursor_tolerance=sample_tolerance(settings)), []
    uncorrected = replace(learnt, precursors=None)
    for row, (spectrum, instrument) in zip(rows, source.fetch(rows), strict=True):
        shown = learnt.apply(row, spectrum, instrument, wide, _SAMPLE_ERROR_PPM)
        measured = uncorrected.readings(row, spectrum, wide, _SAMPLE_ERROR_PPM)
        found = source.sequence(shown)
        calibrants.append(
            make_calibrant(row, replace(spectrum, readings=measured), found, instrument, shown)
        )
    return list(filter(None, calibrants))


def _unsure(rows: NDArray[np.int64], drift: Drift | None) -> NDArray[np.int64]:
    return rows[drift.spreads[rows] > _UNSURE_PPM] if drift else rows[:0]


def _is_far_off(learnt: Corrections) -> bool:
    drifts = filter(None, (learnt.precursors, *learnt.fragments.values()))
    return any(np.median(np.abs(drift.levels)) > _FAR_OFF for drift in drifts)


def _fit(
    known: Corrections, calibrants: Sequence[Calibrant], times: Floats, settings: SearchSettings
) -> Corrections:
    repeats: dict[str, list[Calibrant]] = defaultdict(list)
    for calibrant in calibrants:
        repeats[calibrant.peptide].append(calibrant)
    kept = [each for same in repeats.values() for each in same[:: math.ceil(len(same) / _REPEATS)]]
    precursors = None if is_coarse(settings) else _drift([c.precursor for c in kept], times)
    fragments = {
        instrument: drift
        for instrument in get_args(Instrument)
        if (drift := _drift([c.fragments for c in kept if c.instrument == instrument], times))
    }
    return replace(known, precursors=precursors, fragments=fragments)


def _drift(by_spectrum: Sequence[Errors], times: Floats) -> Drift | None:
    """`None` unless the errors are many, and clearly have a centre."""
    if sum(len(each.rows) > 0 for each in by_spectrum) < FEWEST_CALIBRANTS:
        return None
    drift = fit_drift(Errors(*map(np.concatenate, zip(*by_spectrum, strict=True))), times)
    return drift if drift.log_evidence >= _LEAST_LOG_EVIDENCE else None
