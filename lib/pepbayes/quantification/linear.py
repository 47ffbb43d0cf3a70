"""The linear part of the model: areas that are not negative, over a polynomial baseline."""

import numpy as np

from pepbayes.spectrum import Floats

_RIDGE = 1e-10
_MOST_INFLATION = 1e4


def baseline_terms(mz: Floats, degree: int) -> Floats:
    """Chebyshev polynomials over the window, one a row."""
    scaled = (mz - mz[0]) * (2 / (mz[-1] - mz[0])) - 1
    terms = np.ones((degree + 1, len(mz)))
    for order in range(1, degree + 1):
        terms[order] = scaled if order == 1 else 2 * scaled * terms[order - 1] - terms[order - 2]
    return terms


def steadied(gram: Floats) -> Floats:
    """Normal equations that can be solved even if two terms are the same, or one is empty."""
    diagonal = gram.diagonal()
    ridge: Floats = np.where(diagonal > 0, _RIDGE * diagonal, 1.0)
    return gram + np.diag(ridge)


def solve_areas(gram: Floats, moments: Floats, envelopes: int) -> np.ndarray:
    """The exact least-squares coefficients, of which the first `envelopes` are not negative."""
    gram = steadied(gram)
    coefficients = np.linalg.solve(gram, moments)
    if coefficients[:envelopes].min() >= 0:
        return coefficients
    from scipy.optimize import nnls  # Most of a second to import.

    # Eliminate the free terms, and solve the rest on its Cholesky factor.
    bound, free = slice(envelopes), slice(envelopes, None)
    eliminated = np.linalg.solve(gram[free, free], np.c_[gram[free, bound], moments[free]])
    reduced = np.c_[gram[bound, bound], moments[bound]] - gram[bound, free] @ eliminated
    factor = np.linalg.cholesky(reduced[:, :-1])
    areas = nnls(factor.T, np.linalg.solve(factor, reduced[:, -1]), maxiter=30 * envelopes)[0]
    return np.r_[areas, eliminated[:, -1] - eliminated[:, :-1] @ areas]


def find_twins(envelopes: Floats) -> np.ndarray:
    """Whether each envelope can be mimicked, to within 1%, by another or by a sum of others."""
    overlap = steadied(envelopes @ envelopes.T)
    return np.linalg.inv(overlap).diagonal() * overlap.diagonal() > _MOST_INFLATION
