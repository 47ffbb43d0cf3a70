"""Predict samples that the classifiers were not fitted to."""

from pathlib import Path
from typing import Any

import numpy as np

from pepbayes.cohort.samples import as_samples
from pepbayes.cohort.validation import batch_splits, fold_splits, predict_split
from pepbayes.config.cohort_settings import ClassifierSettings
from pepbayes.io.cohort.work import HELD_OUT, read_samples
from pepbayes.io.tables import write_table


def validate_classifiers(
    samples: Path, held_out: Path, part: int, parts: int, settings: ClassifierSettings
) -> None:
    """One part of the folds, and of the batches that can be left out."""
    study, rows = as_samples(*read_samples(samples)), list[dict[str, Any]]()
    cohort, aliases = study.judged(), study.alias_settings(settings.aliases)
    if len(cohort.labels):
        folds = fold_splits(cohort, settings.folds, np.random.default_rng(settings.seed))
        splits = [(False, *each) for each in enumerate(folds)]
        splits += [(True, *each) for each in enumerate(batch_splits(cohort))]
        for by_batch, number, split in splits[part::parts]:
            facts = {"by_batch": by_batch, "split": number, "rows": np.flatnonzero(split.tested)}
            for method, found in predict_split(cohort, split, settings, aliases).items():
                rows.append(facts | {"method": method, "probabilities": found.ravel()})
    write_table(held_out, HELD_OUT, rows)
