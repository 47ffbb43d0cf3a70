"""A table with gaps, fitted as a response for each row plus a level for each column."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pepbayes.spectrum import Floats

_OUTLIER_SIGMAS = 3.5
_MAD_TO_SIGMA = 1.4826
_MAX_ROUNDS = 40
_SETTLED = 0.02
"""A change of the residuals, in standard deviations, that ends the rounds."""


class LogTable(NamedTuple):
    """Logarithms of intensities, whose rows and columns are all joined by cells that are seen."""

    logs: Floats
    log_variances: Floats
    """From the errors that came with the intensities."""
    seen: NDArray[np.bool_]

    @staticmethod
    def of(intensities: Floats, errors: Floats) -> "LogTable":
        seen = intensities > 0
        filled = np.where(seen, intensities, 1.0)
        return LogTable(np.log(filled), np.nan_to_num(errors / filled) ** 2, seen)

    @property
    def freedom(self) -> int:
        """How many more cells there are than it takes to fix the fit."""
        return int(self.seen.sum()) - sum(self.seen.shape) + 1


class TwoWayFit(NamedTuple):
    responses: Floats
    levels: Floats
    level_variances: Floats
    """With the responses' weighted mean held fixed, as it is when levels are compared."""
    residuals: Floats
    leverages: Floats
    """The share of each cell's variance that the fit absorbs."""
    chi_square: float


def fit_robustly(table: LogTable, variances: Floats) -> TwoWayFit:
    """Weighted least squares, in which an outlier has its own squared residual as variance.

    A cell that the others outvote then counts for next to nothing, while two that disagree with no
    third to decide both stay, and widen their column's error. A row that strays throughout, as a
    peptide of another protein does, loses its weight as a whole.
    """
    residuals = _residuals(table, variances)
    if not (residuals**2 > _OUTLIER_SIGMAS**2 * variances / 2).any():
        return _fit(table, table.seen / variances)
    residuals = _huber_residuals(table, variances, residuals)
    deviations = np.abs(residuals) / np.sqrt(variances)
    # The fit comes close to as many cells as it has terms, so those tell only half as much.
    telling = np.sort(deviations[table.seen])[sum(table.seen.shape) // 2 :]
    spread = max(_MAD_TO_SIGMA * float(np.median(telling)), 1.0) if table.freedom > 2 else 1.0
    bound = _OUTLIER_SIGMAS * spread
    doubted = np.where(deviations > bound, residuals**2, variances)
    doubted *= _row_factors(table, residuals**2 / doubted, spread)
    fit = _fit(table, table.seen / doubted)
    # Outliers still count towards the scatter, as if on the bound, or intervals would be short.
    return fit._replace(chi_square=float(np.minimum(fit.residuals**2 / variances, bound**2).sum()))


def _row_factors(table: LogTable, squares: Floats, spread: float) -> Floats:
    """Each row's mean square over the table's, where that is more than chance; else 1."""
    freedom = np.maximum(table.seen.sum(axis=1, keepdims=True) - 1, 1)
    factors = squares.sum(axis=1, keepdims=True) / freedom / spread**2
    return np.where(factors > 1 + _OUTLIER_SIGMAS * np.sqrt(2 / freedom), factors, 1.0)


def _huber_residuals(table: LogTable, variances: Floats, residuals: Floats) -> Floats:
    """Cells beyond one standard deviation pull no harder than that, as on a median."""
    deviations = np.sqrt(variances)
    for _ in range(_MAX_ROUNDS):
        before = residuals
        residuals = _residuals(table, deviations * np.maximum(deviations, np.abs(before)))
        if (np.abs(residuals - before) < _SETTLED * deviations).all():
            break
    return residuals


def _residuals(table: LogTable, variances: Floats) -> Floats:
    """The model is the same when transposed, so the shorter side is the one solved for."""
    logs, weights = table.logs, table.seen / variances
    if logs.shape[0] < logs.shape[1]:
        levels, responses = _solve(logs.T, weights.T)
    else:
        responses, levels = _solve(logs, weights)
    return (logs - responses[:, None] - levels) * table.seen


def _solve(logs: Floats, weights: Floats) -> tuple[Floats, Floats]:
    shares = weights / weights.sum(axis=1, keepdims=True)
    means = (shares * logs).sum(axis=1)
    pulls = (weights * (logs - means[:, None])).sum(axis=0)
    levels = np.linalg.solve(_curvature(weights, shares), pulls)
    return means - shares @ levels, levels


def _curvature(weights: Floats, shares: Floats) -> Floats:
    """Of the levels, with the responses eliminated: the Laplacian of the graph of samples.

    That alone leaves a constant free. The last term holds the levels' weighted mean at 0, and in
    the inverse it becomes the variance of the table's weighted mean.
    """
    totals = weights.sum(axis=0)
    return np.diag(totals) - weights.T @ shares + np.outer(totals, totals) / totals.sum()


def _fit(table: LogTable, weights: Floats) -> TwoWayFit:
    responses, levels = _solve(table.logs, weights)
    residuals = (table.logs - responses[:, None] - levels) * table.seen
    row_weights = weights.sum(axis=1, keepdims=True)
    shares = weights / row_weights
    covariance: np.ndarray = np.linalg.inv(_curvature(weights, shares))
    mixed = shares @ covariance
    of_cells = covariance.diagonal() - 2 * mixed + (mixed * shares).sum(axis=1, keepdims=True)
    return TwoWayFit(
        responses,
        levels,
        covariance.diagonal(),
        residuals,
        leverages=weights * (of_cells + 1 / row_weights),
        chi_square=float((weights * residuals**2).sum()),
    )
