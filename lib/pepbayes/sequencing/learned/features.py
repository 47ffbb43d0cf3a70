"""What the scorer sees of one peptide against one spectrum: a row a residue, and a summary.

Row `i` holds residue `i` and the bond after it. In the last row that bond is the precursor.
"""

from typing import NamedTuple

import numpy as np

from pepbayes.chemistry.elements import CARBON_MONOXIDE, PROTON, WATER
from pepbayes.jit import tight_kernel
from pepbayes.sequencing.alphabet import Codes
from pepbayes.sequencing.guide import Singles
from pepbayes.sequencing.learned.ions import (
    DETAILS,
    IONS,
    LOOSE,
    MAIN_IONS,
    MEDIUM,
    MINOR_IONS,
    TIGHT,
    ion_mz,
    write_main_ion,
)
from pepbayes.sequencing.learned.peaks import (
    FRAGMENT,
    ISOTOPE,
    STRENGTH,
    SUMMARY_SIZE,
    Peaks,
    closeness,
    find,
)
from pepbayes.sequencing.learned.residues import (
    ARGININE,
    DESCRIPTOR_SIZE,
    GROUP_COUNT,
    HISTIDINE,
    LYSINE,
    Residues,
)

# A row of `observed`: intensities, which the scorer also predicts from the sequence, then details.
_MINOR = 2 * MAIN_IONS
_LOSSES = _MINOR + MINOR_IONS
_INTERNAL = _LOSSES + 2
PREDICTED = _INTERNAL + 6
_FRESH = PREDICTED - _MINOR
"""The offset from a minor ion's intensity to how tightly it fits a peak that no b or y has."""
MAIN_DETAILS = PREDICTED + _FRESH
_SHARED = MAIN_DETAILS + DETAILS * MAIN_IONS
_IN_RANGE = _SHARED + MAIN_IONS
OBSERVED = _IN_RANGE + MAIN_IONS + 2

_CONTEXT = 4 * DESCRIPTOR_SIZE
SEQUENCE = _CONTEXT + 2 * GROUP_COUNT + 20 + SUMMARY_SIZE
OVERALL = 24 + SUMMARY_SIZE
_BY_MAIN, _BY_MINOR, _BY_INTERNAL, _CLAIMS = range(4)
_LONGEST_INTERNAL = 7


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


def make_claims(peaks: Peaks) -> Singles:
    """The scratch that `describe` needs."""
    return np.zeros((4, len(peaks.mz)), np.float32)


@tight_kernel
def describe(evidence: Evidence, peptide: Codes, out: Features) -> None:
    """Fill the first rows of `out`, one a residue."""
    for kind in range(len(out.claims)):
        for row in range(out.claims.shape[1]):
            out.claims[kind, row] = 0.0
    total = 0.0
    for position in range(len(peptide)):
        total += evidence.residues.masses[peptide[position]]
        for column in range(OBSERVED):
            out.observed[position, column] = 0.0
    trend = _error_trend(evidence, peptide, total)
    _main_ions(evidence, peptide, total, trend, out)
    _minor_ions(evidence, peptide, total, trend, out)
    _internal_ions(evidence, peptide, trend, out)
    _sequence(evidence, peptide, total, out.sequence)
    _explained(evidence.peaks, out.claims, out.overall)
    _coverage(evidence, len(peptide), total, trend, out)


@tight_kernel
def _error_trend(evidence: Evidence, peptide: Codes, total: float) -> float:
    """The error in sigmas that the b and y ions share, shrunk towards 0."""
    prefix, weighted, weights = 0.0, 0.0, 0.3
    for position in range(len(peptide) - 1):
        prefix += evidence.residues.masses[peptide[position]]
        for ion in range(2):
            row, error = find(evidence.peaks, ion_mz(ion, prefix, total - prefix), 0.0)
            weight = closeness(error, LOOSE) * evidence.peaks.traits[row, STRENGTH] ** 2
            weighted, weights = weighted + weight * error, weights + weight
    return weighted / weights


