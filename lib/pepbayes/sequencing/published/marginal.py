"""A peptide's posterior with both concentrations integrated out, which is what ranks peptides.

Visits cannot rank them: most are made at a high temperature. In the log of a concentration the
integrand is a smooth bump, on which the trapezoid rule converges very fast.
"""

import numpy as np
from numpy.typing import NDArray

from pepbayes.jit import tight_kernel
from pepbayes.sequencing.memory import Memory
from pepbayes.sequencing.published.likelihood import (
    NO_PARTNER,
    LikelihoodModel,
    Match,
    lay_over,
    log_density,
)
from pepbayes.sequencing.published.priors import Gamma
from pepbayes.spectrum import Floats

_REACH_SD = 4.5
_SPACING_SD = 1.3
_SCREEN_SHARES = (0.05, 0.25, 1.25)
"""Of the prior mean of the signal's concentration."""


@tight_kernel
def log_marginal(model: LikelihoodModel, match: Match) -> float:
    """Up to a constant that all peptides of the spectrum share."""
    signal, noise = model.priors.signal, model.priors.noise
    partners, distances = _partners(model, match)
    peaks, noise_rate = len(model.peaks.mz), noise.rate + match.sums[1]
    signal_low, signal_step, signal_points = _grid(
        signal.shape,
        signal.shape + partners,
        signal.rate + distances + 2 * model.max_distance,
        signal.rate,
    )
    noise_low, noise_step, noise_points = _grid(
        noise.shape + peaks - partners, noise.shape + peaks, noise_rate, noise_rate - distances
    )
    highest, total = -np.inf, 0.0
    for row in range(signal_points):
        for column in range(noise_points):
            concentrations = (
                np.exp(signal_low + row * signal_step),
                np.exp(noise_low + column * noise_step),
            )
            height = _integrand(model, match, concentrations[0], concentrations[1])
            if height > highest:
                total, highest = total * np.exp(highest - height), height
            total += np.exp(height - highest)
    return highest + np.log(total * signal_step * noise_step)


@tight_kernel
def rough_marginal(model: LikelihoodModel, match: Match) -> float:
    """The integrand's height at the best of three guesses: enough to pick what to integrate."""
    signal, noise = model.priors.signal, model.priors.noise
    unclaimed = len(model.peaks.mz) - _partners(model, match)[0] / 2
    noise_guess, best = (noise.shape + unclaimed) / (noise.rate + match.sums[1]), -np.inf
    for share in _SCREEN_SHARES:
        best = max(best, _integrand(model, match, share * signal.shape / signal.rate, noise_guess))
    return best


@tight_kernel
def screen_new(model: LikelihoodModel, match: Match, memory: Memory) -> None:
    """Give each remembered peptide that has no score its rough one."""
    for row in range(memory.size[0]):
        if np.isnan(memory.scores[row]):
            lay_over(model, memory.codes[row, : memory.lengths[row]], match)
            memory.scores[row] = rough_marginal(model, match)


@tight_kernel
def integrate(
    model: LikelihoodModel, match: Match, memory: Memory, rows: NDArray[np.int64], results: Floats
) -> None:
    """The log marginal of the remembered peptides in these rows."""
    for at in range(len(rows)):
        lay_over(model, memory.codes[rows[at], : memory.lengths[rows[at]]], match)
        results[at] = log_marginal(model, match)


@tight_kernel
def _integrand(model: LikelihoodModel, match: Match, signal: float, noise: float) -> float:
    log_priors = _log_prior(model.priors.signal, signal) + _log_prior(model.priors.noise, noise)
    return log_density(model, match, signal, noise, 1.0) + log_priors


@tight_kernel
def _log_prior(prior: Gamma, concentration: float) -> float:
    """The density of the concentration's logarithm, up to a constant."""
    return prior.shape * np.log(concentration) - prior.rate * concentration


@tight_kernel
def _partners(model: LikelihoodModel, match: Match) -> tuple[int, float]:
    count, total = 0, 0.0
    for distance in match.distances[: (match.length[0] - 1) * len(model.ions.offsets)]:
        count += distance != NO_PARTNER
        total += max(distance, 0.0)
    return count, total


@tight_kernel
def _grid(
    least_shape: float, most_shape: float, most_rate: float, least_rate: float
) -> tuple[float, float, int]:
    """The start, step and size of a grid in logs that covers every Gamma within these bounds."""
    low = np.log(least_shape / most_rate) - _REACH_SD / np.sqrt(least_shape)
    high = np.log(most_shape / least_rate) + _REACH_SD / np.sqrt(most_shape)
    step = _SPACING_SD / np.sqrt(most_shape)
    return low, step, int((high - low) / step) + 2
