"""Sequence one spectrum with a learned model."""

from collections.abc import Sequence
from itertools import groupby
from typing import Self

import numpy as np

from pepbayes.chemistry.modifications import Modification
from pepbayes.chemistry.proforma import GAP, Peptide
from pepbayes.sequencing.learned.model import Model
from pepbayes.sequencing.learned.posterior import summarise
from pepbayes.sequencing.learned.referee import review
from pepbayes.sequencing.learned.search import (
    BUDGETS,
    Budget,
    HypothesisSearch,
    Searcher,
    pack,
    promising,
    refine_best,
)
from pepbayes.sequencing.precursors import mass_error, windows
from pepbayes.sequencing.results import Alternative, Identification
from pepbayes.sequencing.settings import Effort, SearchSettings
from pepbayes.sequencing.starts import Candidates, Start, StartFiller
from pepbayes.spectrum import Floats, Spectrum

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
        rng = spectrum.random_stream(seed)
        searches = self._open(spectrum, starts[:_OUTSIDE_STARTS], candidates, rng)
        if not searches and candidates != "builtin":
            searches = self._open(spectrum, (), "builtin", rng)
        refine_best(searches, self._budget, rng)
        review(searches, self._budget.finalists)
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
            search = searcher.open(peaks, hypothesis, capacity)
            space = search.target.space
            peptides = [
                self._filler.complete(start, space, rng)
                for start in starts
                if start.charge in (None, hypothesis.charge)
            ]
            if candidates == "random":
                peptides += [self._filler.random(space, rng) for _ in range(_RANDOM_STARTS)]
            if peptides:
                search.add(*pack([codes for codes in peptides if codes is not None]))
            if candidates == "builtin":
                search.add(*search.beam(budget.beam_width, budget.candidates, budget.spread))
                search.used_builtin = True
            searches += [search] if search.scores.size else []
        return searches

    def identify(self, spectrum: Spectrum, searches: list[HypothesisSearch]) -> Identification:
        """The best peptide that the searches met, with its probabilities."""
        if len(spectrum.mz) < FEWEST_PEAKS:
            return Identification("too_few_peaks")
        if not searches:
            in_range = windows(spectrum, self.searcher.settings)
            return Identification("no_candidate" if in_range else "mass_out_of_range")
        leader = max(searches, key=lambda search: search.scores[: search.starts].max())
        best_start = leader.peptide(int(leader.scores[: leader.starts].argmax()))
        alphabet, settings = self.searcher.alphabet, self.searcher.settings
        posterior = summarise(searches, settings.alternatives)
        best = posterior.entries[0]
        calibration = self.searcher.model.calibration
        probability = float(calibration.peptide.probabilities(posterior.peptide_features)[0])
        # The others keep their odds against the best, as far as there is probability left.
        scale = min(probability / best.share, (1 - probability) / max(1 - best.share, 1e-12))
        alternatives = tuple(
            Alternative(alphabet.spell(codes), search.target.hypothesis.charge, chance)
            for rank, (search, codes, _, share) in enumerate(posterior.entries)
            for chance in [share * scale if rank else probability]
        )
        # A residue is right if its peptide is, and wrong if a peptide without it is right.
        residues = calibration.residue.probabilities(posterior.residue_features)
        residues = np.minimum(residues, 1 - scale * (1 - posterior.agreement)).clip(probability, 1)
        charge, mass = alternatives[0].charge, float(alphabet.masses[best.codes].sum())
        error_ppm, isotope_error = mass_error(spectrum, charge, mass, settings)
        trace = best.search.trace
        return Identification(
            peptide=alternatives[0].peptide,
            charge=charge,
            probability=probability,
            residue_probabilities=tuple(residues.tolist()),
            mass_error_ppm=error_ppm,
            isotope_error=isotope_error,
            alternatives=alternatives,
            confident_stretch=confident_stretch(alphabet.decode(best.codes), residues),
            score=best.score,
            best_start=alphabet.spell(best_start),
            used_builtin=leader.used_builtin,
            steps=sum(search.steps for search in searches),
            peptides_scored=sum(len(search.scores) for search in searches),
            converged=best.search.converged,
            trace=tuple(trace[:: len(trace) // (_TRACE_POINTS + 1) + 1][:_TRACE_POINTS].tolist()),
        )


def confident_stretch(peptide: Peptide, probabilities: Floats) -> str | None:
    """The peptide with each run of doubtful residues as a mass gap; `None` if all are doubtful."""
    sure = (probabilities >= CONFIDENT_RESIDUE).tolist()
    if not any(sure):
        return None
    masses, letters, carried = peptide.residue_masses(), "", []
    for is_sure, run in groupby(range(len(peptide)), sure.__getitem__):
        if is_sure:
            for position in run:
                letters += peptide.sequence[position]
                carried.append(peptide.modifications[position])
        else:
            letters += GAP
            carried.append((Modification.from_mass(sum(masses[each] for each in run), 3),))
    n_term, c_term = peptide.n_term if sure[0] else (), peptide.c_term if sure[-1] else ()
    return str(Peptide(letters, tuple(carried), n_term, c_term))
