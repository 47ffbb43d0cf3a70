"""Match one spectrum to a reference: find spans, screen them, and score the best."""

from collections.abc import Iterable
from math import log
from typing import Any

import numpy as np

from pepbayes.chemistry.elements import ISOTOPE_SPACING
from pepbayes.sequencing.alphabet import FIRST, LAST
from pepbayes.sequencing.learned.given import Judge
from pepbayes.sequencing.learned.hypotheses import Hypothesis, rank_hypotheses
from pepbayes.sequencing.learned.hypothesis_search import HypothesisSearch
from pepbayes.sequencing.learned.landscape import RESIDUE_BONUS
from pepbayes.sequencing.learned.search import Searcher
from pepbayes.sequencing.precursors import Window
from pepbayes.sequencing.reference.candidates import Contenders
from pepbayes.sequencing.reference.changes import make_changes
from pepbayes.sequencing.reference.describe import DeNovo, Describer, Scored
from pepbayes.sequencing.reference.forms import Forms
from pepbayes.sequencing.reference.index import (
    Ints,
    ProteomeIndex,
    shortest_matches,
    spans_by_mass,
    unpack,
)
from pepbayes.sequencing.reference.screen import (
    PLAIN,
    Premise,
    Rules,
    Screened,
    make_shortlist,
    screen,
)
from pepbayes.sequencing.reference.tags import TagSearch
from pepbayes.sequencing.settings import MAX_LENGTH
from pepbayes.spectrum import Floats, Spectrum

_HYPOTHESES = 4
_PLAIN_ROWS, _CHANGED_ROWS = 8, 16
_VISITS = {True: 10_000, False: 50_000}
"""The tags' budget, by whether there is an enzyme. Without one, nothing else finds a peptide."""
_SETTLED_LOG_ODDS = 1.0
_SCREEN_LOG_ODDS = 12.0
"""A peptide that a tag led to is scored if it is screened within this of the best so far."""
_ISOTOPE_ERRORS = (-1, 1, 2, 3)
_UNLISTED_ISOTOPE_LOG_ODDS = log(0.03)
_ACCURATE_DA = 0.03


class Matcher:
    """All that does not change from one spectrum to the next."""

    def __init__(self, searcher: Searcher, index: ProteomeIndex) -> None:
        settings, has_enzyme = searcher.settings, searcher.settings.enzyme is not None
        self._searcher, self.index, self.forms = searcher, index, Forms(settings)
        self._judge = Judge(searcher, self.forms.scored_tokens())
        tolerance = 0.7 * min(settings.fragment_tolerance.daltons(700.0), 0.5)
        self._tags = TagSearch(index, self.forms, tolerance, _VISITS[has_enzyme])
        self._excesses = self.forms.excesses(FIRST, LAST)
        changes, names = make_changes(settings)
        (shortest, longest), (loose, specific) = settings.length_range, shortest_matches(index)
        lengths = max(shortest, loose), max(shortest, specific), longest
        self.rules = Rules(index.proteome, self.forms.table, changes, *lengths)
        self._describer = Describer(settings, index, self.forms, changes, names, tolerance)

    def match(
        self, spectrum: Spectrum, de_novo: DeNovo, listed_only: bool = False
    ) -> Contenders | None:
        """The best few peptides, if there is any."""
        searches, peaks = list(de_novo.searches), de_novo.leader.peaks
        found = Scored.join(self._score(search, self._listed(search)) for search in searches)
        hypotheses = self._searcher.hypotheses(spectrum, peaks)
        likeliest = max(hypothesis.log_prior for hypothesis in hypotheses)
        searched = {search.hypothesis for search in searches}
        for hypothesis in (each for each in hypotheses[:_HYPOTHESES] if each not in searched):
            if hypothesis.log_prior == likeliest or not _is_settled(found, de_novo):
                searches.append(search := self._searcher.open(peaks, hypothesis, 1))
                found = Scored.join([found, self._score(search, self._listed(search))])
        if not listed_only:
            found = Scored.join([found, *self._look_further(de_novo, searches, found)])
        found = found._replace(reading_log_priors=found.reading_log_priors - likeliest)
        return self._describer.describe(spectrum, de_novo, found)

    def _look_further(
        self, de_novo: DeNovo, searches: list[HypothesisSearch], listed: Scored
    ) -> list[Scored]:
        """The peptides with other ends, a change, or an isotope error that was not asked for."""
        if _is_settled(listed, de_novo):
            spans = listed.screened.spans[[listed.fits.argmax()]]
        else:
            spans = self._tags.spans(*_sites(de_novo.leader))
        found, best = [], listed.screened.scores.max(initial=-np.inf)
        for search in sorted(searches, key=lambda search: search is not de_novo.leader):
            found.append(self._score(search, spans, best - _SCREEN_LOG_ODDS, may_change=True))
            best = found[-1].screened.scores.max(initial=best)
        if window := _other_isotope(de_novo.leader.hypothesis, found[0], searches):
            peaks = de_novo.leader.peaks
            search = self._searcher.open(peaks, rank_hypotheses(peaks, [window])[0], 1)
            found.append(self._score(search, np.concatenate([self._listed(search), spans])))
        return found

    def _listed(self, search: HypothesisSearch) -> Ints:
        hypothesis = search.hypothesis
        bounds = hypothesis.low - self._excesses, hypothesis.high - self._excesses
        return spans_by_mass(self.index, *bounds)

    def _score(
        self,
        search: HypothesisSearch,
        spans: Ints,
        floor: float = -np.inf,
        may_change: bool = False,
    ) -> Scored:
        """Screen the spans under one hypothesis, and score the best that reach the floor."""
        hypothesis = search.hypothesis
        premise = Premise(hypothesis, search.landscape, _measured(hypothesis))
        plain = make_shortlist(_PLAIN_ROWS, floor)
        changed = make_shortlist(_CHANGED_ROWS * may_change, floor)
        screen(self.rules, premise, spans, plain, changed, np.empty(MAX_LENGTH, np.uint8))
        taken = np.concatenate([plain.rows.scores, changed.rows.scores]) > -np.inf
        pairs: Iterable[Any] = zip(plain.rows, changed.rows, strict=True)
        rows = Screened._make(np.concatenate(pair)[taken] for pair in pairs)
        lengths, fits, sites = unpack(rows.spans)[1], np.empty(0), np.empty(0)
        if taken.any():
            scores = self._judge.score(search, rows.codes, lengths, rows.positions, rows.added)
            fits, sites = scores.total - scores.letters, scores.sites
        shared = hypothesis.charge, hypothesis.centre, hypothesis.error_scale, hypothesis.log_prior
        return Scored._make([rows, fits, sites, *(np.full(len(fits), each) for each in shared)])


