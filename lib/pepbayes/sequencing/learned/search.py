"""The search of one spectrum: hypotheses, sites, candidates, then the chain."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pepbayes.sequencing.alphabet import Alphabet, Codes
from pepbayes.sequencing.guide import Singles, build_guide, fit_grid
from pepbayes.sequencing.learned.beam import beam_search
from pepbayes.sequencing.learned.bonds import make_bonds
from pepbayes.sequencing.learned.features import Evidence
from pepbayes.sequencing.learned.graph import Graph, make_graph, make_steps
from pepbayes.sequencing.learned.hypotheses import Hypothesis, rank_hypotheses
from pepbayes.sequencing.learned.landscape import make_landscape
from pepbayes.sequencing.learned.model import Model
from pepbayes.sequencing.learned.peaks import Peaks, make_accuracy, make_peaks
from pepbayes.sequencing.learned.residues import make_residues
from pepbayes.sequencing.learned.scorer import make_workspace, residue_checks
from pepbayes.sequencing.learned.sites import score_sites
from pepbayes.sequencing.learned.tags import tag_of, without_tag_peaks
from pepbayes.sequencing.learned.target import (
    Blend,
    LearnedTarget,
    Pace,
    Scores,
    evaluate,
    explore,
    score_all,
    score_parts,
)
from pepbayes.sequencing.memory import make_memory
from pepbayes.sequencing.moves import Mixture, Moves
from pepbayes.sequencing.precursors import windows
from pepbayes.sequencing.sampler import STEPS, make_chain
from pepbayes.sequencing.settings import MAX_LENGTH, Effort, Instrument, SearchSettings
from pepbayes.sequencing.space import Blocks, make_blocks, make_space
from pepbayes.spectrum import Floats, Spectrum

GRAPH_PEAKS = 200
PACE = Pace(temperature=1.0, screen_sharpness=0.6, round_steps=50, restart_penalty=2.0)
GUIDE_SHARPNESS = 0.7
MIXTURE = Mixture(detour=0.4, shuffle=0.2, independent_every=25, scramble=0.1)
_UNBLENDED = Blend(1.0, 0.0)
_ROUNDS_LIMIT = 400
_SETTLED_RESIDUES, _SETTLED_SHARE = 0.6, 0.04
_HOPELESS_RESIDUES, _HOPELESS_SHARE = 6.0, 0.1
_CHAIN_MARGIN = 7.0
"""A hypothesis gets a chain if its best candidate is within so many log odds of the best."""


class Budget(NamedTuple):
    """How much work a spectrum gets."""

    hypotheses: int
    margin: float
    """A hypothesis is searched if its promise is within this of the best."""
    beam_width: int
    candidates: int
    evaluations: int
    """New peptides that a chain may score."""
    patience: int
    spread: float = np.inf
    """A candidate is scored if its cheap score is within this of the best."""
    thrifty: bool = False
    """Whether a chain gets less of this where it can change little: see `share_of_work`."""
    finalists: int = 8
    """The best so many peptides go before the referee."""


BUDGETS: dict[Effort, Budget] = {
    "fast": Budget(2, 0.4, 24, 10, 24, 2, 8.0, thrifty=True, finalists=2),
    "default": Budget(4, 1.0, 64, 24, 300, 24, 12.0, thrifty=True),
    "thorough": Budget(8, 2.0, 256, 160, 1500, 80, finalists=40),
}


@dataclass
class HypothesisSearch:
    """The work done under one hypothesis."""

    target: LearnedTarget
    referee: LearnedTarget
    """The same, but scored by the larger network and the priors alone."""
    moves: Moves
    graph: Graph
    site_states: Singles
    starts: int = 0
    """The first so many peptides met were candidates."""
    used_builtin: bool = False
    steps: int = 0
    converged: bool | None = None
    trace: Floats = field(default_factory=lambda: np.empty(0))

    @property
    def scores(self) -> Floats:
        """The log posterior of each peptide met, up to a constant shared by all hypotheses."""
        return self.target.memory.scores[: self.target.memory.size[0]]

    def peptide(self, row: int) -> Codes:
        """The codes of a peptide met."""
        return self.target.memory.codes[row, : self.target.memory.lengths[row]]

    def beam(
        self, width: int, count: int, spread: float = np.inf
    ) -> tuple[Codes, NDArray[np.int64]]:
        """The best paths by the cheap score."""
        moves = self.moves
        return beam_search(moves.space, moves.guide, self.target.bonds, width, count, spread)

    def add(self, codes: Codes, lengths: NDArray[np.int64]) -> None:
        """Score candidates."""
        score_all(self.target, codes, lengths)
        self.starts = len(self.scores)

    def score(self, codes: Codes, lengths: NDArray[np.int64]) -> Scores:
        """Score peptides of the hypothesis's mass without remembering them."""
        scores = Scores(*np.empty((3, len(lengths))))
        score_parts(self.target, codes, lengths, scores)
        return scores

    def share_of_work(self) -> float:
        """How much of its budget a chain deserves, by the residues of the best that look wrong.

        With none there is nothing to mend. With many, no whole peptide will be likely.
        """
        best = self.peptide(int(self.scores.argmax()))
        evaluate(self.target, best)
        checks = residue_checks(self.target.network, self.target.work, len(best))
        doubt = float((1 / (1 + np.exp(checks.clip(-20, 20)))).sum())
        if doubt > _HOPELESS_RESIDUES:
            return _HOPELESS_SHARE
        return max((doubt - _SETTLED_RESIDUES) / _HOPELESS_RESIDUES, _SETTLED_SHARE)

    def refine(self, evaluations: int, patience: int, rng: np.random.Generator) -> None:
        """Run the chain from the best of the peptides met, of which there must be one."""
        chain, trace = make_chain(self.peptide(0)), np.empty(_ROUNDS_LIMIT)
        rounds, self.converged = explore(
            self.target, self.moves, chain, evaluations, patience, trace, rng
        )
        self.steps, self.trace = int(chain.counts[STEPS]), trace[:rounds]


