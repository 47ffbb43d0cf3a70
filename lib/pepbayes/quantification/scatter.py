"""How far the peptides of one protein disagree, learned from all proteins together.

A peptide's logarithm has the variance `error_share * error² + excess²`, times a factor of its
protein. The factors follow a scaled inverse chi-square law, so a protein with few peptides borrows
its scatter from the rest (Smyth, "Linear models and empirical Bayes methods for assessing
differential expression in microarray experiments", 2004).
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pepbayes.quantification.two_way import LogTable, TwoWayFit, fit_robustly
from pepbayes.spectrum import Floats

_ROUNDS = 4
_LEAST_FREEDOM, _MOST_FREEDOM = 2.0, 100.0
_ENOUGH_FREEDOM = 8
_LEAST_EXCESS, _LEAST_ERROR_SHARE = 0.005, 0.01
_MOST_LEVERAGE = 0.9
_TAIL_FREEDOM = 5.0
"""Of the Student's law under which residuals are weighed, so that outliers do not steer."""


class Scatter(NamedTuple):
    """The defaults serve a study too small to tell."""

    error_share: float = 1.0
    """Under 1 where part of a peptide's error is the same in every sample, and so cancels."""
    excess: float = 0.2
    """The standard deviation that the errors leave out: digestion, ionisation, interference."""
    freedom: float = 4.0
    """How many degrees of freedom this knowledge is worth to one protein."""

    def variances(self, table: LogTable) -> Floats:
        return self.error_share * table.log_variances + self.excess**2

    def moderate(self, chi_square: float, freedom: int) -> tuple[float, float]:
        """One protein's factor on its variances, and the degrees of freedom of that."""
        return (self.freedom + chi_square) / (self.freedom + freedom), self.freedom + freedom


def learn_scatter(tables: Sequence[LogTable]) -> Scatter:
    """Fit the tables and the scatter in turn. Each table must have some freedom."""
    scatter = Scatter()
    if sum(table.freedom for table in tables) < _ENOUGH_FREEDOM:
        return scatter
    for _ in range(_ROUNDS):
        fits = [fit_robustly(table, scatter.variances(table)) for table in tables]
        scatter = _from_residuals(tables, fits, scatter)
    fits = [fit_robustly(table, scatter.variances(table)) for table in tables]
    return _from_proteins(tables, fits, scatter)


def _from_residuals(
    tables: Sequence[LogTable], fits: Sequence[TwoWayFit], start: Scatter
) -> Scatter:
    """The error's share and the excess under which the residuals are likeliest."""
    from scipy.optimize import minimize

    squares, knowns = [], []
    for table, fit in zip(tables, fits, strict=True):
        free = table.seen & (fit.leverages < _MOST_LEVERAGE)
        squares.append(fit.residuals[free] ** 2 / (1 - fit.leverages[free]))
        knowns.append(table.log_variances[free])
    square, known = np.concatenate(squares), np.concatenate(knowns)

    def cost(logs: Floats) -> float:
        variances = np.exp(logs[0]) * known + np.exp(2 * logs[1])
        tails = (_TAIL_FREEDOM + 1) * np.log1p(square / variances / (_TAIL_FREEDOM - 1.5))
        return float(np.sum(np.log(variances) + tails) + logs[0] ** 2)

    bounds = np.log([(_LEAST_ERROR_SHARE, 1 / _LEAST_ERROR_SHARE), (_LEAST_EXCESS, 3.0)])
    best = minimize(cost, np.log([start.error_share, start.excess]), bounds=bounds)
    return Scatter(*np.exp(best.x).tolist())


def _from_proteins(
    tables: Sequence[LogTable], fits: Sequence[TwoWayFit], scatter: Scatter
) -> Scatter:
    """The law of the factors, by maximum likelihood: each chi-square then follows an F law."""
    from scipy.optimize import minimize
    from scipy.special import betaln

    own = np.array([table.freedom for table in tables], dtype=float)
    chi_squares = np.array([fit.chi_square for fit in fits])

    def cost(logs: Floats) -> float:
        factor, freedom = np.exp(logs)
        tails = (freedom + own) / 2 * np.log1p(chi_squares / (freedom * factor))
        return float(np.sum(betaln(freedom / 2, own / 2) + own / 2 * logs.sum() + tails))

    most = min(own.sum(), _MOST_FREEDOM)
    bounds = np.log([(0.25, 100.0), (_LEAST_FREEDOM, most)])
    factor, freedom = np.exp(minimize(cost, np.log([1.0, 4.0]), bounds=bounds).x).tolist()
    return Scatter(factor * scatter.error_share, factor**0.5 * scatter.excess, freedom)
