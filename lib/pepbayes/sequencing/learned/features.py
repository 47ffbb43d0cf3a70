"""What the scorer sees of one peptide against one spectrum: a row a residue, and a summary.

Row `i` holds residue `i` and the bond after it. In the last row that bond is the precursor. The
main ions are looked up first and claim their peaks, so that a weaker kind of ion, of which there
are many more to fit by chance, can be told apart when it only repeats their evidence.
"""

from typing import NamedTuple

import numpy as np

from pepbayes.chemistry.elements import WATER
from pepbayes.jit import tight_kernel
from pepbayes.sequencing.alphabet import LETTERS, Codes
from pepbayes.sequencing.guide import Singles
from pepbayes.sequencing.learned.context import describe_sequence
from pepbayes.sequencing.learned.ions import (
    C_ION,
    C_ION_DOUBLY,
    CHANGE,
    CHARGE,
    HOLDS_C_TERMINUS,
    IONS,
    MAIN_IONS,
    N_ION,
    N_ION_DOUBLY,
    internal_mz,
    ion_mz,
    precursor_mz,
)
from pepbayes.sequencing.learned.layout import DETAIL, OBSERVED, OVERALL, SUMMARY
from pepbayes.sequencing.learned.peaks import (
    FRAGMENT,
    ISOTOPE,
    LOOSE,
    MAX_PEAKS,
    MEDIUM,
    STRENGTH,
    TIGHT,
    Peaks,
    closeness,
    find,
    in_range,
    write_main_ion,
)
from pepbayes.sequencing.learned.residues import Residues

_BY_MAIN, _BY_MINOR, _BY_INTERNAL, _CLAIMANTS = range(4)
_LONGEST_INTERNAL = 7
_PROLINE = LETTERS.index("P")


class Evidence(NamedTuple):
    """A spectrum, read at one charge with one alphabet."""

    peaks: Peaks
    residues: Residues
    charge: int


class Features(NamedTuple):
    """Room for one peptide's features. `claims` is scratch, by kind of ion and peak."""

    sequence: Singles
    observed: Singles
    overall: Singles
    claims: Singles


def make_claims() -> Singles:
    """The scratch that `describe` needs."""
    return np.zeros((4, MAX_PEAKS + 1), np.float32)


@tight_kernel
def describe(evidence: Evidence, peptide: Codes, out: Features) -> None:
    """Fill the first rows of `out`, one a residue."""
    peaks, residues = evidence.peaks, evidence.residues
    for kind in range(len(out.claims)):
        for row in range(len(peaks.mz)):
            out.claims[kind, row] = 0.0
    total = 0.0
    for position in range(len(peptide)):
        total += residues.masses[peptide[position]]
        for column in range(OBSERVED.size):
            out.observed[position, column] = 0.0
    trend = _error_trend(evidence, peptide, total)
    _main_ions(evidence, peptide, total, trend, out)
    _minor_ions(evidence, peptide, total, trend, out)
    _internal_ions(evidence, peptide, trend, out)
    describe_sequence(residues, peptide, evidence.charge, peaks.summary, out.sequence)
    _explained(peaks, out.claims, out.overall)
    _coverage(evidence, len(peptide), total, trend, out)


@tight_kernel
def _error_trend(evidence: Evidence, peptide: Codes, total: float) -> float:
    """The error in sigmas that the main ions share, shrunk towards 0: the scan's own offset."""
    prefix, weighted, weights = 0.0, 0.0, 0.3
    for position in range(len(peptide) - 1):
        prefix += evidence.residues.masses[peptide[position]]
        for ion in range(N_ION_DOUBLY):
            row, error = find(evidence.peaks, ion_mz(ion, prefix, total - prefix), 0.0)
            weight = closeness(error, LOOSE) * evidence.peaks.traits[row, STRENGTH] ** 2
            weighted, weights = weighted + weight * error, weights + weight
    return weighted / weights


@tight_kernel
def _main_ions(
    evidence: Evidence, peptide: Codes, total: float, trend: float, out: Features
) -> None:
    """The column `shared` holds each ion's peak until all claims on it are known."""
    peaks, prefix = evidence.peaks, 0.0
    for position in range(len(peptide) - 1):
        prefix += evidence.residues.masses[peptide[position]]
        observed = out.observed[position]
        for ion in range(MAIN_IONS if evidence.charge > 1 else N_ION_DOUBLY):
            mz = ion_mz(ion, prefix, total - prefix)
            row, error = find(peaks, mz, trend)
            fit = write_main_ion(peaks, ion, row, error, observed, OBSERVED.details)
            out.claims[_BY_MAIN, row] = max(out.claims[_BY_MAIN, row], fit)
            out.claims[_CLAIMANTS, row] += fit
            observed[OBSERVED.shared + ion] = row
            observed[OBSERVED.in_range + ion] = in_range(peaks, mz)
    for position in range(len(peptide) - 1):
        observed = out.observed[position]
        for ion in range(MAIN_IONS):
            fit = _detail(observed, ion, DETAIL.loose)
            others = out.claims[_CLAIMANTS, int(observed[OBSERVED.shared + ion])] - fit
            observed[OBSERVED.shared + ion] = fit * min(others, 1.0)


