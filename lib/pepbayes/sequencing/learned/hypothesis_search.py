"""The search under one hypothesis, as Python steers it. Each step is one call of a kernel."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from pepbayes.jit import kernel
from pepbayes.sequencing.alphabet import Codes
from pepbayes.sequencing.handles import Handle
from pepbayes.sequencing.learned.beam import beam_search
from pepbayes.sequencing.learned.hypotheses import Hypothesis
from pepbayes.sequencing.learned.landscape import Landscape
from pepbayes.sequencing.learned.opening import Opened
from pepbayes.sequencing.learned.peaks import Peaks
from pepbayes.sequencing.learned.target import explore, score_all, score_row
from pepbayes.sequencing.memory import Memory
from pepbayes.sequencing.sampler import STEPS, make_chain
from pepbayes.sequencing.settings import MAX_LENGTH
from pepbayes.spectrum import Floats

Lengths = NDArray[np.int64]

_ROUNDS_LIMIT = 400


@dataclass
class HypothesisSearch:
    """The work done so far."""

    handle: Handle[Opened]
    memory: Memory
    peaks: Peaks
    hypothesis: Hypothesis
    starts: int = 0
    """The first so many peptides met were candidates."""
    used_builtin: bool = False
    steps: int = 0
    converged: bool | None = None
    trace: Floats = field(default_factory=lambda: np.empty(0))

    @cached_property
    def parts(self) -> Opened:
        """What the handle holds. Unpacking it takes as long as scoring several peptides."""
        return _parts(self.handle)

    @cached_property
    def landscape(self) -> Landscape:
        """The sites' earnings."""
        return _landscape(self.handle)

    @property
    def scores(self) -> Floats:
        """The log posterior of each peptide met, up to a constant shared by all hypotheses."""
        return self.memory.scores[: self.memory.size.item()]

    @property
    def best_score(self) -> float:
        """The greatest of `scores`."""
        return self.memory.scores.item(self.scores.argmax())

    def peptide(self, row: int) -> Codes:
        """The codes of a peptide met."""
        return self.memory.codes[row, : self.memory.lengths.item(row)]

    def beam(self, width: int, count: int, spread: float = np.inf) -> tuple[Codes, Lengths]:
        """The best paths by the cheap score."""
        return _beam(self.handle, width, count, spread)

    def add(self, codes: Codes, lengths: Lengths) -> None:
        """Score candidates."""
        self.starts = _add(self.handle, codes, lengths)

    def doubt(self) -> float:
        """How many residues of the best peptide the scorer expects to be wrong."""
        return _doubt(self.handle)

    def refine(self, evaluations: int, patience: int, rng: np.random.Generator) -> None:
        """Run the chain from the best of the peptides met, of which there must be one."""
        self.steps, self.converged, self.trace = _refine(self.handle, evaluations, patience, rng)

    def second_opinion(self, row: int) -> float:
        """The referee's score of a peptide met."""
        return _second_opinion(self.handle, row)


def pack(peptides: list[Codes]) -> tuple[Codes, Lengths]:
    """Peptides as the rows of one array, and their lengths."""
    codes = np.zeros((len(peptides), MAX_LENGTH), np.uint8)
    for row, peptide in zip(codes, peptides, strict=True):
        row[: len(peptide)] = peptide
    return codes, np.array([len(peptide) for peptide in peptides], np.int64)


@kernel
def _parts(handle: Handle[Opened]) -> Opened:
    return handle.value


@kernel
def _landscape(handle: Handle[Opened]) -> Landscape:
    return handle.value.target.bonds.landscape


@kernel
def _beam(handle: Handle[Opened], width: int, count: int, spread: float) -> tuple[Codes, Lengths]:
    opened = handle.value
    moves = opened.moves
    return beam_search(moves.space, moves.guide, opened.target.bonds, width, count, spread)


@kernel
def _add(handle: Handle[Opened], codes: Codes, lengths: Lengths) -> int:
    target = handle.value.target
    score_all(target, codes, lengths)
    return target.memory.size[0]


@kernel
def _doubt(handle: Handle[Opened]) -> float:
    target, best, doubt = handle.value.target, 0, 0.0
    for row in range(target.memory.size[0]):
        best = row if target.memory.scores[row] > target.memory.scores[best] else best
    for check in target.checks[best, : target.memory.lengths[best]]:
        doubt += 1 / (1 + np.exp(check))
    return doubt


@kernel
def _refine(
    handle: Handle[Opened], evaluations: int, patience: int, rng: np.random.Generator
) -> tuple[int, bool, Floats]:
    opened, trace = handle.value, np.empty(_ROUNDS_LIMIT)
    chain = make_chain(opened.target.memory.codes[0, :0])
    rounds, converged = explore(
        opened.target, opened.moves, chain, evaluations, patience, trace, rng
    )
    return chain.counts[STEPS], converged, trace[:rounds]


@kernel
def _second_opinion(handle: Handle[Opened], row: int) -> float:
    return score_row(handle.value.referee, row)
