"""Cross-validate the classifiers on shuffled labels."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from pepbayes.cohort.samples import as_samples
from pepbayes.cohort.validation import permuted_aucs
from pepbayes.config.cohort_settings import ClassifierSettings
from pepbayes.io.cohort.work import PERMUTATIONS, read_samples
from pepbayes.io.tables import write_table


def permute_classes(
    samples: Path, permutations: Path, shuffles: Sequence[int], settings: ClassifierSettings
) -> None:
    """Write each method's AUC in each shuffle."""
    study = as_samples(*read_samples(samples))
    cohort, aliases = study.judged(), study.alias_settings(settings.aliases)
    streams = (np.random.default_rng([settings.seed, 1 + each]) for each in shuffles)
    found = (permuted_aucs(cohort, settings, aliases, rng) for rng in streams if len(cohort.labels))
    rows = ({"method": method, "auc": auc} for each in found for method, auc in each.items())
    write_table(permutations, PERMUTATIONS, rows)