@tight_kernel
def _minor_ions(
    evidence: Evidence, peptide: Codes, total: float, trend: float, out: Features
) -> None:
    peaks, residues, last = evidence.peaks, evidence.residues, len(peptide) - 1
    prefix, prefix_loss, suffix_loss, last_loss = 0.0, 0.0, 0.0, -1
    for position in range(len(peptide)):
        if residues.losses[peptide[position]] > 0:
            suffix_loss, last_loss = residues.losses[peptide[position]], position
    for position in range(last):
        prefix += residues.masses[peptide[position]]
        prefix_loss = max(prefix_loss, residues.losses[peptide[position]])
        for ion in range(MAIN_IONS, len(IONS)):
            if IONS[ion, CHARGE] <= evidence.charge:
                mz = ion_mz(ion, prefix, total - prefix)
                _note(peaks, mz, trend, out, position, OBSERVED.minor + ion - MAIN_IONS, _BY_MINOR)
        for ion in range(MAIN_IONS if evidence.charge > 2 else N_ION_DOUBLY):
            end = int(IONS[ion, HOLDS_C_TERMINUS])
            if position < last_loss if end else prefix_loss > 0:
                mz = ion_mz(ion, prefix - prefix_loss, total - prefix - suffix_loss)
                _note(peaks, mz, trend, out, position, OBSERVED.losses + end, _BY_MINOR)
    for ion in range(len(IONS)):
        if IONS[ion, HOLDS_C_TERMINUS] and IONS[ion, CHARGE] == 1:
            mz = precursor_mz(total, IONS[ion, CHANGE], evidence.charge)
            _note(peaks, mz, trend, out, last, OBSERVED.minor + max(ion - MAIN_IONS, 0), _BY_MINOR)
    for waters in range(2 * (last_loss >= 0)):
        mz = precursor_mz(total, -suffix_loss - WATER * waters, evidence.charge)
        _note(peaks, mz, trend, out, last, OBSERVED.losses + waters, _BY_MINOR)


@tight_kernel
def _internal_ions(evidence: Evidence, peptide: Codes, trend: float, out: Features) -> None:
    """Each residue's immonium ion, and the fragments of two cleavages that begin with it.

    Such a fragment vouches for the bond at its far end too, where b and y ions may be missing.
    """
    peaks, masses = evidence.peaks, evidence.residues.masses
    for position in range(len(peptide)):
        mass = masses[peptide[position]]
        _note(peaks, internal_mz(mass, True), trend, out, position, OBSERVED.immonium, _BY_INTERNAL)
        is_proline = evidence.residues.letters[peptide[position]] == _PROLINE
        longest = min(
            len(peptide) if is_proline else _LONGEST_INTERNAL, len(peptide) - 1 - position
        )
        for size in range(2, longest + 1 if position > 0 else 0):
            mass += masses[peptide[position + size - 1]]
            mz, at_end = internal_mz(mass, False), out.observed[position + size - 1]
            unclaimed = _unclaimed(peaks, mz, trend, out)
            column = OBSERVED.after_proline if is_proline else OBSERVED.ending + (size > 3)
            at_end[column] = max(at_end[column], unclaimed)
            if size <= _LONGEST_INTERNAL:
                column = OBSERVED.internal + min(size, 5) - 2
                _note(peaks, mz, trend, out, position, column, _BY_INTERNAL)
            if size == 2:
                at_end[OBSERVED.internal_loss] = _unclaimed(peaks, mz - WATER, trend, out)
                mz = internal_mz(mass, True)
                _note(peaks, mz, trend, out, position, OBSERVED.internal_a, _BY_INTERNAL)


@tight_kernel
def _unclaimed(peaks: Peaks, mz: float, trend: float, out: Features) -> float:
    row, error = find(peaks, mz, trend)
    strength = peaks.traits[row, STRENGTH] * (1.0 - out.claims[_BY_MAIN, row])
    return 2.0 * strength * closeness(error, MEDIUM) if row > 0 else 0.0


