"""How well each peptide's retention time agrees with a model fitted to the run's sure matches."""

import re
from collections import Counter
from collections.abc import Sequence

import numpy as np

from pepbayes.sequencing.reference.candidates import Ints
from pepbayes.sequencing.reference.decoys import Flags
from pepbayes.spectrum import Floats

FEWEST_PEPTIDES = 60
_PART = re.compile(r"\[[^\]]*\]-|[A-Z](?:\[[^\]]*\])*")
_FEWEST_OF_A_PART = 4
_RIDGE = 2.0
_STRAY_SHARE = 0.03


def retention_log_odds(
    peptides: Sequence[str], times: Floats, sure: Flags, folds: Ints
) -> Floats | None:
    """For each match, the log odds of its time if it is right against any time of the run.

    The model is a sum over the residues (Meek, 1980), with terms for the length and the first
    residue. It predicts a time's rank, so the gradient may have any shape. Each fold is predicted
    from the others. `None` if too few sure peptides have a time.
    """
    timed = np.isfinite(times)
    firsts = {peptides[row]: row for row in np.flatnonzero(sure & timed)[::-1].tolist()}
    fitted = np.array(sorted(firsts.values()), np.int64)
    if len(fitted) < FEWEST_PEPTIDES or len(np.unique(times[fitted])) < FEWEST_PEPTIDES / 2:
        return None
    known = np.sort(times[fitted])
    ranks = np.interp(np.nan_to_num(times), known, np.linspace(0.0, 1.0, len(known)))
    design, errors = _design(peptides, fitted), np.zeros(len(times))
    for fold in np.unique(folds):
        rows, own = fitted[folds[fitted] != fold], folds == fold
        predicted = _predict(design[rows], ranks[rows], design[own])
        errors[own] = ranks[own] - np.clip(predicted, 0.0, 1.0)
    scale = max(float(np.median(np.abs(errors[fitted]))) / 0.74, 1e-3)
    density = 0.375 / scale * (1 + (errors / scale) ** 2 / 4) ** -2.5  # Student's t, 4 degrees
    return np.log((1 - _STRAY_SHARE) * density + _STRAY_SHARE) * timed


def _design(peptides: Sequence[str], fitted: Ints) -> Floats:
    parts = [_PART.findall(peptide) for peptide in peptides]
    named = [_terms(each) for each in parts]
    usage = Counter(name for row in fitted for name in set(named[row]))
    common = sorted(name for name, count in usage.items() if count >= _FEWEST_OF_A_PART)
    columns = {name: column for column, name in enumerate(common)}
    counts = np.zeros((len(parts), len(columns)))
    for row, names in enumerate(named):
        for name in names:
            if name in columns:
                counts[row, columns[name]] += 1
    lengths = np.array([len(each) for each in parts], np.float64)
    return np.column_stack([counts / np.sqrt(lengths / 10)[:, None], 10 * np.log(lengths)])


def _terms(parts: list[str]) -> list[str]:
    """Each part as it is and as its bare letter, so that a rare form falls back on that."""
    letters = [part[0] for part in parts if part[0] != "["]
    return [*parts, *letters, f"first {letters[0]}"]


def _predict(design: Floats, ranks: Floats, wanted: Floats) -> Floats:
    """Ridge regression."""
    centre = design.mean(axis=0)
    centred = design - centre
    normal = centred.T @ centred + _RIDGE * np.eye(len(centre))
    return (wanted - centre) @ np.linalg.solve(normal, centred.T @ ranks) + ranks.mean()
