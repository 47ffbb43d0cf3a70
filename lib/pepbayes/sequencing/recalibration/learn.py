"""Sequence a sample of a file in a few rounds, and fit its errors.

The first round is spread evenly over the run. The later ones go where the error is still unsure:
to both sides of a jump, which they narrow down, or everywhere if too few peptides were found.
"""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple, get_args

import numpy as np

from pepbayes.chemistry.tolerance import Tolerance
from pepbayes.sequencing.recalibration.corrections import Corrections, is_coarse
from pepbayes.sequencing.recalibration.drift import Drift, Errors, fit_drift
from pepbayes.sequencing.recalibration.sample import Anchor, choose, make_anchor
from pepbayes.sequencing.results import Identification
from pepbayes.sequencing.settings import Instrument, SearchSettings
from pepbayes.spectrum import Floats, Spectrum

FEWEST_SPECTRA = 50
FEWEST_ANCHORS = 12

_SAMPLE_SHARE, _SAMPLE_RANGE = 0.08, (100, 1000)
_LATER_ROUNDS, _LATER_SHARE = 3, 0.3
_ENOUGH_ANCHORS = 50
_REPEATS = 3
"""A peptide counts at most so often: its repeats share their errors."""
_SAMPLE_TOLERANCE = Tolerance(50, "ppm")
_UNSURE_PPM = 1.5
_LEAST_LOG_EVIDENCE = 12.0
_WIDEST_PRECURSOR_SCALE_PPM = 8.0
"""Wrong peptides, drawn to the measured mass by the search, scatter a little more than this."""


class Source(NamedTuple):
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
    source: Source, known: Corrections, settings: SearchSettings
) -> tuple[Corrections, list[Anchor]]:
    """Add the drifts to what is `known` from MS1. Returns the anchors too."""
    order = np.argsort(source.times, kind="stable")
    waiting = order[np.isfinite(source.promises[order])]
    if len(waiting) < FEWEST_SPECTRA:
        return known, []
    wide = replace(settings, precursor_tolerance=sample_tolerance(settings))
    count = int(np.clip(_SAMPLE_SHARE * len(waiting), *_SAMPLE_RANGE))
    rows, learnt = choose(waiting, source.promises, count), known
    anchors: list[Anchor] = []
    repeats: Counter[str] = Counter()
    for _ in range(1 + _LATER_ROUNDS):
        for row, (spectrum, instrument) in zip(rows, source.fetch(rows), strict=True):
            # Precursors stay uncorrected, lest the fit so far draw the search to itself.
            shown = replace(learnt, precursors=None).apply(row, spectrum, instrument, wide)
            raw = replace(spectrum, readings=known.readings(row, spectrum, wide, always=True))
            if anchor := make_anchor(row, raw, source.sequence(shown), instrument, shown):
                repeats[anchor.peptide] += 1
                anchors += [anchor] * (repeats[anchor.peptide] <= _REPEATS)
        learnt = _fit(known, anchors, source.times, settings)
        waiting = unsure = waiting[~np.isin(waiting, rows)]
        if len(anchors) >= _ENOUGH_ANCHORS:
            drift = learnt.precursors
            unsure = waiting[drift.spreads[waiting] > _UNSURE_PPM] if drift else waiting[:0]
            count = min(count, len(unsure))
        if not (rows := choose(unsure, source.promises, round(_LATER_SHARE * count))):
            break
    return learnt, anchors


def _fit(
    known: Corrections, anchors: Sequence[Anchor], times: Floats, settings: SearchSettings
) -> Corrections:
    precursors = None if is_coarse(settings) else _drift([a.precursor for a in anchors], times)
    if precursors and precursors.scale > _WIDEST_PRECURSOR_SCALE_PPM:
        precursors = None
    fragments = {
        instrument: drift
        for instrument in get_args(Instrument)
        if (drift := _drift([a.fragments for a in anchors if a.instrument == instrument], times))
    }
    return replace(known, precursors=precursors, fragments=fragments)


def _drift(by_spectrum: Sequence[Errors], times: Floats) -> Drift | None:
    """`None` unless the errors are many, and clearly have a centre."""
    if sum(len(each.rows) > 0 for each in by_spectrum) < FEWEST_ANCHORS:
        return None
    drift = fit_drift(Errors(*map(np.concatenate, zip(*by_spectrum, strict=True))), times)
    return drift if drift.log_evidence >= _LEAST_LOG_EVIDENCE else None
