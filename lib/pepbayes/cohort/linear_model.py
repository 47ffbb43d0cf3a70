"""Least squares on the values that were measured, and the prior of the residual variances.

Smyth (2004), Linear models and empirical Bayes methods for assessing differential expression in
microarray experiments.
"""

from typing import NamedTuple

import numpy as np
from scipy import special

from pepbayes.cohort.design import CaseDesign, within_blocks
from pepbayes.spectrum import Floats

MAX_PRIOR_DEGREES = 50.0


class Fits(NamedTuple):
    """The last axis is the peaks."""

    effects: Floats
    """Of each contrast; NaN where the values cannot tell it."""
    unit_variances: Floats
    """Of the effects, for a residual variance of 1."""
    explained: Floats
    """The sum of squares that the classes account for."""
    class_degrees: Floats
    residual: Floats
    residual_degrees: Floats


class VariancePrior(NamedTuple):
    """A scaled inverse chi-squared distribution."""

    degrees: float
    variance: float


def fit_peaks(values: Floats, design: CaseDesign, contrasts: Floats) -> Fits:
    """`contrasts` has a row of weights on the classes for each.

    Peaks that are missing in the same cases share one least-squares problem.
    """
    peaks, classes = values.shape[1], design.indicators[:, 1:]
    fits = Fits._make([*np.full((2, len(contrasts), peaks), np.nan), *np.zeros((4, peaks))])
    alike: dict[bytes, list[int]] = {}
    for peak, known in enumerate(np.isfinite(values).T):
        alike.setdefault(known.tobytes(), []).append(peak)
    for columns in alike.values():
        if (rows := np.isfinite(values[:, columns[0]])).any():
            blocks = design.blocks[rows]
            parts = (values[:, columns], classes, design.covariates)
            centred = within_blocks(np.hstack(parts)[rows], blocks)
            own, of_classes, others = np.split(
                centred, np.cumsum([len(columns), classes.shape[1]]), axis=1
            )
            fit = _fit(own, of_classes, others, contrasts[:, 1:], len(set(blocks.tolist())))
            for whole, part in zip(fits, fit, strict=True):
                whole[..., columns] = part
    return fits


def _fit(values: Floats, classes: Floats, others: Floats, contrasts: Floats, blocks: int) -> Fits:
    """Take the other columns out of both sides, then regress (Frisch and Waugh)."""
    basis, singular, _ = np.linalg.svd(others, full_matrices=False)
    basis = basis[:, singular > 1e-8]
    values, classes = (each - basis @ (basis.T @ each) for each in (values, classes))
    eigenvalues, vectors = np.linalg.eigh(classes.T @ classes)
    vectors, eigenvalues = vectors[:, eigenvalues > 1e-8], eigenvalues[eigenvalues > 1e-8]
    effects = vectors / eigenvalues @ vectors.T @ classes.T @ values
    along = (contrasts @ vectors) ** 2
    estimable = np.abs(along.sum(axis=1) - (contrasts**2).sum(axis=1)) < 1e-5
    return Fits(
        np.where(estimable[:, None], contrasts @ effects, np.nan),
        (along / eigenvalues).sum(axis=1)[:, None],
        ((classes @ effects) ** 2).sum(axis=0),
        np.array(len(eigenvalues)),
        ((values - classes @ effects) ** 2).sum(axis=0),
        np.array(len(values) - blocks - basis.shape[1] - len(eigenvalues)),
    )


def variance_prior(residual: Floats, degrees: Floats) -> VariancePrior:
    """What the peaks' variances come from, by the moments of their logarithms."""
    usable = (residual > 1e-20) & (degrees > 0)
    if len(half := degrees[usable] / 2) < 5:
        return VariancePrior(0.0, 0.0)
    logs = np.log(residual[usable] / 2) - special.digamma(half)
    excess = logs.var(ddof=1) - special.polygamma(1, half).mean()
    grid = np.geomspace(MAX_PRIOR_DEGREES / 2, 0.01, 500)
    prior_half = float(np.interp(excess, special.polygamma(1, grid), grid))
    variance = float(np.exp(logs.mean() + special.digamma(prior_half)) / prior_half)
    return VariancePrior(2 * prior_half, variance)
