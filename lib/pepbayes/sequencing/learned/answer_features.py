"""What the calibration is told of the best peptide, and of each of its residues.

The order of the features is that of the weights in every stored model.
"""

from typing import Any, NamedTuple

import numpy as np

from pepbayes.jit import kernel, tight_kernel
from pepbayes.sequencing.alphabet import Codes
from pepbayes.sequencing.handles import Handle
from pepbayes.sequencing.learned.calibration import PEPTIDE_FEATURES, RESIDUE_FEATURES
from pepbayes.sequencing.learned.features import describe
from pepbayes.sequencing.learned.hypotheses import precursor_log_prior, rival_pairs
from pepbayes.sequencing.learned.ions import C_ION, C_ION_DOUBLY, MAIN_IONS, N_ION, N_ION_DOUBLY
from pepbayes.sequencing.learned.landscape import MISSING_SITE, RESIDUE_BONUS, score_at
from pepbayes.sequencing.learned.layout import DETAIL, OBSERVED, OVERALL
from pepbayes.sequencing.learned.opening import Opened
from pepbayes.sequencing.learned.residues import log_prior
from pepbayes.sequencing.learned.target import LearnedTarget, cheap_score, score_row
from pepbayes.sequencing.space import mass_of
from pepbayes.spectrum import Floats

_SITE, _N_SERIES, _C_SERIES, _TIGHTEST = range(4)
_OVERALL = (
    OVERALL.main_roots,
    OVERALL.explained_intensity,
    OVERALL.strongest_left,
    OVERALL.longest_gap,
    OVERALL.tightness,
    OVERALL.length,
    OVERALL.charge,
)


class Field(NamedTuple):
    """All peptides met, under any hypothesis."""

    ranked: Floats
    """Their scores, from the best down."""
    shares: Floats
    agreement: Floats
    """By residue of the best: the share of the posterior that has it too."""
    likeliest: float
    """The greatest log prior of a hypothesis that was searched."""


@kernel
def describe_answer(handle: Handle[Opened], row: int, field: Field) -> tuple[Floats, Floats]:
    """For the peptide in a row of the memory: one row of features, and one for each residue."""
    target, referee = handle.value[:2]
    length = target.memory.lengths[row]
    codes = target.memory.codes[row, :length]
    score_row(referee, row)
    checks, bonds = np.empty(length), np.ones((length + 1, 4))
    for position in range(length):
        check = (target.checks[row, position] + referee.checks[row, position]) / 2
        checks[position] = min(max(check, -9.0), 9.0)
    _describe_bonds(target, codes, bonds)
    rivals = rival_pairs(target.evidence.peaks, mass_of(target.space, codes))

    peptide, residues = np.empty((1, PEPTIDE_FEATURES)), np.empty((length, RESIDUE_FEATURES))
    out = peptide[0]
    at = _put(out, 0, _of_the_posterior(field))
    at = _put(out, at, _of_the_evidence(target, codes, bonds, rivals))
    for column in _OVERALL:
        out[at], at = target.scoring.work.features.overall[column], at + 1
    _put(out, at, _of_the_search(target, codes, checks, field))
    _describe_residues(target.space.masses, codes, field.agreement, bonds, checks, out, residues)
    return peptide, residues


@tight_kernel
def _of_the_posterior(field: Field) -> tuple[float, ...]:
    ranked, best, negative_entropy = field.ranked, 0.0, 0.0
    for share in field.shares:
        best, negative_entropy = max(best, share), negative_entropy + share * np.log(share + 1e-30)
    least, total = np.inf, 0.0
    for share in field.agreement:
        least, total = min(least, _log_odds(share)), total + _log_odds(share)
    return (
        _log_odds(best),
        least,
        total / len(field.agreement),
        negative_entropy,
        min(ranked[0] - ranked[min(len(ranked) - 1, 5)], 20.0),
        min(ranked[0] - ranked[min(len(ranked) - 1, 30)], 30.0),
    )


