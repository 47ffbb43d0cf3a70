"""Sequence one spectrum with a learned model."""

from collections.abc import Iterable, Sequence
from itertools import groupby
from typing import Self

import numpy as np

from pepbayes.chemistry.proforma import GAP
from pepbayes.sequencing.alphabet import Codes
from pepbayes.sequencing.learned.calibration import Calibration
from pepbayes.sequencing.learned.hypotheses import Hypothesis
from pepbayes.sequencing.learned.hypothesis_search import HypothesisSearch, pack
from pepbayes.sequencing.learned.model import Model
from pepbayes.sequencing.learned.posterior import Posterior, summarise
from pepbayes.sequencing.learned.referee import Finalist, review
from pepbayes.sequencing.learned.search import (
    BUDGETS,
    Budget,
    Searcher,
    promising,
    refine_best,
)
from pepbayes.sequencing.precursors import mass_error, windows
from pepbayes.sequencing.results import Alternative, Identification
from pepbayes.sequencing.settings import Effort, SearchSettings
from pepbayes.sequencing.space import make_space
from pepbayes.sequencing.starts import Candidates, Start, StartFiller
from pepbayes.spectrum import Spectrum

FEWEST_PEAKS = 5
CONFIDENT_RESIDUE = 0.8
_RANDOM_STARTS = 20
_OUTSIDE_STARTS = 200
_TRACE_POINTS = 64


