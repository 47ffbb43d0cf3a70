"""A table over masses that steers a walk from the C-terminus to the precursor's mass.

    suffix mass   0        147.1       260.2            ...            low..high
                  |--- K --->|---- L --->|---- ? ---> best completion --->|
    table[bin]  = site score here + the best (token prior + table) one token further

Filled once from the heavy end, it tells a walk in one look-up what each next token can still
reach, so neither the beam nor a proposal wastes steps on masses that lead nowhere. For a run of
bins, each token is a shifted maximum over contiguous memory, which vectorises.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pepbayes.jit import kernel, tight_kernel
from pepbayes.sequencing.alphabet import FIRST, LAST, MIDDLE, Alphabet
from pepbayes.sequencing.space import Space
from pepbayes.sequencing.vectors import RUN, raise_from_ahead
from pepbayes.spectrum import Floats

Singles = NDArray[np.float32]

IMPOSSIBLE = -1e30
END_PADDING_BINS = 2
NEGLIGIBLE_LOG_WEIGHT = -12.0


class Guide(NamedTuple):
    """A token's weight is about exp(sharpness * (its prior + the table where it lands))."""

    bins_per_dalton: float
    table: Singles
    log_priors: Singles
    """By place and token; `IMPOSSIBLE` where the token may not stand."""
    sharpness: float
    weights: Floats
    """Scratch, one a token."""


@lru_cache(maxsize=256)
def fit_grid(alphabet: Alphabet, spacing: float) -> float:
    """Bins per Da, near 1 / spacing, at which the token masses lose least by rounding."""
    choices = np.linspace(0.85, 1.15, 20_001) / spacing
    bins = np.outer(choices, alphabet.masses[alphabet.allowed[MIDDLE]])
    return float(choices[np.argmin(((bins - np.rint(bins)) ** 2).sum(axis=1))])


def flat_guide(alphabet: Alphabet, space: Space) -> Guide:
    """A guide that knows no spectrum: every token that can reach the mass is as likely."""
    bins_per_dalton = fit_grid(alphabet, float(np.clip((space.high - space.low) / 8, 0.01, 0.1)))
    sites = np.zeros(grid_size(space, bins_per_dalton), np.float32)
    log_priors = np.where(alphabet.allowed, 0.0, IMPOSSIBLE).astype(np.float32)
    return build_guide(space, bins_per_dalton, sites, log_priors, 1.0)


@tight_kernel
def grid_size(space: Space, bins_per_dalton: float) -> int:
    """The number of site scores that `build_guide` needs."""
    return int(space.high * bins_per_dalton + 0.5) + END_PADDING_BINS + 1


@kernel
def build_guide(
    space: Space, bins_per_dalton: float, sites: Singles, log_priors: Singles, sharpness: float
) -> Guide:
    """Fill the table. Inside the space's window, `sites` scores the peptide's whole mass."""
    steps = np.empty(len(space.masses), np.int64)
    longest = 0
    for code in range(len(steps)):
        steps[code] = int(space.masses[code] * bins_per_dalton + 0.5)
        longest = max(longest, steps[code])
    table = np.empty(len(sites) + longest, np.float32)
    _fill_table(table, sites, int(space.low * bins_per_dalton + 0.5), steps, log_priors)
    return Guide(bins_per_dalton, table, log_priors, sharpness, np.empty(len(steps)))


@tight_kernel
def _fill_table(
    table: Singles, sites: Singles, low_bin: int, steps: NDArray[np.int64], log_priors: Singles
) -> None:
    for index in range(len(table)):
        table[index] = IMPOSSIBLE
    end = max(low_bin - END_PADDING_BINS, 0)
    for code in range(len(steps)):
        for index in range(max(end, steps[code]), len(sites)):
            reached = sites[index] + log_priors[FIRST, code]
            table[index - steps[code]] = max(table[index - steps[code]], reached)
    gains, left = log_priors[MIDDLE], end % RUN
    for step in steps:
        left = end if step < RUN else left  # a run may read only bins that are finished
    for start in range(end - RUN, left - 1, -RUN):
        raise_from_ahead(table, start, steps, gains, sites)
    for index in range(left - 1, -1, -1):
        for code in range(len(steps)):
            table[index] = max(table[index], table[index + steps[code]] + gains[code])
        table[index] += sites[index]
    for index in range(end, len(sites)):
        table[index] = sites[index]


@tight_kernel
def outlook(space: Space, guide: Guide, suffix_mass: float, code: int) -> float:
    """The best score that a walk can still add if it takes this token next."""
    reached = suffix_mass + space.masses[code]
    if reached > space.high:
        return IMPOSSIBLE
    place = LAST if suffix_mass == 0 else FIRST if reached >= space.low else MIDDLE
    return guide.log_priors[place, code] + guide.table[int(reached * guide.bins_per_dalton + 0.5)]


@tight_kernel
def weigh_tokens(space: Space, guide: Guide, suffix_mass: float) -> float:
    """Put each next token's weight in `guide.weights`. Returns their sum, 0 at a dead end."""
    weights = guide.weights
    best = IMPOSSIBLE
    for code in range(len(weights)):
        weights[code] = outlook(space, guide, suffix_mass, code)
        best = max(best, weights[code])
    if best < IMPOSSIBLE / 2:
        return 0.0
    total = 0.0
    for code in range(len(weights)):
        log_weight = guide.sharpness * (weights[code] - best)
        weight = 1.0 + max(log_weight, NEGLIGIBLE_LOG_WEIGHT) / 64
        for _ in range(6):  # any weights do, and unlike exp these vectorise
            weight *= weight
        weights[code] = weight if log_weight > NEGLIGIBLE_LOG_WEIGHT else 0.0
        total += weights[code]
    return total
