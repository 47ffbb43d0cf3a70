"""The classifiers, with all that it takes to measure a new sample for them."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from pepbayes.cohort.familiarity import Familiar
from pepbayes.cohort.model import CohortModel, part_from_arrays, parts_to_arrays
from pepbayes.cohort.samples import Measure
from pepbayes.signal.profile.protocol import Protocol
from pepbayes.spectrum import Floats


class SavedModel(NamedTuple):
    """The names behind a model's codes, and what its samples were like."""

    peaks: list[str]
    mz: Floats
    classes: list[str]
    batches: list[str]
    covariates: dict[str, list[str]]
    """The categories of each; none for a number."""
    measure: Measure
    protocol: Protocol | None
    familiar: Familiar | None


def pack(saved: SavedModel, model: CohortModel | None) -> tuple[dict[str, Any], dict[str, Any]]:
    """Arrays, and what else is to be stored beside them. Without a model they only say so."""
    fitted = model.to_arrays() | parts_to_arrays({"familiar": saved.familiar}) if model else {}
    return {"mz": saved.mz, **fitted}, {
        "names": {"peaks": saved.peaks, "classes": saved.classes, "batches": saved.batches},
        "covariates": saved.covariates,
        "measure": saved.measure._asdict(),
        "protocol": saved.protocol,
    }


def unpack(stored: Mapping[str, Any]) -> tuple[SavedModel, CohortModel]:
    """The inverse of `pack`. The model must score one sample before it is believed.

    Version 1 has no covariates, no `measure` and no `familiar`.
    """
    model, names = CohortModel.from_arrays(stored), stored["names"]
    peaks, classes, batches = (list(map(str, names[k])) for k in ("peaks", "classes", "batches"))
    first_version = {"scale": "log2" if model.preparation.logarithmic else "intensity"}
    saved = SavedModel(
        peaks=peaks,
        mz=stored["mz"].astype(np.float64).reshape(len(peaks)),
        classes=classes,
        batches=batches,
        covariates=dict(stored.get("covariates", {})),
        measure=Measure(**stored.get("measure", first_version)),
        protocol=stored["protocol"],
        familiar=part_from_arrays(stored, "familiar", Familiar),
    )
    blank = np.zeros((1, len(peaks)))
    columns = np.zeros((1, sum(len(own) - 1 if own else 1 for own in saved.covariates.values())))
    model.predict(blank, np.zeros(1, dtype=np.int64), len(classes), columns)
    if saved.familiar:
        saved.familiar.oddities(blank)
    return saved, model