@tight_kernel
def _main_ions(
    evidence: Evidence, peptide: Codes, total: float, trend: float, out: Features
) -> None:
    peaks, prefix = evidence.peaks, 0.0
    lowest, highest = peaks.mz[1] - 1.0, peaks.mz[len(peaks.mz) - 1] + 1.0
    for position in range(len(peptide) - 1):
        prefix += evidence.residues.masses[peptide[position]]
        observed = out.observed[position]
        for ion in range(MAIN_IONS if evidence.charge > 1 else 2):
            mz = ion_mz(ion, prefix, total - prefix)
            row, error = find(peaks, mz, trend)
            fit = write_main_ion(peaks, ion, row, error, observed, MAIN_DETAILS)
            out.claims[_BY_MAIN, row] = max(out.claims[_BY_MAIN, row], fit)
            out.claims[_CLAIMS, row] += fit
            observed[_SHARED + ion] = row
            observed[_IN_RANGE + ion] = lowest < mz < highest
    for position in range(len(peptide) - 1):
        for ion in range(MAIN_IONS):
            fit = out.observed[position, MAIN_DETAILS + ion * DETAILS + 1]
            others = out.claims[_CLAIMS, int(out.observed[position, _SHARED + ion])] - fit
            out.observed[position, _SHARED + ion] = fit * min(others, 1.0)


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
            if IONS[ion, 2] <= evidence.charge:
                mz = ion_mz(ion, prefix, total - prefix)
                _note(peaks, mz, trend, out, position, MAIN_IONS + ion, _BY_MINOR)
        for charge in range(1, 3 if evidence.charge > 2 else 2):
            if prefix_loss > 0:
                mz = (prefix - prefix_loss) / charge + PROTON
                _note(peaks, mz, trend, out, position, _LOSSES, _BY_MINOR)
            if position < last_loss:
                mz = (total - prefix + WATER - suffix_loss) / charge + PROTON
                _note(peaks, mz, trend, out, position, _LOSSES + 1, _BY_MINOR)
    for ion in range(len(IONS)):
        if IONS[ion, 0] and IONS[ion, 2] == 1:
            mz = (total + WATER + IONS[ion, 1]) / evidence.charge + PROTON
            _note(peaks, mz, trend, out, last, max(MAIN_IONS + ion, _MINOR), _BY_MINOR)
    for lost in range(2 * (last_loss >= 0)):
        mz = (total + WATER * (1 - lost) - suffix_loss) / evidence.charge + PROTON
        _note(peaks, mz, trend, out, last, _LOSSES + lost, _BY_MINOR)


@tight_kernel
def _internal_ions(evidence: Evidence, peptide: Codes, trend: float, out: Features) -> None:
    """Each residue's immonium ion, and the fragments of two cleavages that begin with it."""
    peaks, masses = evidence.peaks, evidence.residues.masses
    for position in range(len(peptide)):
        mz = masses[peptide[position]] + PROTON
        _note(peaks, mz - CARBON_MONOXIDE, trend, out, position, _INTERNAL, _BY_INTERNAL)
        for size in range(2, min(_LONGEST_INTERNAL, len(peptide) - 1 - position) + 1):
            mz += masses[peptide[position + size - 1]]
            if position > 0:
                _note(peaks, mz, trend, out, position, _INTERNAL + min(size, 5), _BY_INTERNAL)
                if size == 2:
                    _note(
                        peaks,
                        mz - CARBON_MONOXIDE,
                        trend,
                        out,
                        position,
                        _INTERNAL + 1,
                        _BY_INTERNAL,
                    )


@tight_kernel
def _note(
    peaks: Peaks, mz: float, trend: float, out: Features, position: int, column: int, kind: int
) -> None:
    row, error = find(peaks, mz, trend)
    if row > 0:
        fit = closeness(error, MEDIUM)
        fresh = closeness(error, TIGHT) * (1.0 - out.claims[_BY_MAIN, row])
        observed = out.observed[position]
        observed[column] = max(observed[column], fit * peaks.traits[row, STRENGTH])
        observed[column + _FRESH] = max(observed[column + _FRESH], fresh)
        out.claims[kind, row] = max(out.claims[kind, row], fit)


