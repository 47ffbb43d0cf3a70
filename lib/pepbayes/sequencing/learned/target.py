"""The learned posterior as a target for the sampler, and the rounds in which it is explored."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pepbayes.jit import kernel, tight_kernel
from pepbayes.sequencing.alphabet import Codes
from pepbayes.sequencing.guide import IMPOSSIBLE, Singles
from pepbayes.sequencing.learned.bonds import WIDTH, Bonds, bonds_score
from pepbayes.sequencing.learned.features import Evidence, describe
from pepbayes.sequencing.learned.hypotheses import Hypothesis, precursor_log_prior
from pepbayes.sequencing.learned.landscape import path_score
from pepbayes.sequencing.learned.residues import log_prior, token_log_prior
from pepbayes.sequencing.learned.scorer import ScoreNetwork, Workspace, check_residues, run_network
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


class Scoring(NamedTuple):
    """A network, its room, and the weights of `Blend` that make a log posterior of its score."""

    network: ScoreNetwork
    work: Workspace
    scale: float
    path: float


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
    bonds: Bonds
    pace: Pace
    scoring: Scoring
    memory: Memory
    checks: Singles
    """By row of the memory: the log odds that each residue is right, by its own evidence."""


@tight_kernel
def cheap_score(target: LearnedTarget, peptide: Codes) -> float:
    """By the sites and the bonds, at a small part of the scorer's cost."""
    log_priors = target.evidence.residues.log_priors
    sites = path_score(target.bonds.landscape, target.space, log_priors, peptide)
    return sites + bonds_score(target.bonds, peptide)


@tight_kernel
def _screen(target: LearnedTarget, peptide: Codes) -> float:
    return target.pace.screen_sharpness * cheap_score(target, peptide)


@tight_kernel
def evaluate(target: LearnedTarget, peptide: Codes) -> float:
    """The log posterior. The peptide's features stay in the workspace."""
    network, work, scale, path = target.scoring
    describe(target.evidence, peptide, work.features)
    score = run_network(network, work, len(peptide))
    score += log_prior(target.evidence.residues, peptide)
    score += precursor_log_prior(target.hypothesis, mass_of(target.space, peptide))
    return scale * score + (path * cheap_score(target, peptide) if path else 0.0)


@tight_kernel
def score_row(target: LearnedTarget, row: int) -> float:
    """Of a peptide in the memory, which is evaluated only once."""
    memory = target.memory
    if np.isnan(memory.scores[row]):
        length = memory.lengths[row]
        memory.scores[row] = evaluate(target, memory.codes[row, :length])
        check_residues(target.scoring.network, target.scoring.work, target.checks[row, :length])
    return memory.scores[row]


@tight_kernel
def _score(target: LearnedTarget, peptide: Codes) -> float:
    row = recall(target.memory, peptide)
    return IMPOSSIBLE if row < 0 else score_row(target, row) / target.pace.temperature


_run = build_sampler(_score, _screen)


@kernel(inline="always")
def score_all(target: LearnedTarget, codes: Codes, lengths: NDArray[np.int64]) -> None:
    """Put those of the peptides that lie in the space into the memory, with their scores."""
    for row in range(len(lengths)):
        if contains(target.space, codes[row, : lengths[row]]):
            _score(target, codes[row, : lengths[row]])


@kernel
def score_parts(target: LearnedTarget, codes: Codes, lengths: NDArray[np.int64]) -> Floats:
    """The rows of `Scores`, which keeps apart what another prior over sequences would replace."""
    residues, scoring, out = target.evidence.residues, target.scoring, np.zeros((3, len(lengths)))
    for row in range(len(lengths)):
        peptide, out[0, row] = codes[row, : lengths[row]], IMPOSSIBLE
        if contains(target.space, peptide):
            tokens = token_log_prior(residues, peptide)
            prior = log_prior(residues, peptide)
            cheap_prior = tokens + target.bonds.output[WIDTH] * (prior - tokens)
            out[0, row] = evaluate(target, peptide)
            out[1, row] = scoring.scale * prior + scoring.path * cheap_prior
            out[2, row] = cheap_score(target, peptide) - cheap_prior
    return out


@kernel(inline="always")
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
