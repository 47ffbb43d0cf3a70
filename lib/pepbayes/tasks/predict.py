"""Score new samples with a saved model, on its own list of peaks."""

import logging
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from pepbayes.cohort.cautions import listed
from pepbayes.cohort.model import CohortModel
from pepbayes.cohort.samples import as_covariate
from pepbayes.cohort.saved_model import SavedModel, unpack
from pepbayes.cohort.study import covariate_columns, group_means
from pepbayes.errors import InputError, suggest
from pepbayes.io.cohort.models import read_arrays
from pepbayes.io.schemas.cohort import NEW_PREDICTIONS, prediction_cells, probability_columns
from pepbayes.io.tables import write_result
from pepbayes.io.user_files import match_files, user_file
from pepbayes.spectrum import Floats
from pepbayes.stages.cohort.plan import MODEL
from pepbayes.tasks.new_samples import NewSample, measure_files
from pepbayes.tasks.validation import UNLIKE, write_validation

_log = logging.getLogger("pepbayes")


class Predicted(NamedTuple):
    """The rows that were written."""

    predictions: list[dict[str, Any]]
    validation: list[dict[str, Any]]
    """None unless classes are known."""


def predict_samples(
    model_path: Path,
    inputs: Sequence[str],
    methods: Sequence[str],
    output: Path,
    sheet: str | None = None,
) -> Predicted:
    """A row for each sample and method. The model may be given as its run's directory."""
    saved, model = _read_model(model_path / MODEL if model_path.is_dir() else model_path)
    for method in set(methods).difference(model.classifiers):
        remedy = suggest(method, model.classifiers)
        raise InputError(f"has no method '{method}'", file=model_path, remedy=remedy)
    by_sample: dict[str, list[NewSample]] = {}
    for each in measure_files(match_files(inputs), user_file(sheet) if sheet else None, saved):
        by_sample.setdefault(each.sample.name, []).append(each)
    usable = {
        name: [each for each in own if each.status == "ok"] for name, own in by_sample.items()
    }
    place = {name: at for at, name in enumerate(filter(usable.get, usable))}
    found, oddities = _score([usable[name] for name in place], saved, model) if place else ({}, [])
    rows = []
    for name, [first, *_] in by_sample.items():
        for method in methods or model.classifiers:
            row = {"sample": name, "method": method, "class": first.sample.label or None}
            row["status"] = first.status
            if (at := place.get(name)) is not None:
                row |= prediction_cells(found[method][at], saved.classes)
                row |= {"status": UNLIKE if oddities[at] else "ok", "reason": oddities[at] or None}
            rows.append(row)
    if unlike := {name: oddities[at] for name, at in place.items() if oddities[at]}:
        _log.warning(
            f"Unlike the samples that the model learned from: {listed(unlike)}. Of the first, "
            f"{next(iter(unlike.values()))}. Do not rely on these predictions."
        )
    write_result(output, NEW_PREDICTIONS.with_extra(probability_columns(saved.classes)), rows)
    subjects = {name: own[0].sample.subject or name for name, own in by_sample.items()}
    known = [saved.classes[label] for label in model.labels]
    return Predicted(rows, write_validation(output, rows, subjects, known))


def _read_model(path: Path) -> tuple[SavedModel, CohortModel]:
    try:
        if "labels" not in (stored := read_arrays(path)):
            remedy = "A cohort needs two classes of at least two subjects"
            raise InputError("holds no classifier", file=path, remedy=remedy)
        return unpack(stored)
    except (AttributeError, LookupError, TypeError, ValueError):
        raise InputError("is corrupt", file=path, remedy="Copy it from its run again") from None


def _score(
    samples: list[list[NewSample]], saved: SavedModel, model: CohortModel
) -> tuple[dict[str, Floats], list[str]]:
    """Each method's probabilities, and how each sample is unlike the cohort."""
    groups = np.repeat(np.arange(len(samples)), list(map(len, samples)))
    values = group_means(np.array([each.values for own in samples for each in own]), groups)
    firsts = [own[0] for own in samples]
    codes = {batch: code for code, batch in enumerate(saved.batches)}
    batches = np.array([codes.setdefault(each.sample.batch, len(codes)) for each in firsts])
    oddities = saved.familiar.oddities(values) if saved.familiar else [""] * len(values)
    found = model.predict(values, batches, len(saved.classes), _covariates(firsts, saved))
    return found, [each.oddity or oddity for each, oddity in zip(firsts, oddities, strict=True)]


def _covariates(readings: list[NewSample], saved: SavedModel) -> Floats:
    covariates = []
    for place, (name, categories) in enumerate(saved.covariates.items()):
        covariates.append(
            as_covariate([each.covariates[place] for each in readings], categories)[0]
        )
        if len(unknown := np.flatnonzero(np.isnan(covariates[-1].values))):
            _log.warning(
                f"'{name}' is missing, or new to the model, for "
                f"{listed(readings[at].sample.name for at in unknown)}: the cohort's mean is used."
            )
    return covariate_columns(covariates, len(readings))