@tight_kernel
def _note(
    peaks: Peaks, mz: float, trend: float, out: Features, position: int, column: int, kind: int
) -> None:
    row, error = find(peaks, mz, trend)
    if row > 0:
        fit = closeness(error, MEDIUM)
        fresh = closeness(error, TIGHT) * (1.0 - out.claims[_BY_MAIN, row])
        observed, fresh_column = out.observed[position], OBSERVED.fresh + column - OBSERVED.minor
        observed[column] = max(observed[column], fit * peaks.traits[row, STRENGTH])
        observed[fresh_column] = max(observed[fresh_column], fresh)
        out.claims[kind, row] = max(out.claims[kind, row], fit)


@tight_kernel
def _detail(observed: Singles, ion: int, which: int) -> float:
    return observed[OBSERVED.details + ion * DETAIL.size + which]


@tight_kernel
def _explained(peaks: Peaks, claims: Singles, out: Singles) -> None:
    """How much of the spectrum the ions account for, and which strong peaks they leave."""
    for index in range(OVERALL.size):
        out[index] = 0.0
    roots = squares = 1e-6
    by_main = by_minor = by_every = main_squares = every_squares = left_above = 0.0
    for row in range(1, len(peaks.mz)):  # in order and without branches, so that it vectorises
        root, main = peaks.traits[row, FRAGMENT], claims[_BY_MAIN, row]
        minor = max(claims[_BY_MINOR, row], main)
        every = max(claims[_BY_INTERNAL, row], minor)
        left = (1.0 - every) * (1.0 - 0.8 * peaks.traits[row, ISOTOPE]) * (root > 0)
        roots, squares = roots + root, squares + root * root
        by_main, by_minor = by_main + root * main, by_minor + root * minor
        by_every += root * every
        main_squares += root * root * main
        every_squares += root * root * every
        left_above += left * root * (peaks.mz[row] > peaks.precursor_mz)
        claims[_CLAIMANTS, row] = left
    for rank in range(min(len(peaks.strongest), 48)):
        row = peaks.strongest[rank]
        left = claims[_CLAIMANTS, row]
        out[OVERALL.left_by_rank + (rank >= 5) + (rank >= 12) + (rank >= 24)] += left / 4
        strongest = left * peaks.traits[row, FRAGMENT]
        out[OVERALL.strongest_left] = max(out[OVERALL.strongest_left], strongest)
    out[OVERALL.main_roots] = 4 * by_main / roots
    out[OVERALL.minor_roots] = 4 * (by_minor - by_main) / roots
    out[OVERALL.internal_roots] = 4 * (by_every - by_minor) / roots
    out[OVERALL.main_intensity] = 4 * main_squares / squares
    out[OVERALL.explained_intensity] = 4 * every_squares / squares
    out[OVERALL.left_above_precursor] = left_above / 4
    out[OVERALL.main_sum], out[OVERALL.other_sum] = by_main / 8, (by_every - by_main) / 8


@tight_kernel
def _coverage(evidence: Evidence, length: int, total: float, trend: float, out: Features) -> None:
    """How many bonds have an ion, and how tightly the ions fit."""
    overall = out.overall
    gap, tight, loose = 0.0, 0.1, 0.2
    for position in range(length - 1):
        observed = out.observed[position]
        n_doubly = _detail(observed, N_ION_DOUBLY, DETAIL.loose) * (evidence.charge > 2)
        n_side = max(_detail(observed, N_ION, DETAIL.loose), n_doubly)
        c_doubly = _detail(observed, C_ION_DOUBLY, DETAIL.loose)
        c_side = max(_detail(observed, C_ION, DETAIL.loose), c_doubly)
        missing = 1.0 - max(n_side, c_side)
        gap = (gap + 1.0) * missing
        overall[OVERALL.missing_bonds] += missing / 4
        overall[OVERALL.paired_bonds] += 2 * n_side * c_side / length
        overall[OVERALL.longest_gap] = max(overall[OVERALL.longest_gap], gap / 3)
        for ion in range(N_ION_DOUBLY):
            strength = observed[OBSERVED.main + 2 * ion]
            tight, loose = tight + strength * _detail(observed, ion, DETAIL.tight), loose + strength
            overall[OVERALL.series_strength + ion] += 2 * strength / length
    overall[OVERALL.tightness], overall[OVERALL.trend] = 2 * tight / loose, min(abs(trend), 4.0) / 2
    overall[OVERALL.length], overall[OVERALL.total_mass] = length / 20.0, total / 2000.0
    overall[OVERALL.charge] = evidence.charge / 3.0
    overall[OVERALL.tryptic] = evidence.residues.tryptic
    for index in range(SUMMARY.size):
        overall[OVERALL.summary + index] = evidence.peaks.summary[index]
    strengths = overall[OVERALL.series_strength :]
    for position in range(length):
        out.observed[position, OBSERVED.tightness] = overall[OVERALL.tightness]
        out.observed[position, OBSERVED.series_balance] = strengths[N_ION] - strengths[C_ION]
