"""The annealed chain of Lewis et al. (section 4.2), bound to the shared sampler."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pepbayes.jit import kernel
from pepbayes.sequencing.alphabet import Codes
from pepbayes.sequencing.memory import Memory, recall, same_codes
from pepbayes.sequencing.moves import Moves
from pepbayes.sequencing.published.likelihood import (
    NOISE,
    SIGNAL,
    TEMPERATURE,
    LikelihoodModel,
    Match,
    draw_concentrations,
    inlined,
    lay_over,
    log_density,
    make_match,
)
from pepbayes.sequencing.sampler import LENGTH, STEPS, Chain, build_sampler
from pepbayes.spectrum import Floats

STEP, ROW, LOG_POSTERIOR = 3, 4, 5
"""A trace's columns, after `SIGNAL`, `NOISE` and `TEMPERATURE`. `ROW` is in the memory."""


class PublishedTarget(NamedTuple):
    """A model with the chain's other unknowns, and the matches of its peptide and of a proposal."""

    model: LikelihoodModel
    state: Floats
    """By `SIGNAL`, `NOISE` and `TEMPERATURE`."""
    matches: tuple[Match, Match]
    current: NDArray[np.int64]
    """Which of the matches the chain stands at."""


def make_target(model: LikelihoodModel) -> PublishedTarget:
    """At temperature 1, with both concentrations at their prior means."""
    means = [prior.shape / prior.rate for prior in (model.priors.signal, model.priors.noise)]
    matches = (make_match(model), make_match(model))
    return PublishedTarget(model, np.array([*means, 1.0]), matches, np.zeros(1, np.int64))


@inlined
def score(target: PublishedTarget, peptide: Codes) -> float:
    """The log density at the target's concentrations and temperature."""
    state, match = target.state, target.matches[_slot(target, peptide)]
    return log_density(target.model, match, state[SIGNAL], state[NOISE], state[TEMPERATURE])


@inlined
def gibbs(
    target: PublishedTarget, peptide: Codes, old_score: float, rng: np.random.Generator
) -> float:
    """Redraw both concentrations. The peptide has been scored under the old ones."""
    target.current[0] = _slot(target, peptide)
    draw_concentrations(target.model, target.matches[target.current[0]], target.state, rng)
    return score(target, peptide)


@inlined
def _slot(target: PublishedTarget, peptide: Codes) -> int:
    """The match that holds the peptide; a new one takes the place of the last proposal's."""
    for slot in range(2):
        if same_codes(target.matches[slot].codes[: target.matches[slot].length[0]], peptide):
            return slot
    lay_over(target.model, peptide, target.matches[1 - target.current[0]])
    return 1 - target.current[0]


_sample = build_sampler(score, gibbs=gibbs)


@kernel(_nrt=False)
def run_chain(
    target: PublishedTarget,
    moves: Moves,
    chain: Chain,
    steps: int,
    memory: Memory,
    trace: Floats,
    rng: np.random.Generator,
) -> None:
    """Take so many steps, remembering every peptide, and fill each row of the trace on the way."""
    state = target.state
    for point in range(len(trace)):
        stretch = steps * (point + 1) // len(trace) - steps * point // len(trace)
        _sample(target, moves, chain, stretch, memory, np.bool_(True), rng)
        peptide = chain.codes[: chain.counts[LENGTH]]
        match = target.matches[_slot(target, peptide)]
        for column in range(len(state)):
            trace[point, column] = state[column]
        trace[point, STEP], trace[point, ROW] = chain.counts[STEPS], recall(memory, peptide)
        trace[point, LOG_POSTERIOR] = log_density(
            target.model, match, state[SIGNAL], state[NOISE], 1.0
        )
