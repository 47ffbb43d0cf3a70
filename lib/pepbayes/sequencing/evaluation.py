"""Score peptides against labels, by the field's usual rule.

A residue is right if its mass is within 0.1 Da of the label's and its prefix mass within 0.5 Da
(Tran et al., "De novo peptide sequencing by deep learning", 2017). A peptide is right if all its
residues are. A labelled spectrum without an answer counts as wrong.
"""

from collections.abc import Sequence
from itertools import accumulate
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pepbayes.spectrum import Floats

ACCEPTED_Q_VALUE = 0.05
PRECISION = 0.95
_RESIDUE_DA, _PREFIX_DA = 0.1, 0.5
_BINS = 10


class Verdict(NamedTuple):
    """One labelled spectrum. Without an answer, `residues` is empty."""

    label_length: int
    residues: Sequence[bool] = ()
    """Whether each residue of the answer is right."""
    score: float | None = None
    """What ranks the answers: higher is better."""
    probability: float | None = None
    residue_probabilities: Sequence[float] = ()
    q_value: float | None = None

    @property
    def right(self) -> bool:
        return len(self.residues) == self.label_length and all(self.residues)


class Reliability(NamedTuple):
    """By bins of equal count: the mean stated probability, the share right, and the count."""

    stated: Floats
    right: Floats
    counts: NDArray[np.int64]

    @property
    def error(self) -> float | None:
        """The mean gap between the two."""
        gaps = np.abs(self.stated - self.right)
        return float(np.average(gaps, weights=self.counts)) if len(gaps) else None


def right_residues(label: Sequence[float], answer: Sequence[float]) -> list[bool]:
    """For each residue mass of the answer, whether the label has it there."""
    ends = list(accumulate(label))
    found, at = [], 0
    for mass, end in zip(answer, accumulate(answer), strict=True):
        while at < len(ends) - 1 and ends[at] <= end - _PREFIX_DA:
            at += 1
        found.append(abs(ends[at] - end) < _PREFIX_DA and abs(label[at] - mass) < _RESIDUE_DA)
    return found


def precision_coverage(verdicts: Sequence[Verdict]) -> tuple[Floats, Floats]:
    """At each distinct score, the share of labelled spectra accepted, and the share right."""
    scored = np.array([(v.score, v.right) for v in verdicts if v.residues and v.score is not None])
    if not len(scored):
        return np.empty(0), np.empty(0)
    scores, right = scored[np.argsort(-scored[:, 0], kind="stable")].T
    cuts = np.flatnonzero(np.append(scores[1:] != scores[:-1], True))
    return (cuts + 1) / len(verdicts), np.cumsum(right)[cuts] / (cuts + 1)


def peptide_reliability(verdicts: Sequence[Verdict]) -> Reliability:
    return _reliability([(v.probability, v.right) for v in verdicts if v.probability is not None])


def residue_reliability(verdicts: Sequence[Verdict]) -> Reliability:
    whole = (v for v in verdicts if len(v.residue_probabilities) == len(v.residues))
    return _reliability(
        [pair for v in whole for pair in zip(v.residue_probabilities, v.residues, strict=True)]
    )


def summarise(verdicts: Sequence[Verdict]) -> dict[str, float | None]:
    """The figures of one tool. One that its output cannot give is `None`."""
    right, residues = sum(v.right for v in verdicts), sum(sum(v.residues) for v in verdicts)
    answered = sum(bool(v.residues) for v in verdicts)
    coverage, precision = precision_coverage(verdicts)
    has_q_values = any(v.q_value is not None for v in verdicts)
    accepted = [
        v.right for v in verdicts if v.q_value is not None and v.q_value <= ACCEPTED_Q_VALUE
    ]
    precise = (coverage * precision)[precision >= PRECISION].max(initial=0)
    return {
        "spectra": len(verdicts),
        "answered": answered,
        "peptide_recall": right / len(verdicts),
        "peptide_precision": _share(right, answered),
        "residue_recall": residues / sum(v.label_length for v in verdicts),
        "residue_precision": _share(residues, sum(len(v.residues) for v in verdicts)),
        "recall_at_95_precision": float(precise) if len(coverage) else None,
        "area_under_curve": float(np.diff(coverage, prepend=0) @ precision)
        if len(coverage)
        else None,
        "calibration_error": peptide_reliability(verdicts).error,
        "residue_calibration_error": residue_reliability(verdicts).error,
        "accepted_at_q_05": len(accepted) if has_q_values else None,
        "wrong_share_at_q_05": _share(len(accepted) - sum(accepted), len(accepted)),
    }


def _share(part: int, whole: int) -> float | None:
    return part / whole if whole else None


def _reliability(pairs: Sequence[tuple[float, bool]]) -> Reliability:
    table = np.array(pairs, float).reshape(-1, 2)
    table = table[np.argsort(-table[:, 0], kind="stable")]
    edges = np.unique(len(table) * np.arange(_BINS + 1) // _BINS)
    counts = np.diff(edges)
    means = np.diff(np.cumsum(np.vstack([[0, 0], table]), axis=0)[edges], axis=0) / counts[:, None]
    return Reliability(means[:, 0], means[:, 1], counts)
