"""What a reader should know before trusting a cohort's results."""

import logging
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from pepbayes.cohort.batches import confounding
from pepbayes.io.cohort.work import NODES, SAMPLES
from pepbayes.io.schemas.cohort import WARNINGS
from pepbayes.io.tables import read_metadata, write_result
from pepbayes.stages.cohort.samples import Samples, Settings, read_samples

FEW_SUBJECTS = 10
_MOST_NAMES = 5


class Caution(NamedTuple):
    """A row of `cohort/warnings`."""

    kind: str
    message: str


def listed(names: Iterable[str]) -> str:
    """The first few of some names."""
    distinct = list(dict.fromkeys(names))
    more = f" and {len(distinct) - _MOST_NAMES} more" if len(distinct) > _MOST_NAMES else ""
    return ", ".join(f"'{name}'" for name in distinct[:_MOST_NAMES]) + more


def collect_cautions(samples_file: str, nodes_file: str, settings: Settings, output: str) -> None:
    """Gather the stages' cautions and those of the study's design, and log them."""
    samples = read_samples(samples_file, settings)
    cautions = [
        *_of_design(samples, settings["batch_correction"] == "always"),
        *map(Caution._make, read_metadata(samples_file, SAMPLES)["cautions"]),
        *_of_values(samples, settings["scale"] == "auto"),
        *map(Caution._make, read_metadata(nodes_file, NODES)["cautions"]),
    ]
    for caution in cautions:
        logging.getLogger("pepbayes").warning(f"cohort: {caution.message}")
    write_result(output, WARNINGS, (caution._asdict() for caution in cautions))


def _of_design(samples: Samples, corrected: bool) -> Iterator[Caution]:
    sizes = dict(zip(samples.classes, samples.cohort.subjects_by_class(), strict=True))
    if (strength := confounding(samples.cohort)) is not None:
        effect = (
            "Correcting for batch removes part of any true difference"
            if corrected
            else "Batches are not corrected, and what separates the classes may be the batch"
        )
        yield Caution(
            "confounded",
            f"Batch and class are confounded (Cram\u00e9r's V = {strength:.2f}). {effect}: compare "
            "each classifier with 'batch_only', and see its accuracy on new batches.",
        )
    if len(sizes) == 1:
        message = f"Every sample is of class {listed(sizes)}, so no classes are compared."
        yield Caution("one_class", message)
        return
    if single := [name for name, size in sizes.items() if size == 1]:
        yield Caution(
            "class_of_one",
            f"Only one subject is of class {listed(single)}. It cannot be both learned from and "
            "tested on, so the classifiers leave it out.",
        )
    if small := [name for name, size in sizes.items() if 1 < size < FEW_SUBJECTS]:
        yield Caution(
            "few_subjects",
            f"Fewer than {FEW_SUBJECTS} subjects are of class {listed(small)}, so the accuracy is "
            "uncertain: go by its interval.",
        )


def _of_values(samples: Samples, guessed_scale: bool) -> Iterator[Caution]:
    values, names = samples.cohort.values, np.array(samples.peaks["peak"], dtype=object)
    if guessed_scale and samples.cohort.logarithmic:
        yield Caution(
            "scale",
            "Many values are negative, so they are taken as log2 intensities. If they are not, "
            "set 'scale: intensity'.",
        )
    if (missing := np.isnan(values)).any():
        yield Caution(
            "missing_values",
            f"{missing.sum():,} of {values.size:,} values are missing. Differences leave them out; "
            "classifiers and the network take the peak's median. If missing means absent, write 0.",
        )
    if (constant := ~(np.fmax.reduce(values) > np.fmin.reduce(values))).any():
        message = f"Peaks that never vary play no part: {listed(names[constant])}."
        yield Caution("constant_peaks", message)
