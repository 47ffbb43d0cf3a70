"""The Metropolis-Hastings chain over peptides that every model shares."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pepbayes.jit import kernel, tight_kernel
from pepbayes.sequencing.alphabet import Codes
from pepbayes.sequencing.memory import Memory, recall, same_codes
from pepbayes.sequencing.moves import Moves, copy_codes, propose
from pepbayes.sequencing.settings import MAX_LENGTH
from pepbayes.sequencing.space import contains

LENGTH, STEPS, ACCEPTED = 0, 1, 2


class Chain(NamedTuple):
    """A chain's state between runs. Its peptide is `codes[:counts[LENGTH]]`."""

    codes: Codes
    proposal: Codes
    counts: NDArray[np.int64]
    """By `LENGTH`, `STEPS` and `ACCEPTED`."""


@kernel
def make_chain(start: Codes) -> Chain:
    """A chain that stands at a peptide of its space."""
    counts = np.zeros(3, np.int64)
    chain = Chain(np.zeros(MAX_LENGTH, np.uint8), np.zeros(MAX_LENGTH, np.uint8), counts)
    copy_codes(start, chain.codes)
    counts[LENGTH] = len(start)
    return chain


# Not cached: the cache's index would name every type of target, and fail where one is unknown.
@kernel(cache=False, _nrt=False)
def no_screen(target: Any, peptide: Codes) -> float:
    """The screen of a model whose score is cheap."""
    return 0.0


@kernel(cache=False, _nrt=False)
def no_gibbs(target: Any, peptide: Codes, score: float, rng: np.random.Generator) -> float:
    """The Gibbs step of a model whose only unknown is the peptide."""
    return score


def build_sampler(
    score: Callable[[Any, Codes], float],
    screen: Callable[[Any, Codes], float] = no_screen,
    gibbs: Callable[[Any, Codes, float, np.random.Generator], float] = no_gibbs,
    propose: Callable[..., tuple[int, float]] = propose,
) -> Callable[..., float]:
    """Bind a model's kernels into the chain. Call the result from a kernel of that model's module.

    `score(target, peptide)` is the log density, up to a constant, at the target's temperature.
    `screen(target, peptide)` is a cheap guess at it: a proposal must pass that first, and the
    second test divides it out, so the chain is exact whatever the screen says (delayed
    acceptance). `gibbs(target, peptide, score, rng)` redraws the model's other unknowns before
    each step and returns the peptide's score under them.

    numba cannot cache a kernel that is passed as an argument, hence the closure.
    """

    @kernel(cache=False, _nrt=False)
    def run(
        target: Any,
        moves: Moves,
        chain: Chain,
        steps: int,
        memory: Memory,
        count_visits: bool,
        rng: np.random.Generator,
    ) -> float:
        current = chain.codes[: chain.counts[LENGTH]]
        current_score, current_screen = score(target, current), screen(target, current)
        row = recall(memory, current) if count_visits else -1
        for step in range(chain.counts[STEPS], chain.counts[STEPS] + steps):
            current_score = gibbs(target, current, current_score, rng)
            length, log_hastings = propose(moves, step, current, chain.proposal, rng)
            new = chain.proposal[:length]
            if length > 0 and not same_codes(new, current) and contains(moves.space, new):
                new_screen = screen(target, new)
                guessed = new_screen - current_screen
                if _accept(guessed + log_hastings, rng):
                    new_score = score(target, new)
                    if _accept(new_score - current_score - guessed, rng):
                        copy_codes(new, chain.codes)
                        current = chain.codes[:length]
                        current_score, current_screen = new_score, new_screen
                        chain.counts[ACCEPTED] += 1
                        row = recall(memory, current) if count_visits else -1
            if row >= 0:
                memory.visits[row] += 1
        chain.counts[LENGTH] = len(current)
        chain.counts[STEPS] += steps
        return current_score

    return run


@tight_kernel
def _accept(log_ratio: float, rng: np.random.Generator) -> bool:
    return log_ratio >= 0 or rng.random() < np.exp(max(log_ratio, -100.0))
