"""Fit the classifiers to all samples, and save them with all that new samples need."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from pepbayes.cohort.classifiers.trees import Trees
from pepbayes.cohort.familiarity import fit_familiar
from pepbayes.cohort.model import CohortModel, fit_model
from pepbayes.cohort.samples import Samples, as_samples
from pepbayes.cohort.saved_model import SavedModel, pack
from pepbayes.config.cohort_settings import ClassifierSettings
from pepbayes.io.cohort.models import read_protocol, write_arrays
from pepbayes.io.cohort.work import read_samples
from pepbayes.io.schemas.cohort import TREE_RULES
from pepbayes.io.tables import write_result


def fit_cohort_model(
    samples: Path,
    protocol: Path | None,
    model: Path,
    tree_rules: Path,
    settings: ClassifierSettings,
) -> None:
    """Also write the tree's rules."""
    study = as_samples(*read_samples(samples))
    cohort, aliases = study.judged(), study.alias_settings(settings.aliases)
    fitted = fit_model(cohort, settings, aliases) if len(cohort.labels) else None
    write_result(tree_rules, TREE_RULES, _rules(fitted, study) if fitted else ())
    saved = SavedModel(
        peaks=study.peaks["peak"],
        mz=cohort.mz,
        classes=study.classes,
        batches=study.batches,
        covariates=study.categories,
        measure=study.measure,
        protocol=read_protocol(protocol) if protocol else None,
        familiar=fit_familiar(cohort) if fitted else None,
    )
    write_arrays(model, *pack(saved, fitted))


def _rules(model: CohortModel, samples: Samples) -> Iterator[dict[str, Any]]:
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
