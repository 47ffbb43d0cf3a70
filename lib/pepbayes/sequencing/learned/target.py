"""The learned posterior as a target for the sampler, and the rounds in which it is explored."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pepbayes.jit import kernel, tight_kernel
from pepbayes.sequencing.alphabet import Codes
from pepbayes.sequencing.guide import IMPOSSIBLE
from pepbayes.sequencing.learned.bonds import WIDTH, Bonds, bonds_score
from pepbayes.sequencing.learned.features import Evidence, describe
from pepbayes.sequencing.learned.hypotheses import Hypothesis, precursor_log_prior
from pepbayes.sequencing.learned.landscape import Landscape, path_score
from pepbayes.sequencing.learned.residues import log_prior, token_log_prior
from pepbayes.sequencing.learned.scorer import ScoreNetwork, Workspace, run_network
from pepbayes.sequencing.memory import Memory, recall
from pepbayes.sequencing.moves import Moves, copy_codes
from pepbayes.sequencing.sampler import LENGTH, Chain, build_sampler
from pepbayes.sequencing.space import Space, contains, mass_of
from pepbayes.spectrum import Floats


class Pace(NamedTuple):
    """How the chain explores. None of it changes a peptide's score."""

    temperature: float
    screen_sharpness: float
    round_steps: int
    restart_penalty: float
    """By how much rounds from a peptide make another start preferable, in log odds."""


class Blend(NamedTuple):
    """The log posterior: `scale` times the scorer and priors, plus `path` times the cheap score.

    Among the finalists it is `kept` times that, plus `referee` times the referee and priors.
    """

    scale: float
    path: float
    kept: float = 1.0
    referee: float = 0.0


class Scores(NamedTuple):
    """One value a peptide. One outside the space has a `total` of `IMPOSSIBLE`."""

    total: Floats
    """The log posterior, as `evaluate` gives it."""
    letters: Floats
    """The part of `total` that is the prior of the sequence."""
    sites: Floats
    """What the bonds earn by the sites alone."""


class LearnedTarget(NamedTuple):
    """One spectrum under one hypothesis. A full memory refuses new peptides: it is the budget."""

    evidence: Evidence
    hypothesis: Hypothesis
    space: Space
    landscape: Landscape
    bonds: Bonds
    network: ScoreNetwork
    blend: Blend
    work: Workspace
    memory: Memory
    pace: Pace


@tight_kernel
def cheap_score(target: LearnedTarget, peptide: Codes) -> float:
    """By the sites and the bonds, at a small part of the scorer's cost."""
    log_priors = target.evidence.residues.log_priors
    sites = path_score(target.landscape, target.space, log_priors, peptide)
    return sites + bonds_score(target.bonds, peptide)


@tight_kernel
def _screen(target: LearnedTarget, peptide: Codes) -> float:
    return target.pace.screen_sharpness * cheap_score(target, peptide)


@tight_kernel
def evaluate(target: LearnedTarget, peptide: Codes) -> float:
    """The log posterior. The peptide's features stay in `target.work`."""
    describe(target.evidence, peptide, target.work.features)
    score = run_network(target.network, target.work, len(peptide))
    score += log_prior(target.evidence.residues, peptide)
    score += precursor_log_prior(target.hypothesis, mass_of(target.space, peptide))
    return target.blend.scale * score + target.blend.path * cheap_score(target, peptide)


@tight_kernel
def _score(target: LearnedTarget, peptide: Codes) -> float:
    row = recall(target.memory, peptide)
    if row < 0:
        return IMPOSSIBLE
    if np.isnan(target.memory.scores[row]):
        target.memory.scores[row] = evaluate(target, peptide)
    return target.memory.scores[row] / target.pace.temperature


_run = build_sampler(_score, _screen)


@tight_kernel
def score_all(target: LearnedTarget, codes: Codes, lengths: NDArray[np.int64]) -> None:
    """Put those of the peptides that lie in the space into the memory, with their scores."""
    for row in range(len(lengths)):
        if contains(target.space, codes[row, : lengths[row]]):
            _score(target, codes[row, : lengths[row]])


@tight_kernel
def score_parts(
    target: LearnedTarget, codes: Codes, lengths: NDArray[np.int64], out: Scores
) -> None:
    """Score peptides, keeping apart what another prior over sequences would replace."""
    residues, blend = target.evidence.residues, target.blend
    for row in range(len(lengths)):
        peptide = codes[row, : lengths[row]]
        out.total[row], out.letters[row], out.sites[row] = IMPOSSIBLE, 0.0, 0.0
        if contains(target.space, peptide):
            tokens = token_log_prior(residues, peptide)
            prior = log_prior(residues, peptide)
            cheap_prior = tokens + target.bonds.output[WIDTH] * (prior - tokens)
            out.total[row] = evaluate(target, peptide)
            out.letters[row] = blend.scale * prior + blend.path * cheap_prior
            out.sites[row] = cheap_score(target, peptide) - cheap_prior


@kernel(_nrt=False)
def explore(
    target: LearnedTarget,
    moves: Moves,
    chain: Chain,
    budget: int,
    patience: int,
    trace: Floats,
    rng: np.random.Generator,
) -> tuple[int, bool]:
    """Run rounds of the chain, each from a good peptide that has started few.

    It has converged once `patience` rounds in a row have added under 1% to the posterior mass
    found; it also stops after scoring `budget` new peptides. `trace` takes each round's last
    score. Returns the number of rounds and whether it converged.
    """
    memory = target.memory
    limit, quiet, settled = min(memory.size[0] + budget, len(memory.lengths)), 0, -np.inf
    for rounds in range(len(trace)):
        start, mass = _survey(memory, target.pace.restart_penalty)
        if mass > settled + 0.01:
            quiet, settled = 0, mass
        if quiet >= patience or memory.size[0] >= limit:
            return rounds, quiet >= min(patience, 3)
        quiet += 1
        memory.visits[start] += 1
        copy_codes(memory.codes[start, : memory.lengths[start]], chain.codes)
        chain.counts[LENGTH] = memory.lengths[start]
        score = _run(target, moves, chain, target.pace.round_steps, memory, False, rng)
        trace[rounds] = score * target.pace.temperature
    return len(trace), quiet >= min(patience, 3)


@tight_kernel
def _survey(memory: Memory, restart_penalty: float) -> tuple[int, float]:
    """The next start, and the log of the posterior mass found."""
    start, priority, best = 0, -np.inf, -np.inf
    for row in range(memory.size[0]):
        best = max(best, memory.scores[row])
        own = memory.scores[row] - restart_penalty * np.log(1.0 + memory.visits[row])
        if own > priority:
            start, priority = row, own
    total = 0.0
    for row in range(memory.size[0]):
        total += np.exp(memory.scores[row] - best)
    return start, best + np.log(total)
