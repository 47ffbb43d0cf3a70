"""Look for a second peptide in what the first leaves of a spectrum.

The second may have any mass that the isolation window let through, so a search under each is out
of the question. A plain count of ions over all the listed peptides of the window proposes one
precursor, and the rest of the spectrum is then searched under that like any other.
"""

from dataclasses import replace
from math import log

import numpy as np

from pepbayes.chemistry.elements import (
    AMMONIA,
    CARBON_MONOXIDE,
    ISOTOPE_SPACING,
    PROTON,
    WATER,
    to_mz,
    to_neutral_mass,
)
from pepbayes.jit import tight_kernel
from pepbayes.sequencing.alphabet import FIRST, LAST, MIDDLE
from pepbayes.sequencing.learned.peaks import ISOTOPE, PRESENT, Peaks, closeness, find
from pepbayes.sequencing.learned.search import Searcher
from pepbayes.sequencing.reference.forms import FormTable
from pepbayes.sequencing.reference.index import (
    LENGTH_BITS,
    Ints,
    ProteomeIndex,
    read_ahead,
    spans_by_mass,
)
from pepbayes.sequencing.reference.proteome import Bytes
from pepbayes.spectrum import Floats, Reading, Spectrum

WINDOW_LOG_ODDS = 5.0
"""How much less a peptide is expected anywhere in the window than at the measured mass."""

_CHARGES = (2, 3)
_USUAL_HALF_WIDTH = 1.0
_FEWEST_PEAKS = 15
_Y_SHARE, _B_SHARE = 0.5, 0.2
"""How often each ion of a weak second peptide is seen."""
_FEWEST_SMALL_Y, _LARGEST_SMALL_Y = 2, 7
"""A peptide is scored if it has so many of the ions from y2 up to this."""
_LEAST_LOG_ODDS = 1.0
_WIDTH_SIGMAS = 4.0
_ERROR_PPM = 3.0


def remainder(spectrum: Spectrum, residue_masses: Floats, charge: int, reach_da: float) -> Spectrum:
    """Without the peaks that a peptide's ions, their losses and their isotopes could be."""
    prefixes = np.cumsum(residue_masses)
    fragments = np.concatenate([prefixes, prefixes[-1] - prefixes + residue_masses + WATER])
    offsets = [0.0, ISOTOPE_SPACING, 2 * ISOTOPE_SPACING, -WATER, -AMMONIA, -CARBON_MONOXIDE]
    neutral = np.add.outer(fragments, offsets).ravel()
    ions = [neutral / each + PROTON for each in {1, charge - 1, charge} - {0}]
    if reach_da < 0.1:  # in an ion trap they are weak, and would take half of the axis
        internal = np.subtract.outer(prefixes, prefixes).ravel()
        ions.append(internal[internal > 0] + PROTON)
    mz = np.sort(np.concatenate(ions))
    kept = mz.searchsorted(spectrum.mz - reach_da) == mz.searchsorted(spectrum.mz + reach_da)
    return spectrum.with_peaks(spectrum.mz[kept], spectrum.intensity[kept])


def second_precursor(
    rest: Spectrum, searcher: Searcher, index: ProteomeIndex, forms: FormTable, terminal_mass: float
) -> Spectrum | None:
    """The remainder with the precursor of the listed peptide that fits it best, if any fits.

    `terminal_mass` is what the fixed modifications of the termini add to a listed mass.
    """
    if len(rest.mz) < _FEWEST_PEAKS or rest.precursor_mz is None:
        return None
    peaks = searcher.peaks(rest)
    usual = rest.precursor_mz - _USUAL_HALF_WIDTH, rest.precursor_mz + _USUAL_HALF_WIDTH
    low, high = rest.isolation_window or usual
    chance = max(np.count_nonzero(peaks.table) / len(peaks.table), 0.003)
    earnings = np.array([(log(s / chance), log(1 - s)) for s in (_B_SHARE, _Y_SHARE)])
    best, sink = (_LEAST_LOG_ODDS, 0.0, 0), np.empty(1, np.uint8)
    for charge in _CHARGES:
        # The monoisotopic peak may lie outside while the next lies within.
        bounds = (to_neutral_mass(mz, charge) - WATER - terminal_mass for mz in (low, high))
        lightest, heaviest = (np.array([bound]) for bound in bounds)
        spans = spans_by_mass(index, lightest - ISOTOPE_SPACING, heaviest)
        score, mass = _best_span(index.proteome.letters, forms, peaks, spans, earnings, sink)
        best = max(best, (score - log(1 + len(spans)), mass, charge))
    _, mass, charge = best
    if not charge:
        return None
    mz = float(to_mz(mass + WATER, charge))
    reading = Reading(mz, charge, _ERROR_PPM, 1.0)
    return replace(rest, precursor_mz=mz, charges=(charge,), readings=(reading,))


@tight_kernel
def _best_span(
    letters: Bytes, forms: FormTable, peaks: Peaks, spans: Ints, earnings: Floats, sink: Bytes
) -> tuple[float, float]:
    """Its score and mass. `earnings` are for b and for y, if seen and if not."""
    best, best_mass = -np.inf, 0.0
    for at, span in enumerate(spans):
        read_ahead(letters, spans, at, sink)
        start, last = span >> LENGTH_BITS, (span >> LENGTH_BITS) + span % (1 << LENGTH_BITS) - 1
        if _small_y_ions(letters[start : last + 1], forms, peaks) < _FEWEST_SMALL_Y:
            continue
        prefix = forms.masses[forms.first[FIRST, letters[start]]]
        suffix, score = forms.masses[forms.first[LAST, letters[last]]], 0.0
        for step in range(1, last - start):
            prefix += forms.masses[forms.first[MIDDLE, letters[start + step]]]
            suffix += forms.masses[forms.first[MIDDLE, letters[last - step]]]
            for ion in range(2):
                row, error = find(peaks, (suffix + WATER if ion else prefix) + PROTON, 0.0)
                monoisotopic = peaks.traits[row, PRESENT] - peaks.traits[row, ISOTOPE]
                fit = monoisotopic * closeness(error, _WIDTH_SIGMAS)
                score += fit * earnings[ion, 0] + (1 - fit) * earnings[ion, 1]
        if score > best:
            best, best_mass = score, prefix + forms.masses[forms.first[LAST, letters[last]]]
    return best, best_mass


@tight_kernel
def _small_y_ions(letters: Bytes, forms: FormTable, peaks: Peaks) -> int:
    count, last = 0, len(letters) - 1
    mz = forms.masses[forms.first[LAST, letters[last]]] + WATER + PROTON
    for step in range(1, min(_LARGEST_SMALL_Y, last)):
        mz += forms.masses[forms.first[MIDDLE, letters[last - step]]]
        slot = min(int(mz * peaks.accuracy.bins_per_dalton), len(peaks.table) - 1)
        count += peaks.table[slot] > 0
    return count
