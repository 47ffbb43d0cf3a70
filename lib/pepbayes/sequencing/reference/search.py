"""Sequence one spectrum de novo, then match it to a reference."""

from collections.abc import Sequence

import numpy as np

from pepbayes.chemistry.proforma import Peptide
from pepbayes.sequencing import starts
from pepbayes.sequencing.learned.sequencer import LearnedSequencer
from pepbayes.sequencing.reference import mixtures
from pepbayes.sequencing.reference.candidates import Contenders
from pepbayes.sequencing.reference.describe import DeNovo
from pepbayes.sequencing.reference.index import ProteomeIndex
from pepbayes.sequencing.reference.matcher import Matcher
from pepbayes.sequencing.results import Identification
from pepbayes.spectrum import Spectrum

_CONVINCING_GAP, _CONVINCING_BONDS = -5.0, 4.0
"""A second peptide is looked for if the first fits so nearly as well as the de novo one, and has
ions at so many bonds."""


class ReferenceSearch:
    """What it finds depends on the spectrum alone. The run decides among the candidates later."""

    def __init__(self, sequencer: LearnedSequencer, index: ProteomeIndex) -> None:
        searcher = sequencer.searcher
        self._sequencer, self._matcher = sequencer, Matcher(searcher, index)
        self._quick = LearnedSequencer.over(searcher, "fast")
        self._masses = searcher.alphabet.masses

    def sequence(
        self,
        spectrum: Spectrum,
        seed: int,
        outside: Sequence[starts.Start] = (),
        source: starts.Candidates = "builtin",
    ) -> tuple[Identification, list[Contenders]]:
        """The de novo answer, and the candidates for a first and maybe a second peptide."""
        searches = self._sequencer.search(spectrum, seed, outside, source)
        found = self._sequencer.identify(spectrum, searches)
        if found.probability is None:
            return found, []
        first = self._matcher.match(spectrum, DeNovo.of(searches, found.probability, self._masses))
        second = self._second(spectrum, first, seed) if first else None
        return found, [each for each in (first, second) if each]

    def _second(self, spectrum: Spectrum, first: Contenders, seed: int) -> Contenders | None:
        gap = first.fit[0] - first.de_novo_fit[0]
        if gap < _CONVINCING_GAP or first.covered[0] < _CONVINCING_BONDS:
            return None
        searcher, matcher = self._quick.searcher, self._matcher
        masses = np.array(Peptide.parse(first.peptide[0]).residue_masses())
        reach = searcher.settings.fragment_tolerance.daltons(700.0)
        rest = mixtures.remainder(spectrum, masses, int(first.charge[0]), reach)
        forms = matcher.forms
        other = mixtures.second_precursor(
            rest, searcher, matcher.index, forms.table, forms.terminal_mass
        )
        if other is None or not (searches := self._quick.search(other, seed)):
            return None
        probability = self._quick.identify(other, searches).probability or 0.0
        de_novo = DeNovo.of(searches, probability, self._masses)
        if second := matcher.match(other, de_novo, listed_only=True):
            log_size = second.log_size + mixtures.WINDOW_LOG_ODDS
            return second._replace(rank=second.rank + 1, log_size=log_size)
        return None
