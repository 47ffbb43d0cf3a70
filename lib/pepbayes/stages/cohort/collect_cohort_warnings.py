"""What a reader should know before trusting a cohort's results."""

import logging
from collections.abc import Iterator, Mapping
from pathlib import Path

import numpy as np

from pepbayes.cohort.cautions import Caution, listed
from pepbayes.cohort.confounding import batch_confounding, covariate_confounding
from pepbayes.cohort.samples import Samples, as_covariate, as_samples
from pepbayes.config.cohort_settings import BatchCorrection
from pepbayes.io.cohort.work import NODES, SAMPLES, read_samples
from pepbayes.io.schemas.cohort import WARNINGS
from pepbayes.io.tables import read_metadata, write_result
from pepbayes.roster import Facts

FEW_SUBJECTS = 10
_MOST_CODES = 8


def collect_cohort_warnings(
    samples: Path,
    nodes: Path,
    warnings: Path,
    other_columns: Mapping[str, Facts],
    batch_correction: BatchCorrection,
) -> None:
    """Gather the stages' cautions and those of the study's design, and log them."""
    study = as_samples(*read_samples(samples))
    cautions = [
        *_of_design(study, batch_correction == "always"),
        *_of_covariates(study),
        *_of_other_columns(study, other_columns),
        *map(Caution._make, read_metadata(samples, SAMPLES)["cautions"]),
        *_of_values(study),
        *map(Caution._make, read_metadata(nodes, NODES)["cautions"]),
    ]
    for caution in cautions:
        logging.getLogger("pepbayes").warning(f"cohort: {caution.message}")
    write_result(warnings, WARNINGS, (caution._asdict() for caution in cautions))


def _of_design(samples: Samples, corrected: bool) -> Iterator[Caution]:
    sizes = dict(zip(samples.classes, samples.cohort.subjects_by_class(), strict=True))
    if (strength := batch_confounding(samples.cohort)) is not None:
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


def _of_covariates(samples: Samples) -> Iterator[Caution]:
    for name, covariate in zip(samples.categories, samples.cohort.covariates, strict=True):
        if (strength := covariate_confounding(samples.cohort, covariate)) is not None:
            yield Caution(
                "confounded_column",
                f"The covariate '{name}' is confounded with the class (association "
                f"{strength:.2f}). Adjusting for it takes away part of any true difference.",
            )
        if (unknown := np.isnan(covariate.values)).any():
            yield Caution(
                "covariate_missing",
                f"'{name}' is not known for {listed(np.array(samples.names)[unknown])}. The tests "
                "leave these out; classifiers and the network give them the usual value.",
            )
        codes = np.unique(covariate.values[~unknown])
        numbered = 2 < len(codes) <= _MOST_CODES and codes[0] in (0, 1) and all(np.diff(codes) == 1)
        if numbered and not covariate.categories:
            yield Caution(
                "covariate_numbers",
                f"'{name}' is taken as a number. If {codes[0]:g} to {codes[-1]:g} stand for "
                "categories, write them as words.",
            )


def _of_other_columns(samples: Samples, columns: Mapping[str, Facts]) -> Iterator[Caution]:
    for name, facts in columns.items():
        covariate, _ = as_covariate([facts.get(sample) for sample in samples.names])
        if (strength := covariate_confounding(samples.cohort, covariate)) is not None:
            as_peak = " and is taken for a peak" * (name in samples.peaks["peak"])
            yield Caution(
                "confounded_column",
                f"The column '{name}' is confounded with the class (association {strength:.2f})"
                f"{as_peak}. Whatever follows it will seem to follow the class. Unless it is a "
                "consequence of the class, list it in 'covariates'.",
            )


def _of_values(samples: Samples) -> Iterator[Caution]:
    cohort, names = samples.cohort, np.array(samples.peaks["peak"], dtype=object)
    values, undetected, kind = cohort.values, cohort.undetected, samples.measure.features
    if (missing := np.isnan(values) & ~undetected).any():
        yield Caution(
            "missing_values",
            f"{missing.sum():,} of {values.size:,} values are missing. Differences leave them out; "
            f"classifiers and the network take the {kind}'s median. If missing means absent, set "
            "'missing_values: undetected'.",
        )
    constant = ~(np.fmax.reduce(values) > np.fmin.reduce(values))
    if cohort.censored and cohort.logarithmic:
        constant &= ~undetected.any(axis=0)
    if constant.any():
        message = f"{kind.capitalize()}s that never vary play no part: {listed(names[constant])}."
        yield Caution("constant_peaks", message)
