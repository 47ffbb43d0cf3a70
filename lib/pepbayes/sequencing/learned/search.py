"""The search of one spectrum: which hypotheses get how much work."""

import math
from typing import NamedTuple

import numpy as np

from pepbayes.sequencing.alphabet import Alphabet
from pepbayes.sequencing.guide import fit_grid
from pepbayes.sequencing.learned.graph import make_steps
from pepbayes.sequencing.learned.hypotheses import Hypothesis, rank_hypotheses
from pepbayes.sequencing.learned.hypothesis_search import HypothesisSearch
from pepbayes.sequencing.learned.model import Model
from pepbayes.sequencing.learned.opening import Tools, hold_tools, open_search
from pepbayes.sequencing.learned.peaks import Peaks, make_accuracy, make_peaks
from pepbayes.sequencing.learned.residues import make_residues
from pepbayes.sequencing.learned.scorer import prepare_scorer
from pepbayes.sequencing.learned.sites import prepare_sites
from pepbayes.sequencing.learned.tags import tag_of, without_tag_peaks
from pepbayes.sequencing.learned.target import Pace, Scoring
from pepbayes.sequencing.moves import Mixture
from pepbayes.sequencing.precursors import windows
from pepbayes.sequencing.settings import Effort, Instrument, SearchSettings
from pepbayes.sequencing.space import Blocks, make_blocks, make_space
from pepbayes.spectrum import Spectrum

PACE = Pace(temperature=1.0, screen_sharpness=0.6, round_steps=50, restart_penalty=2.0)
MIXTURE = Mixture(detour=0.4, shuffle=0.2, independent_every=25, scramble=0.1)
_SETTLED_RESIDUES, _SETTLED_SHARE = 0.6, 0.04
_HOPELESS_RESIDUES, _HOPELESS_SHARE = 6.0, 0.1
_CHAIN_MARGIN = 7.0
"""A hypothesis gets a chain if its best candidate is within so many log odds of the best."""


class Detail(NamedTuple):
    """How closely the sites are looked at."""

    peaks: int
    """The strongest so many propose sites."""
    spacing: float
    """Of the landscape's masses, in Da. An ion trap's may be coarser still."""


_FULL_DETAIL = Detail(200, 0.01)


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
    detail: Detail = _FULL_DETAIL


BUDGETS: dict[Effort, Budget] = {
    "fast": Budget(2, 0.4, 16, 10, 24, 2, 6.0, thrifty=True, finalists=2, detail=Detail(140, 0.02)),
    "default": Budget(4, 1.0, 64, 24, 300, 24, 10.0, thrifty=True),
    "thorough": Budget(8, 2.0, 256, 160, 1500, 80, finalists=40),
}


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
        self._tag = next(filter(None, map(tag_of, self.alphabet.tokens)), None)
        coarse_precursor = settings.precursor_tolerance.daltons(1500.0) > 0.2
        self._spacing = (0.08 if coarse_precursor else 0.02) if instrument == "ion_trap" else 0.0
        tools = Tools(
            make_space(self.alphabet, 0.0, np.inf, settings.length_range),
            self.blocks,
            self.residues,
            make_steps(self.alphabet, self.accuracy),
            prepare_sites(model.sites, model.quantised),
            model.bonds,
            Scoring(*prepare_scorer(model.scorer, model.quantised), *model.blend[:2]),
            Scoring(*prepare_scorer(model.referee, model.quantised), 1.0, 0.0),
            PACE,
            MIXTURE,
        )
        self._tools = hold_tools(tools)

    def peaks(self, spectrum: Spectrum) -> Peaks:
        """The spectrum as the networks see it. It must have at least three peaks."""
        if self._tag:
            spectrum = without_tag_peaks(spectrum, self._tag, self.accuracy.reach)
        return make_peaks(spectrum, self.accuracy)

    def hypotheses(self, spectrum: Spectrum, peaks: Peaks) -> list[Hypothesis]:
        """All of them, the most promising first."""
        return rank_hypotheses(peaks, windows(spectrum, self.settings))

    def open(
        self, peaks: Peaks, hypothesis: Hypothesis, capacity: int, detail: Detail = _FULL_DETAIL
    ) -> HypothesisSearch:
        """Score the sites, and make room for so many peptides."""
        bins = fit_grid(self.alphabet, max(self._spacing, detail.spacing))
        opened = open_search(self._tools, peaks, hypothesis, detail.peaks, bins, capacity)
        return HypothesisSearch(*opened, peaks, hypothesis)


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
    leading = -np.inf
    ranked = sorted(searches, key=lambda search: -search.best_score)
    for rank, search in enumerate(ranked if budget.evaluations else []):
        if search.best_score >= leading - _CHAIN_MARGIN:
            # Other starts may look hopeless and yet lie near the truth.
            share = share_of_work(search.doubt()) if budget.thrifty and search.used_builtin else 1.0
            evaluations = math.ceil(share * budget.evaluations / (1 + rank))
            search.refine(evaluations, math.ceil(share * budget.patience), rng)
            leading = max(leading, search.best_score)


def share_of_work(doubt: float) -> float:
    """How much of its budget a chain deserves, by the residues of the best that look wrong.

    With none there is nothing to mend. With many, no whole peptide will be likely.
    """
    if doubt > _HOPELESS_RESIDUES:
        return _HOPELESS_SHARE
    return max((doubt - _SETTLED_RESIDUES) / _HOPELESS_RESIDUES, _SETTLED_SHARE)