def _is_settled(found: Scored, de_novo: DeNovo) -> bool:
    """Whether a peptide fits as well as the de novo one, so that no other stretch could beat it."""
    return bool(found.fits.max(initial=-np.inf) > de_novo.fit - _SETTLED_LOG_ODDS)


def _measured(hypothesis: Hypothesis) -> float:
    """A coarse precursor says less of the mass than the pairs of fragments do."""
    return hypothesis.centre if hypothesis.error_scale < _ACCURATE_DA else hypothesis.anchor


def _sites(search: HypothesisSearch) -> tuple[Floats, Floats]:
    """The masses and log odds of the landscape's summits, between the peptide's two ends."""
    landscape, anchor = search.landscape, search.hypothesis.anchor
    scores, bins = landscape.scores, landscape.bins_per_dalton
    raised = np.flatnonzero(landscape.owners[: int((anchor - 50) * bins)])
    summits = raised[(scores[raised] > scores[raised - 1]) & (scores[raised] >= scores[raised + 1])]
    log_odds = np.concatenate([[0.0], scores[summits] - RESIDUE_BONUS, [0.0]])
    return np.concatenate([[0.0], summits / bins, [anchor]]), log_odds


def _other_isotope(
    own: Hypothesis, found: Scored, searches: list[HypothesisSearch]
) -> Window | None:
    """That of an isotope error not yet tried, if the best changed peptide is as far off as that."""
    if not (changed := found.screened.changes != PLAIN).any():
        return None
    shift = found.screened.shifts[changed][found.scores[changed].argmax()]
    error = round(shift / ISOTOPE_SPACING)
    offset = error * ISOTOPE_SPACING
    tried = any(
        each.charge == own.charge and each.low <= own.anchor - offset <= each.high
        for each in (search.hypothesis for search in searches)
    )
    if tried or error not in _ISOTOPE_ERRORS or abs(shift - offset) > own.high - own.low:
        return None
    bounds = own.low - offset, own.high - offset, own.centre - offset
    log_prior = own.log_prior + _UNLISTED_ISOTOPE_LOG_ODDS
    return Window(own.charge, error, *bounds, own.error_scale, log_prior)
