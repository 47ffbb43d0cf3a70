"""What a test of the classes holds fixed: subjects, batches and the user's covariates."""

from typing import NamedTuple

import numpy as np

from pepbayes.cohort.study import Cohort, Ints, group_means
from pepbayes.spectrum import Floats


class CaseDesign(NamedTuple):
    """A row for each case: a subject in one class."""

    labels: Ints
    classes: int
    covariates: Floats
    blocks: Ints
    """Each block has a level of its own: a subject if the design is paired, else all cases."""

    @property
    def indicators(self) -> Floats:
        """A column for each class."""
        return np.eye(self.classes)[self.labels]


def make_design(cohort: Cohort) -> CaseDesign:
    """The covariates must be known for every sample.

    If most subjects are in several classes the design is paired. Subjects and batches are left
    out if they would hide a class's effect.
    """
    first, case = cohort.cases()
    labels, subjects = (
        cohort.labels[first],
        np.unique(cohort.subjects[first], return_inverse=True)[1],
    )
    given = group_means(cohort.covariate_columns(), case)
    given = (given - given.mean(axis=0)) / np.maximum(given.std(axis=0), 1e-300)
    design = CaseDesign(labels, max(2, int(labels.max()) + 1), given, 0 * subjects)
    paired = design._replace(blocks=subjects)
    if np.mean(np.bincount(subjects)[subjects] > 1) > 0.5 and _shows_classes(paired):
        design = paired
    batches = (cohort.batches[:, None] == np.unique(cohort.batches)[1:]).astype(np.float64)
    by_batch = design._replace(covariates=np.hstack([given, group_means(batches, case)]))
    return by_batch if _shows_classes(by_batch) else design


def within_blocks(values: Floats, blocks: Ints) -> Floats:
    """Each row less the mean of its block."""
    return values - group_means(values, blocks)[blocks]


def _shows_classes(design: CaseDesign) -> bool:
    """Whether every class's effect can be told from the rest, with a degree of freedom to spare."""
    others, classes = design.covariates, design.indicators[:, 1:]
    alone, together = (
        np.count_nonzero(np.linalg.svd(within_blocks(each, design.blocks), compute_uv=False) > 1e-8)
        for each in (others, np.hstack([others, classes]))
    )
    spare = len(design.labels) - together - design.blocks.max() - 1
    return bool(together == alone + np.linalg.matrix_rank(classes) and spare > 0)