@tight_kernel
def _sequence(evidence: Evidence, peptide: Codes, total: float, out: Singles) -> None:
    residues, length, charge = evidence.residues, len(peptide), evidence.charge
    for group in range(GROUP_COUNT):
        count = before = 0.0
        for code in peptide:
            count += residues.groups[code, group]
        for position in range(length):
            before += residues.groups[peptide[position], group]
            out[position, _CONTEXT + group] = 2 * before / (1 + before)
            after = count - before
            out[position, _CONTEXT + GROUP_COUNT + group] = 2 * after / (1 + after)
    mobile = float(charge)
    for code in peptide:
        groups = residues.groups[code]
        mobile -= groups[ARGININE] + 0.5 * (groups[LYSINE] + groups[HISTIDINE])
    prefix = 0.0
    for position in range(length):
        for slot in range(4):
            neighbour = min(max(position + slot - 1, 0), length - 1)
            source, there = (
                residues.descriptors[peptide[neighbour]],
                neighbour == position + slot - 1,
            )
            target = out[position, slot * DESCRIPTOR_SIZE :]
            for column in range(len(source)):
                target[column] = source[column] if there else 0.0
        prefix += residues.masses[peptide[position]]
        context, left = out[position, _CONTEXT + 2 * GROUP_COUNT :], length - 1 - position
        for near in range(3):
            context[near], context[3 + near] = position == near, left == near
        context[6], context[7], context[8] = charge == 1, charge > 2, charge > 3
        context[9], context[10], context[11] = length / 20.0, prefix / total, residues.tryptic
        context[12], context[13] = prefix / 1000.0, (total - prefix) / 1000.0
        context[14], context[15] = 3.0 / (3 + position), 3.0 / (3 + left)
        context[16], context[17] = min(max(mobile, -1.0), 2.0), mobile <= 0
        context[18] = residues.groups[peptide[length - 1], ARGININE]
        context[19] = residues.groups[peptide[length - 1], LYSINE]
        for index in range(SUMMARY_SIZE):
            context[20 + index] = evidence.peaks.summary[index]


@tight_kernel
def _explained(peaks: Peaks, claims: Singles, out: Singles) -> None:
    """How much of the spectrum the ions account for, and which strong peaks they leave."""
    for index in range(OVERALL):
        out[index] = 0.0
    roots = squares = 1e-6
    for rank in range(len(peaks.strongest)):
        row = peaks.strongest[rank]
        root, main = peaks.traits[row, FRAGMENT], claims[_BY_MAIN, row]
        minor = max(claims[_BY_MINOR, row], main)
        every = max(claims[_BY_INTERNAL, row], minor)
        left = (1.0 - every) * (1.0 - 0.8 * peaks.traits[row, ISOTOPE]) * (root > 0)
        roots, squares = roots + root, squares + root * root
        out[0] += root * main
        out[1] += root * (minor - main)
        out[2] += root * (every - minor)
        out[3] += root * root * main
        out[4] += root * root * every
        out[5] += left * root * (peaks.mz[row] > peaks.precursor_mz) / 4
        if rank < 48:
            out[6 + (rank >= 5) + (rank >= 12) + (rank >= 24)] += left / 4
            out[10] = max(out[10], left * root)
    out[11], out[12] = out[0] / 8, (out[1] + out[2]) / 8
    for index in range(5):
        out[index] *= 4 / (roots if index < 3 else squares)


@tight_kernel
def _coverage(evidence: Evidence, length: int, total: float, trend: float, out: Features) -> None:
    """How many bonds have an ion, and how tightly the ions fit."""
    overall = out.overall
    run, tight, loose = 0.0, 0.1, 0.2
    for position in range(length - 1):
        details = out.observed[position, MAIN_DETAILS:]
        b = max(details[1], details[2 * DETAILS + 1] * (evidence.charge > 2))
        y = max(details[DETAILS + 1], details[3 * DETAILS + 1])
        missing = 1.0 - max(b, y)
        run = (run + 1.0) * missing
        overall[13] += missing / 4
        overall[14] += 2 * b * y / length
        overall[15] = max(overall[15], run / 3)
        for ion in range(2):
            strength = out.observed[position, 2 * ion]
            tight, loose = tight + strength * details[ion * DETAILS], loose + strength
            overall[16 + ion] += 2 * strength / length
    overall[18], overall[19] = 2 * tight / loose, min(abs(trend), 4.0) / 2
    overall[20], overall[21] = length / 20.0, total / 2000.0
    overall[22], overall[23] = evidence.charge / 3.0, evidence.residues.tryptic
    for index in range(SUMMARY_SIZE):
        overall[24 + index] = evidence.peaks.summary[index]
    for position in range(length):
        out.observed[position, OBSERVED - 2] = overall[18]
        out.observed[position, OBSERVED - 1] = overall[16] - overall[17]
