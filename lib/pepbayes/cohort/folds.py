"""Splits and shuffles that keep a subject's samples together."""

import numpy as np

from pepbayes.cohort.study import Cohort, Ints


def assign_folds(labels: Ints, subjects: Ints, folds: int, rng: np.random.Generator) -> Ints:
    """Each sample's fold. Subjects are dealt out class by class, so the folds are stratified.

    There are fewer folds than asked if some would hold a single class.
    """
    _, subject = np.unique(subjects, return_inverse=True)
    member = np.zeros((subject.max() + 1, labels.max() + 1), dtype=np.bool_)
    member[subject, labels] = True
    folds = min(folds, max(2, int(np.sort(member.sum(axis=0))[-2:].min())))
    order = np.lexsort([rng.permutation(len(member)), *member.T])
    return np.argsort(order)[subject] % folds


def resample_subjects(subjects: Ints, rng: np.random.Generator) -> Ints:
    """The rows of the subjects that a bootstrap draws, each once however often it is drawn.

    Copies would agree in every peak, which a network takes for dependence: it would give nearly
    every node all the parents it may have.
    """
    distinct = np.unique(subjects)
    return np.flatnonzero(np.isin(subjects, rng.choice(distinct, len(distinct))))


def permute_labels(cohort: Cohort, rng: np.random.Generator) -> Ints:
    """Labels exchanged among the subjects of a batch, or within a subject that has several."""
    first, case = cohort.cases()
    subjects, labels = cohort.subjects[first], cohort.labels[first]
    paired = np.bincount(subjects)[subjects] > 1
    blocks = np.where(paired, -1 - subjects, cohort.batches[first])
    shuffled = np.empty_like(labels)
    shuffled[np.argsort(blocks, kind="stable")] = labels[
        np.lexsort([rng.random(len(first)), blocks])
    ]
    return shuffled[case]


def judged_samples(cohort: Cohort) -> Ints:
    """The samples of the classes that have a subject to learn from and another to test on.

    There are none unless two classes do.
    """
    enough = cohort.subjects_by_class() > 1
    return np.flatnonzero(enough[cohort.labels] & (enough.sum() > 1))
