"""Fit the classifiers: to folds, to shuffled labels, and to all samples."""

import json
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from pepbayes.cohort.classifiers.blanket import BlanketSettings
from pepbayes.cohort.classifiers.trees import Trees
from pepbayes.cohort.folds import judged_samples
from pepbayes.cohort.learn import fixed_settings
from pepbayes.cohort.model import Model, ModelSettings, fit_model
from pepbayes.cohort.preparation import BatchSettings
from pepbayes.cohort.study import Cohort
from pepbayes.cohort.validation import batch_splits, fold_splits, permuted_aucs, predict_split
from pepbayes.io.cohort.models import write_arrays
from pepbayes.io.cohort.work import HELD_OUT, PERMUTATIONS
from pepbayes.io.schemas.cohort import TREE_RULES
from pepbayes.io.tables import write_result, write_table
from pepbayes.stages.cohort.samples import Samples, Settings, read_samples


def validate_classifiers(
    samples_file: str, settings: Settings, seed: int, part: int, parts: int, output: str
) -> None:
    """Predict some of the folds, and of the batches that can be left out."""
    _, cohort, model = _load(samples_file, settings, seed)
    rows: list[dict[str, Any]] = []
    if len(cohort.labels):
        folds = fold_splits(cohort, settings["classifiers"]["folds"], np.random.default_rng(seed))
        splits = [(False, *each) for each in enumerate(folds)]
        splits += [(True, *each) for each in enumerate(batch_splits(cohort))]
        for by_batch, number, split in splits[part::parts]:
            facts = {"by_batch": by_batch, "split": number, "rows": np.flatnonzero(split.tested)}
            for method, found in predict_split(cohort, split, model).items():
                rows.append(facts | {"method": method, "probabilities": found.ravel()})
    write_table(output, HELD_OUT, rows)


def permute_classes(
    samples_file: str, settings: Settings, seed: int, permutations: Sequence[int], output: str
) -> None:
    """Cross-validate on some shuffles of the labels."""
    _, cohort, model = _load(samples_file, settings, seed)
    folds = settings["classifiers"]["folds"]
    streams = (np.random.default_rng([seed, 1 + each]) for each in permutations)
    found = (permuted_aucs(cohort, folds, model, rng) for rng in streams if len(cohort.labels))
    rows = ({"method": method, "auc": auc} for each in found for method, auc in each.items())
    write_table(output, PERMUTATIONS, rows)


def save_model(
    samples_file: str,
    protocol_file: str | None,
    settings: Settings,
    seed: int,
    model_file: str,
    rules_file: str,
) -> None:
    """Fit to all samples, and write the model and the tree's rules."""
    samples, cohort, model_settings = _load(samples_file, settings, seed)
    model = fit_model(cohort, model_settings) if len(cohort.labels) else None
    write_result(rules_file, TREE_RULES, _rules(model, samples) if model else ())
    write_arrays(
        model_file,
        {"mz": cohort.mz, **(model.to_arrays() if model else {})},
        names={
            "peaks": samples.peaks["peak"],
            "classes": samples.classes,
            "batches": samples.batches,
        },
        protocol=protocol_file and json.loads(Path(protocol_file).read_bytes()),
    )


def _load(
    samples_file: str, settings: Settings, seed: int
) -> tuple[Samples, Cohort, ModelSettings]:
    """The cohort has only the samples that can be judged."""
    samples, options = read_samples(samples_file, settings), settings["classifiers"]
    model = ModelSettings(
        BlanketSettings(fixed_settings(settings["search"]), options["networks"]),
        list(dict.fromkeys(options["methods"])),
        options["select_peaks"],
        BatchSettings(settings["batch_correction"], settings["correct_new_batches"]),
        samples.alias_settings(settings["aliases"]),
        seed,
    )
    return samples, samples.cohort.take(judged_samples(samples.cohort)), model


def _rules(model: Model, samples: Samples) -> Iterator[dict[str, Any]]:
    tree = model.classifiers.get("decision_tree")
    names = [samples.peaks["peak"][peak] for peak in model.peaks]
    for leaf in tree.leaves() if isinstance(tree, Trees) else ():
        conditions = [
            f"[{names[peak]}] {sign} {model.preparation.restore(cut):.6g}"
            for peak, cuts in leaf.ranges.items()
            for sign, cut in zip((">", "<="), cuts, strict=True)
            if np.isfinite(cut)
        ]
        yield {
            "rule": " and ".join(conditions) or "always",
            "predicted": samples.classes[model.labels[leaf.probabilities.argmax()]],
            "probability": leaf.probabilities.max(),
            "samples": leaf.samples,
        }
