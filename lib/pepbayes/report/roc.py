"""ROC curves whose areas are the AUCs in the tables beside them.

The AUC compares samples within each fold, as different folds' probabilities come from different
models. So a curve is the mean height of the folds' own curves, each weighed by the pairs that it
compares, and area being linear in height, the two agree.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence

import numpy as np

from pepbayes.report.page import rounded
from pepbayes.report.results import Row

Curve = tuple[np.ndarray, np.ndarray]
"""False and true positive rates at its corners."""

MEAN = "the mean over classes"
_MAX_CORNERS = 400
_MAX_CLASSES = 20


def roc_curves(predictions: Sequence[Row], reference: str | None) -> list[Row]:
    """Each method's: of two classes, for the one that is not the reference; of more, their mean
    and then each against the rest. Rows without a `fold` are compared with one another."""
    by_method = defaultdict(list)
    for row in predictions:
        by_method[row["method"]].append(row)
    found = []
    for method, rows in by_method.items():
        classes = sorted({row["class"] for row in rows})
        curves = {name: each for name in classes if (each := _of_class(rows, name))}
        if len(classes) == len(curves) == 2:
            # Finding the reference is the same task seen from the other corner, but for ties.
            first, sought = sorted(classes, key=lambda name: name != reference)
            turned = 1 - curves[first][1][::-1], 1 - curves[first][0][::-1]
            curves = {sought: _mean([curves[sought], turned], [1, 1])}
        elif len(curves) > 1:
            curves = {MEAN: _mean(list(curves.values()), [1] * len(curves))} | curves
        found += [_row(method, name, curves[name]) for name in list(curves)[: _MAX_CLASSES + 1]]
    return found


def _of_class(rows: Sequence[Mapping], name: str) -> Curve | None:
    scores = np.array([row.get(f"probability_{name}") for row in rows], np.float64)
    members = np.array([row["class"] == name for row in rows])
    folds = np.array([row.get("fold") or 0 for row in rows])
    curves, pairs = [], []
    for fold in np.unique(folds):
        own = (folds == fold) & np.isfinite(scores)
        if count := members[own].sum() * (~members[own]).sum():
            curves.append(_corners(scores[own], members[own]))
            pairs.append(count)
    return _mean(curves, pairs) if curves else None


def _corners(scores: np.ndarray, members: np.ndarray) -> Curve:
    order = np.argsort(-scores, kind="stable")
    cuts = np.flatnonzero(np.diff(scores[order], append=-np.inf))
    false, true = (np.cumsum(each[order])[cuts] / each.sum() for each in (~members, members))
    return np.append(0, false), np.append(0, true)


def _mean(curves: Sequence[Curve], weights: Sequence[float]) -> Curve:
    """Where a curve rises straight up it has two heights, so each rate is taken from both sides."""
    rates = np.unique(np.concatenate([false for false, _ in curves]).round(12))
    sides = np.add.outer(rates, [-1e-11, 1e-11]).ravel()
    heights = [np.interp(sides, false, true) for false, true in curves]
    return rates.repeat(2), np.average(heights, axis=0, weights=weights)


def _row(method: str, name: str, curve: Curve) -> Row:
    false, true = curve
    kept = np.unique(np.linspace(0, len(false) - 1, _MAX_CORNERS).round().astype(int))
    return {
        "method": method,
        "class": name,
        "auc": rounded(np.trapezoid(true, false).round(9)),
        "false": false[kept].round(4),
        "true": true[kept].round(4),
    }
