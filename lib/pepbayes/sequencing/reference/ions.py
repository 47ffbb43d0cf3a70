"""Plain measures of a match, which need no network: how its b and y ions fit, and its kin."""

from typing import NamedTuple

import numpy as np

from pepbayes.chemistry.elements import PROTON, WATER
from pepbayes.jit import tight_kernel
from pepbayes.sequencing.learned.peaks import FRAGMENT, ISOTOPE, Peaks, closeness, find
from pepbayes.sequencing.reference.index import Ints
from pepbayes.spectrum import Floats

_WIDTH_SIGMAS = 3.0
_STRONG_PEAKS = 20
_KIN_SHARE = 0.5


class Ladders(NamedTuple):
    """Peptides as the running sums of their residue masses, a row each."""

    prefixes: Floats
    lengths: Ints


class IonMatch(NamedTuple):
    """One value a peptide."""

    explained: Floats
    """The share of the root intensity that is in b and y ions."""
    covered: Floats
    """How many bonds have an ion."""
    longest_run: Floats
    """The most such bonds in a row."""
    complementary: Floats
    """How many bonds have both."""
    fragment_error: Floats
    """The mean size of the ions' errors, in sigmas."""
    strong_explained: Floats
    """How many of the twenty strongest peaks are b or y ions."""


def match_ions(peaks: Peaks, ladders: Ladders, charges: Ints) -> IonMatch:
    """Each peak counts once, as far as its best ion fits."""
    found = IonMatch(*np.zeros((len(IonMatch._fields), len(charges))))
    _match(peaks, ladders, charges, np.empty(len(peaks.mz)), found)
    return found


def families(ladders: Ladders, tolerance_da: float) -> Ints:
    """Each peptide's family is the row of the first that has half of its bonds."""
    found = np.arange(len(ladders.lengths))
    _gather(ladders, tolerance_da, found)
    return found


def agreement(one: Floats, other: Floats, tolerance_da: float) -> float:
    """The share of the longer ladder's rungs that both have. The last is the whole mass.

    So it is 1 only for the same peptide, and not if one reads two residues where the other has one.
    """
    same_mass = abs(one[-1] - other[-1]) <= tolerance_da
    return (_shared_bonds(one, other, tolerance_da) + int(same_mass)) / max(len(one), len(other))


@tight_kernel
def _shared_bonds(one: Floats, other: Floats, tolerance_da: float) -> int:
    """How many of one ladder's bonds the other has at the same prefix or suffix mass."""
    shared, excess = 0, one[len(one) - 1] - other[len(other) - 1]
    for prefix in one[: len(one) - 1]:
        nearest = np.inf
        for rung in other[: len(other) - 1]:
            nearest = min(nearest, abs(prefix - rung), abs(prefix - rung - excess))
        shared += nearest <= tolerance_da
    return shared


@tight_kernel
def _gather(ladders: Ladders, tolerance_da: float, found: Ints) -> None:
    for row in range(len(found)):
        own = ladders.prefixes[row, : ladders.lengths[row]]
        for head in range(row):
            if found[head] == head:
                other = ladders.prefixes[head, : ladders.lengths[head]]
                if _shared_bonds(own, other, tolerance_da) >= _KIN_SHARE * (len(own) - 1):
                    found[row] = head
                    break


@tight_kernel
def _match(peaks: Peaks, ladders: Ladders, charges: Ints, claims: Floats, out: IonMatch) -> None:
    for row in range(len(charges)):
        ladder = ladders.prefixes[row, : ladders.lengths[row]]
        for peak in range(len(claims)):
            claims[peak] = 0.0
        run, errors, ions = 0.0, _WIDTH_SIGMAS, 1.0
        for prefix in ladder[: len(ladder) - 1]:
            b, b_error = _claim(peaks, prefix, charges[row], claims)
            y, y_error = _claim(
                peaks, ladder[len(ladder) - 1] - prefix + WATER, charges[row], claims
            )
            run = run + max(b, y) if max(b, y) > 0.2 else 0.0
            out.covered[row] += max(b, y)
            out.complementary[row] += b * y
            out.longest_run[row] = max(out.longest_run[row], run)
            errors, ions = errors + b_error + y_error, ions + (b > 0) + (y > 0)
        out.fragment_error[row], total = errors / ions, 1e-6
        for rank in range(len(peaks.strongest)):
            peak = peaks.strongest[rank]
            total += peaks.traits[peak, FRAGMENT] * (1.0 - peaks.traits[peak, ISOTOPE])
            out.explained[row] += peaks.traits[peak, FRAGMENT] * claims[peak]
            out.strong_explained[row] += claims[peak] * (rank < _STRONG_PEAKS)
        out.explained[row] /= total


@tight_kernel
def _claim(peaks: Peaks, neutral: float, charge: int, claims: Floats) -> tuple[float, float]:
    """How well a fragment fits a peak at its better charge, and the size of its error there."""
    best, best_error = 0.0, 0.0
    for fragment_charge in range(1, 2 + (charge > 2)):
        peak, error = find(peaks, neutral / fragment_charge + PROTON, 0.0)
        fit = closeness(error, _WIDTH_SIGMAS) * (peak > 0)
        claims[peak] = max(claims[peak], fit)
        if fit > best:
            best, best_error = fit, abs(error)
    return best, best_error