@tight_kernel
def _of_the_evidence(
    target: LearnedTarget, codes: Codes, bonds: Floats, rivals: float
) -> tuple[float, ...]:
    hypothesis, count = target.hypothesis, len(codes) - 1
    weakest, second, total, first_two, paired = np.inf, np.inf, 0.0, 0.0, 0.0
    for bond in range(1, len(codes)):
        site = bonds[bond, _SITE]
        weakest, second = min(weakest, site), min(second, max(weakest, site))
        total, first_two = total + site, first_two + site * (bond <= 2)
        paired += min(bonds[bond, _N_SERIES], bonds[bond, _C_SERIES])
    fit = precursor_log_prior(hypothesis, mass_of(target.space, codes)) - hypothesis.log_prior
    return (
        cheap_score(target, codes) / len(codes),
        (weakest + (second if count > 1 else 0.0)) / 2,
        total / count,
        first_two / 2,
        np.log1p(paired),
        max(fit, -8.0),
        np.log1p(hypothesis.pairs),
        np.log1p(rivals),
        1.0 * (hypothesis.error_scale > 0.1),
    )


@tight_kernel
def _of_the_search(
    target: LearnedTarget, codes: Codes, checks: Floats, field: Field
) -> tuple[float, ...]:
    """The checks judge each residue by its own evidence, so they speak for peptides never met."""
    hypothesis, least, surprise, total = target.hypothesis, np.inf, 0.0, 0.0
    for check in checks:
        least, total = min(least, check), total + check
        surprise += np.log1p(np.exp(-check))
    return (
        least,
        -np.log(surprise),
        total / len(checks),
        np.log(min(max(hypothesis.error_scale / hypothesis.centre * 1e6, 0.4), 8.0)),
        max(hypothesis.log_prior - field.likeliest, -5.0),
        log_prior(target.evidence.residues, codes) / len(codes),
        np.log(len(field.shares)),
        target.evidence.peaks.accuracy.coarse,
    )


@tight_kernel
def _describe_residues(
    masses: Floats,
    codes: Codes,
    agreement: Floats,
    bonds: Floats,
    checks: Floats,
    peptide: Floats,
    out: Floats,
) -> None:
    least, last = np.inf, len(codes) - 1
    for position in range(len(codes)):
        row, before, after = out[position], bonds[position], bonds[position + 1]
        row[0], least = _log_odds(agreement[position]), min(least, checks[position])
        place = (
            min(before[_SITE], after[_SITE]),
            position / len(codes),
            1.0 * (position < 2),
            masses[codes[position]] / 100,
            _log_odds(agreement[position - 1] if position else 1.0),
            _log_odds(agreement[position + 1] if position < last else 1.0),
        )
        at = _put(row, _put(row, _put(row, 1, before), after), place)
        _put(row, _put(row, at, peptide), (checks[position], least))


@tight_kernel
def _describe_bonds(target: LearnedTarget, codes: Codes, out: Floats) -> None:
    """A row for each bond, between two for the ends, which are sure."""
    features, suffix = target.scoring.work.features, 0.0
    describe(target.evidence, codes, features)
    out[0, _SITE] = out[len(codes), _SITE] = -MISSING_SITE
    for bond in range(len(codes) - 1, 0, -1):
        suffix += target.space.masses[codes[bond]]
        seen, row = features.observed[bond - 1], out[bond]
        row[_SITE] = score_at(target.bonds.landscape, suffix) - RESIDUE_BONUS
        row[_N_SERIES] = max(seen[2 * N_ION], seen[2 * N_ION_DOUBLY])
        row[_C_SERIES] = max(seen[2 * C_ION], seen[2 * C_ION_DOUBLY])
        row[_TIGHTEST] = 0.0
        for ion in range(MAIN_IONS):
            tight = seen[OBSERVED.details + ion * DETAIL.size + DETAIL.tight]
            row[_TIGHTEST] = max(row[_TIGHTEST], tight)


@tight_kernel
def _put(out: Floats, start: int, values: Any) -> int:
    """Write a tuple or an array, and return where the next begins."""
    for index in range(len(values)):
        out[start + index] = values[index]
    return start + len(values)


@tight_kernel
def _log_odds(probability: float) -> float:
    clipped = min(max(probability, 1e-4), 1 - 1e-4)
    return np.log(clipped / (1 - clipped))
