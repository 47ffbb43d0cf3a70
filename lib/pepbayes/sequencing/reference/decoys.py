"""Learn from decoys how often a match is a chance hit, with no threshold and no labels.

Where a share `e` of the targets are chance hits, there are as many decoys again, so the odds that
a match is a decoy are `e`. With `e` a logistic function of the features, that is a likelihood for
the run's targets and decoys (compare Käll, Storey and Noble, "Non-parametric estimation of
posterior error probabilities associated with peptides identified by tandem mass spectrometry",
2008). Its prior is the shipped model. A small run thus keeps that model, a large one its decoys'.
"""

import numpy as np
from numpy.typing import NDArray

from pepbayes.spectrum import Floats

Flags = NDArray[np.bool_]

_KNOTS = np.array([-10.0, -6.0, -3.0, -1.0, 1.0, 3.0, 5.0, 7.0, 10.0, 14.0])
_LEVEL_SPREAD, _SLOPE_SPREAD, _BEND_SPREAD = 1.3, 0.17, 0.5
"""How far the calibration may lie from the identity: as a whole, in slope, and locally."""
_BEND_REACH = 4.0
_MOST_STEPS = 30


def logistic(log_odds: Floats) -> Floats:
    """The probability."""
    return np.exp(-np.logaddexp(0.0, -log_odds))


def fit_decoys(
    offsets: Floats, features: Floats, decoy: Flags, precision: Floats
) -> tuple[Floats, Floats]:
    """The likeliest weights for log odds of `offsets + features @ weights`, and their covariance.

    `precision` is that of their Gaussian prior about 0. Fisher scoring, with halved steps.
    """

    def log_posterior(weights: Floats) -> float:
        log_error = -np.logaddexp(0.0, offsets + features @ weights)
        fit = log_error[decoy].sum() - np.log1p(np.exp(log_error)).sum()
        return float(fit - weights @ precision @ weights / 2)

    weights = np.zeros(features.shape[1])
    for _ in range(_MOST_STEPS):
        right = logistic(offsets + features @ weights)
        expected = (1 - right) / (2 - right)
        information = precision + (features.T * (expected * (1 - expected) * right**2)) @ features
        slope = features.T @ ((expected - decoy) * right) - precision @ weights
        step, before = np.linalg.solve(information, slope), log_posterior(weights)
        while log_posterior(weights + step) < before and np.abs(step).max() > 1e-6:
            step /= 2
        weights += step
        if np.abs(step).max() < 1e-3:
            break
    return weights, np.linalg.inv(information).astype(np.float64)


def calibrate(scores: Floats, decoy: Flags) -> Floats:
    """Log odds against a chance hit, as a rising broken line in the scores, which are nearly such.

    The error is its posterior mean, so what the decoys leave uncertain counts against a match.
    Half of that is given back beforehand, as the shipped model is already a mean over many runs.
    """
    hats = np.column_stack([np.interp(scores, _KNOTS, each) for each in np.eye(len(_KNOTS))])
    prior = _LEVEL_SPREAD**2 + _SLOPE_SPREAD**2 * np.outer(_KNOTS, _KNOTS)
    prior += _BEND_SPREAD**2 * np.exp(-np.abs(np.subtract.outer(_KNOTS, _KNOTS)) / _BEND_REACH)
    centre = np.diag(prior) / 4 * logistic(_KNOTS)
    precision = np.linalg.inv(prior).astype(np.float64)
    weights, covariance = fit_decoys(scores + hats @ centre, hats, decoy, precision)
    heights = _KNOTS + centre + weights - np.diag(covariance) / 2 * logistic(_KNOTS)
    least_rise = 0.1 * _KNOTS
    heights = np.minimum.accumulate((heights - least_rise)[::-1])[::-1] + least_rise
    return scores + hats @ (heights - _KNOTS)
