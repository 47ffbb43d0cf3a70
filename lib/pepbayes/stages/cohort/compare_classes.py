"""The tables of differences between classes."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from pepbayes.cohort import differences as method
from pepbayes.cohort.samples import as_samples
from pepbayes.io.cohort.work import read_samples
from pepbayes.io.schemas.cohort import CONTRASTS, DIFFERENCES
from pepbayes.io.tables import open_result, write_result


def compare_classes(
    samples: Path, differences: Path, contrasts: Path, pairs: Sequence[tuple[str, str]]
) -> None:
    """Test each peak in these pairs of classes, or else each over the reference; and in all."""
    study = as_samples(*read_samples(samples))
    # A class may have lost all its samples since the plan checked it.
    classes = list(dict.fromkeys([*study.classes, *(name for pair in pairs for name in pair)]))
    pairs = pairs or [(name, classes[0]) for name in classes[1:]]
    codes = [(classes.index(one), classes.index(other)) for one, other in pairs]
    found = method.compare_classes(study.cohort, codes)
    count, peaks = len(study.cohort.mz), {name: study.peaks[name] for name in ("peak", "mz")}
    done = {
        "covariates": list(study.categories),
        "paired": found.paired,
        "normalisation": "median" if study.measure.anchors else "none",
        "detection_model": bool(study.cohort.undetected.any()),
    }
    overall: dict[str, Any] = found.overall._asdict() | peaks
    overall["class"] = [classes[label] if label else None for label in found.clearest]
    write_result(differences, DIFFERENCES, overall | {"reference": classes[:1] * count}, done)
    with open_result(contrasts, CONTRASTS, done) as table:
        for (name, reference), (one, other) in zip(pairs, codes, strict=True):
            lone = found.absent[[one, other]] & (found.seen[[other, one]] > 0)
            described = {
                "gene": study.peaks.get("gene", [None] * count),
                "contrast": [f"{name} - {reference}"] * count,
                "class": [name] * count,
                "reference": [reference] * count,
                "seen_in_class": found.seen[one],
                "seen_in_reference": found.seen[other],
                "absent_from": np.array([None, name, reference])[(1, 2) @ lone],
            }
            table.write(found.contrasts[one, other]._asdict() | peaks | described)