class LearnedSequencer:
    """Takes centroided spectra with their isotope peaks."""

    def __init__(
        self, model: Model, settings: SearchSettings, effort: Effort | Budget = "default"
    ) -> None:
        self._use(Searcher(model, settings, model.instrument), effort)

    @classmethod
    def over(cls, searcher: Searcher, effort: Effort | Budget = "default") -> Self:
        """With a searcher that has been made already."""
        sequencer = cls.__new__(cls)
        sequencer._use(searcher, effort)
        return sequencer

    def _use(self, searcher: Searcher, effort: Effort | Budget) -> None:
        self.searcher = searcher
        self._budget = effort if isinstance(effort, Budget) else BUDGETS[effort]
        if not searcher.model.scorer.check.any():  # of format 1: it cannot tell where to save
            self._budget = self._budget._replace(spread=np.inf, thrifty=False)
        self._filler = StartFiller(searcher.alphabet, searcher.blocks)
        self._rng = np.random.default_rng(0)

    def sequence(
        self,
        spectrum: Spectrum,
        seed: int,
        starts: Sequence[Start] = (),
        candidates: Candidates = "builtin",
    ) -> Identification:
        """The result depends on the spectrum, the seed and the starts alone."""
        return self.identify(spectrum, self.search(spectrum, seed, starts, candidates))

    def search(
        self,
        spectrum: Spectrum,
        seed: int,
        starts: Sequence[Start] = (),
        candidates: Candidates = "builtin",
    ) -> list[HypothesisSearch]:
        """The finished search under each hypothesis that had a candidate."""
        if len(spectrum.mz) < FEWEST_PEAKS:
            return []
        spectrum.restart_stream(rng := self._rng, seed)
        searches = self._open(spectrum, starts[:_OUTSIDE_STARTS], candidates, rng)
        if not searches and candidates != "builtin":
            searches = self._open(spectrum, (), "builtin", rng)
        refine_best(searches, self._budget, rng)
        review(searches, self._budget.finalists, self.searcher.model.blend)
        return searches

    def candidates(self, spectrum: Spectrum) -> list[Start]:
        """The built-in candidates in the order of the beam, for another model to start from."""
        if len(spectrum.mz) < FEWEST_PEAKS:
            return []
        searcher, budget, found = self.searcher, self._budget, []
        peaks = searcher.peaks(spectrum)
        for hypothesis in promising(searcher.hypotheses(spectrum, peaks), budget):
            beam = searcher.open(peaks, hypothesis, 1).beam(budget.beam_width, budget.candidates)
            found += [
                Start(
                    tuple(searcher.alphabet.masses[codes[:length]].tolist()),
                    charge=hypothesis.charge,
                )
                for codes, length in zip(*beam, strict=True)
            ]
        return found

    def _open(
        self,
        spectrum: Spectrum,
        starts: Sequence[Start],
        candidates: Candidates,
        rng: np.random.Generator,
    ) -> list[HypothesisSearch]:
        """A search for each hypothesis that has a candidate, with those scored."""
        searcher, budget = self.searcher, self._budget
        peaks = searcher.peaks(spectrum)
        hypotheses = searcher.hypotheses(spectrum, peaks)
        chosen = len(promising(hypotheses, budget))
        capacity = budget.candidates + budget.evaluations + len(starts) + _RANDOM_STARTS
        searches: list[HypothesisSearch] = []
        for rank, hypothesis in enumerate(hypotheses):
            if rank >= chosen and searches:
                break
            search = searcher.open(peaks, hypothesis, capacity, budget.detail)
            if starts or candidates == "random":
                search.add(*pack(self._fill_in(hypothesis, starts, candidates, rng)))
            if candidates == "builtin":
                search.add(*search.beam(budget.beam_width, budget.candidates, budget.spread))
                search.used_builtin = True
            searches += [search] if search.scores.size else []
        return searches

    def _fill_in(
        self,
        hypothesis: Hypothesis,
        starts: Sequence[Start],
        candidates: Candidates,
        rng: np.random.Generator,
    ) -> list[Codes]:
        """The starts that are not built in, as peptides of the hypothesis's mass."""
        alphabet, lengths = self.searcher.alphabet, self.searcher.settings.length_range
        space = make_space(alphabet, hypothesis.low, hypothesis.high, lengths)
        peptides = [
            self._filler.complete(start, space, rng)
            for start in starts
            if start.charge in (None, hypothesis.charge)
        ]
        if candidates == "random":
            peptides += [self._filler.random(space, rng) for _ in range(_RANDOM_STARTS)]
        return [codes for codes in peptides if codes is not None]

    def identify(self, spectrum: Spectrum, searches: list[HypothesisSearch]) -> Identification:
        """The best peptide that the searches met, with its probabilities."""
        if len(spectrum.mz) < FEWEST_PEAKS:
            return Identification("too_few_peaks")
        if not searches:
            in_range = windows(spectrum, self.searcher.settings)
            return Identification("no_candidate" if in_range else "mass_out_of_range")
        alphabet, settings = self.searcher.alphabet, self.searcher.settings
        posterior = summarise(searches, settings.alternatives)
        chances, residues = _calibrated(posterior, self.searcher.model.calibration)
        alternatives = tuple(
            Alternative(alphabet.spell(entry.codes), entry.search.hypothesis.charge, chance)
            for entry, chance in zip(posterior.entries, chances, strict=True)
        )
        best, (peptide, charge, probability) = posterior.entries[0], alternatives[0]
        masses, trace = alphabet.masses[best.codes].tolist(), best.search.trace
        error_ppm, isotope_error = mass_error(spectrum, charge, sum(masses), settings)
        start = max(map(_best_start, searches), key=lambda entry: entry.score)
        return Identification(
            peptide=peptide,
            charge=charge,
            probability=probability,
            residue_probabilities=tuple(residues),
            mass_error_ppm=error_ppm,
            isotope_error=isotope_error,
            alternatives=alternatives,
            confident_stretch=confident_stretch(alphabet.spellings(best.codes), masses, residues),
            score=best.score,
            best_start=alphabet.spell(start.search.peptide(start.row)),
            used_builtin=start.search.used_builtin,
            steps=sum(search.steps for search in searches),
            peptides_scored=sum(len(search.scores) for search in searches),
            converged=best.search.converged,
            trace=tuple(trace[:: len(trace) // (_TRACE_POINTS + 1) + 1][:_TRACE_POINTS].tolist()),
        )


def _best_start(search: HypothesisSearch) -> Finalist:
    row = int(search.memory.scores[: search.starts].argmax())
    return Finalist(search, row, search.memory.scores.item(row))


def _calibrated(posterior: Posterior, calibration: Calibration) -> tuple[list[float], list[float]]:
    """The probabilities of the entries, and those of the first one's residues."""
    best, *others = (entry.share for entry in posterior.entries)
    probability = calibration.peptide.probabilities(posterior.peptide_features).item()
    # The others keep their odds against the best, as far as there is probability left.
    scale = min(probability / best, (1 - probability) / max(1 - best, 1e-12))
    # A residue is right if its peptide is, and wrong if a peptide without it is right.
    own = calibration.residue.probabilities(posterior.residue_features).tolist()
    residues = [
        max(min(chance, 1 - scale * (1 - agreement), 1.0), probability)
        for chance, agreement in zip(own, posterior.agreement.tolist(), strict=True)
    ]
    return [probability, *(share * scale for share in others)], residues


def confident_stretch(
    spellings: Sequence[str], masses: Sequence[float], probabilities: Iterable[float]
) -> str | None:
    """A peptide with each run of doubtful residues as a mass gap; `None` if all are doubtful."""
    sure = [each >= CONFIDENT_RESIDUE for each in probabilities]
    parts = []
    for is_sure, run in groupby(range(len(sure)), sure.__getitem__):
        if is_sure:
            parts += [spellings[position] for position in run]
        else:
            parts.append(f"{GAP}[{sum(masses[position] for position in run):+.3f}]")
    return "".join(parts) if any(sure) else None