class Searcher:
    """All that does not change from one spectrum to the next."""

    def __init__(
        self,
        model: Model,
        settings: SearchSettings,
        instrument: Instrument,
        tables: tuple[Alphabet, Blocks] | None = None,
    ) -> None:
        self.model, self.settings = model, settings
        self.alphabet, self.blocks = tables or make_tables(settings)
        self.accuracy = make_accuracy(instrument, settings.fragment_tolerance)
        self.residues = make_residues(
            self.alphabet, settings.enzyme, model.frequencies, model.trigrams
        )
        self._steps = make_steps(self.alphabet, self.accuracy)
        self._work, self._referee_work = map(make_workspace, (model.scorer, model.referee))
        self._tag = next(filter(None, map(tag_of, self.alphabet.tokens)), None)
        coarse_precursor = settings.precursor_tolerance.daltons(1500.0) > 0.2
        spacing = (0.08 if coarse_precursor else 0.02) if instrument == "ion_trap" else 0.01
        self._bins_per_dalton = fit_grid(self.alphabet, spacing)

    def peaks(self, spectrum: Spectrum) -> Peaks:
        """The spectrum as the networks see it. It must have at least three peaks."""
        if self._tag:
            spectrum = without_tag_peaks(spectrum, self._tag, self.accuracy.reach)
        return make_peaks(spectrum, self.accuracy)

    def hypotheses(self, spectrum: Spectrum, peaks: Peaks) -> list[Hypothesis]:
        """All of them, the most promising first."""
        return rank_hypotheses(peaks, windows(spectrum, self.settings))

    def open(self, peaks: Peaks, hypothesis: Hypothesis, capacity: int) -> HypothesisSearch:
        """Score the sites, and make room for so many peptides."""
        model, bins = self.model, self._bins_per_dalton
        space = make_space(
            self.alphabet, hypothesis.low, hypothesis.high, self.settings.length_range
        )
        graph = make_graph(peaks, self.residues, self._steps, hypothesis, GRAPH_PEAKS)
        sites = score_sites(model.sites, graph)
        landscape = make_landscape(space, hypothesis, self.accuracy, bins, graph, sites.outputs)
        guide = build_guide(
            space, bins, landscape.scores, self.residues.log_priors, GUIDE_SHARPNESS
        )
        target = LearnedTarget(
            Evidence(peaks, self.residues, hypothesis.charge),
            hypothesis,
            space,
            landscape,
            make_bonds(model.bonds, peaks, self.residues, landscape, sites.states),
            model.scorer,
            model.blend,
            self._work,
            make_memory(capacity),
            PACE,
        )
        moves = Moves(space, self.blocks, guide, MIXTURE)
        referee = target._replace(network=model.referee, blend=_UNBLENDED, work=self._referee_work)
        return HypothesisSearch(target, referee, moves, graph, sites.states)


def make_tables(settings: SearchSettings) -> tuple[Alphabet, Blocks]:
    """What depends on the modifications alone."""
    alphabet = Alphabet(settings.fixed_modifications, settings.variable_modifications)
    return alphabet, make_blocks(alphabet)


def promising(hypotheses: list[Hypothesis], budget: Budget) -> list[Hypothesis]:
    """Those of the ranked hypotheses that the budget allows."""
    kept = hypotheses[: budget.hypotheses]
    return [each for each in kept if each.promise >= kept[0].promise - budget.margin]


def refine_best(searches: list[HypothesisSearch], budget: Budget, rng: np.random.Generator) -> None:
    """Run chains under the hypotheses that could still win, the leader's for longest."""
    ranked = sorted(searches, key=lambda search: -search.scores.max())
    for rank, search in enumerate(ranked if budget.evaluations else []):
        if search.scores.max() >= max(each.scores.max() for each in ranked) - _CHAIN_MARGIN:
            # Other starts may look hopeless and yet lie near the truth.
            share = search.share_of_work() if budget.thrifty and search.used_builtin else 1.0
            evaluations = math.ceil(share * budget.evaluations / (1 + rank))
            search.refine(evaluations, math.ceil(share * budget.patience), rng)


def pack(peptides: list[Codes]) -> tuple[Codes, NDArray[np.int64]]:
    """Peptides as the rows of one array, and their lengths."""
    codes = np.zeros((len(peptides), MAX_LENGTH), np.uint8)
    for row, peptide in zip(codes, peptides, strict=True):
        row[: len(peptide)] = peptide
    return codes, np.array([len(peptide) for peptide in peptides], np.int64)
