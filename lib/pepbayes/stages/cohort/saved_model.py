"""`model.npz`: the classifiers, with all that it takes to measure a new sample for them."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from pepbayes.cohort.familiarity import Familiar
from pepbayes.cohort.model import Model, part_from_arrays, parts_to_arrays
from pepbayes.errors import InputError
from pepbayes.io.cohort.models import describe_protocol, read_arrays, restore_protocol, write_arrays
from pepbayes.signal.profile.protocol import Protocol
from pepbayes.spectrum import Floats
from pepbayes.stages.cohort.samples import Measure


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


def write_saved_model(path: Path, saved: SavedModel, model: Model | None) -> None:
    """Without a model the file only says so."""
    fitted = model.to_arrays() | parts_to_arrays({"familiar": saved.familiar}) if model else {}
    write_arrays(
        path,
        {"mz": saved.mz, **fitted},
        names={"peaks": saved.peaks, "classes": saved.classes, "batches": saved.batches},
        covariates=saved.covariates,
        measure=saved.measure._asdict(),
        protocol=saved.protocol and describe_protocol(saved.protocol),
    )


def read_saved_model(path: Path) -> tuple[SavedModel, Model]:
    """The model must score one sample before it is believed.

    Version 1 has no covariates, no `measure` and no `familiar`.
    """
    try:
        arrays = read_arrays(path)
        if "labels" not in arrays:
            remedy = "A cohort needs two classes of at least two subjects"
            raise InputError("holds no classifier", file=path, remedy=remedy)
        model, names = Model.from_arrays(arrays), arrays["names"]
        peaks, classes, batches = (
            list(map(str, names[k])) for k in ("peaks", "classes", "batches")
        )
        first_version = {"scale": "log2" if model.preparation.logarithmic else "intensity"}
        saved = SavedModel(
            peaks=peaks,
            mz=arrays["mz"].astype(np.float64).reshape(len(peaks)),
            classes=classes,
            batches=batches,
            covariates=dict(arrays.get("covariates", {})),
            measure=Measure(**arrays.get("measure", first_version)),
            protocol=arrays["protocol"] and restore_protocol(arrays["protocol"]),
            familiar=part_from_arrays(arrays, "familiar", Familiar),
        )
        blank = np.zeros((1, len(peaks)))
        columns = np.zeros(
            (1, sum(len(own) - 1 if own else 1 for own in saved.covariates.values()))
        )
        model.predict(blank, np.zeros(1, dtype=np.int64), len(classes), columns)
        if saved.familiar:
            saved.familiar.oddities(blank)
        return saved, model
    except (AttributeError, LookupError, TypeError, ValueError):
        raise InputError("is corrupt", file=path, remedy="Copy it from its run again") from None
