"""The classifiers' figures, from their predictions for samples that they had not seen."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from pepbayes.cohort.folds import judged_samples
from pepbayes.cohort.metrics import auc, judge
from pepbayes.cohort.samples import Samples, as_samples
from pepbayes.cohort.study import Ints
from pepbayes.io.cohort.work import HELD_OUT, PERMUTATIONS, read_samples
from pepbayes.io.schemas.cohort import (
    BATCHES,
    CLASSIFIERS,
    PREDICTIONS,
    prediction_cells,
    probability_columns,
)
from pepbayes.io.tables import read_rows, write_result
from pepbayes.spectrum import Floats


class _HeldOut(NamedTuple):
    rows: Ints
    splits: Ints
    probabilities: Floats


class JudgedFiles(NamedTuple):
    """The tables of these names."""

    classifiers: Path
    predictions: Path
    batches: Path


def judge_classifiers(
    samples: Path,
    held_out: Sequence[Path],
    permutations: Sequence[Path],
    out: JudgedFiles,
    methods: Sequence[str],
) -> None:
    """A row for each of these methods, and for each baseline that was fitted beside them."""
    study = as_samples(*read_samples(samples))
    cohort, judged = study.cohort, judged_samples(study.cohort)
    pieces = [row for path in held_out for row in read_rows(path, HELD_OUT)]
    shuffled = [row for path in permutations for row in read_rows(path, PERMUTATIONS)]
    figures: list[dict[str, Any]] = []
    predictions: list[dict[str, Any]] = []
    batches: list[dict[str, Any]] = []
    for method in dict.fromkeys([*methods, *(piece["method"] for piece in pieces)]):
        own = [piece for piece in pieces if piece["method"] == method]
        if not own:
            figures.append({"method": method, "samples": 0, "status": "too_few_subjects"})
            continue
        rows, folds, found = _join(
            [p for p in own if not p["by_batch"]], judged, len(study.classes)
        )
        row: dict[str, Any] = judge(
            found, cohort.labels[rows], cohort.subjects[rows], folds
        )._asdict()
        if by_chance := [each["auc"] for each in shuffled if each["method"] == method]:
            as_good = sum(each is None or each >= row["auc"] - 1e-12 for each in by_chance)
            row["p_value"] = (1 + as_good) / (1 + len(by_chance))
        for at, fold, probabilities in zip(rows, folds, found, strict=True):
            facts = {"sample": study.names[at], "class": study.classes[cohort.labels[at]]}
            facts |= {"method": method, "fold": fold + 1}
            predictions.append(facts | prediction_cells(probabilities, study.classes))
        if left_out := [piece for piece in own if piece["by_batch"]]:
            new = _join(left_out, judged, len(study.classes))
            row["new_batch_accuracy"], row["new_batch_auc"] = _on_batches(study, new)
            batches += (each | {"method": method} for each in _by_batch(study, new))
        figures.append(row | {"method": method, "samples": len(rows), "status": "ok"})
    write_result(out.classifiers, CLASSIFIERS, figures)
    write_result(out.batches, BATCHES, batches)
    write_result(
        out.predictions,
        PREDICTIONS.with_extra(probability_columns(study.classes)),
        predictions,
    )


def _join(pieces: list[dict[str, Any]], judged: Ints, classes: int) -> _HeldOut:
    rows = judged[np.concatenate([piece["rows"] for piece in pieces])]
    splits = np.concatenate([[piece["split"]] * len(piece["rows"]) for piece in pieces])
    found = np.vstack([np.reshape(p["probabilities"], (len(p["rows"]), -1)) for p in pieces])
    order = np.argsort(rows)
    return _HeldOut(
        rows[order], splits[order], np.pad(found[order], [(0, 0), (0, classes - found.shape[1])])
    )


def _on_batches(study: Samples, new: _HeldOut) -> tuple[float, float]:
    labels, batches = study.cohort.labels[new.rows], study.cohort.batches[new.rows]
    accuracy = float(np.mean(new.probabilities.argmax(axis=1) == labels))
    return accuracy, auc(new.probabilities, labels, batches)


def _by_batch(study: Samples, new: _HeldOut) -> Iterator[dict[str, Any]]:
    batches = study.cohort.batches[new.rows]
    for batch in np.unique(batches):
        own = _HeldOut(*(each[batches == batch] for each in new))
        accuracy, area = _on_batches(study, own)
        yield {
            "batch": study.batches[batch],
            "samples": len(own.rows),
            "accuracy": accuracy,
            "auc": area,
        }
