"""Sequence one spectrum with the model of Lewis et al. or of Acquah."""

from collections.abc import Callable, Sequence

import numpy as np

from pepbayes.config.published import PublishedOptions
from pepbayes.sequencing.alphabet import Alphabet, Codes
from pepbayes.sequencing.guide import flat_guide
from pepbayes.sequencing.memory import Memory, make_memory, recall
from pepbayes.sequencing.moves import Mixture, Moves
from pepbayes.sequencing.precursors import Window, mass_error, windows
from pepbayes.sequencing.published.chain import LOG_POSTERIOR, ROW, make_target, run_chain
from pepbayes.sequencing.published.likelihood import (
    TEMPERATURE,
    LikelihoodModel,
    make_match,
    make_peaks,
)
from pepbayes.sequencing.published.marginal import integrate, screen_new
from pepbayes.sequencing.published.posterior import ChainRun, PublishedPosterior, VisitedPeptide
from pepbayes.sequencing.published.priors import make_ions, make_priors
from pepbayes.sequencing.results import Alternative, Identification
from pepbayes.sequencing.sampler import STEPS, make_chain
from pepbayes.sequencing.settings import Effort, SearchSettings
from pepbayes.sequencing.space import Space, make_blocks, make_space
from pepbayes.sequencing.starts import Candidates, Start, StartFiller
from pepbayes.spectrum import Floats, Spectrum

FEWEST_PEAKS = 3
_INTEGRATED = 40
_MOST_REMEMBERED = 1_000_000
_TRACE_POINTS = 1000
_SHORT_TRACE_POINTS = 64


class PublishedSequencer:
    """Takes thresholded spectra: the likelihood ignores intensity."""

    def __init__(
        self,
        model: str,
        settings: SearchSettings,
        options: PublishedOptions,
        effort: Effort = "default",
        pair_counts: Floats | None = None,
    ) -> None:
        self.alphabet = Alphabet(settings.fixed_modifications, settings.variable_modifications)
        self._settings, self._options = settings, options
        self._steps = options.steps_of(model, effort)
        self._blocks = make_blocks(self.alphabet)
        self._filler = StartFiller(self.alphabet, self._blocks)
        self._ions = make_ions(model, options, settings)
        self._priors = make_priors(self.alphabet, options, settings, pair_counts)

    def model_of(self, spectrum: Spectrum) -> LikelihoodModel:
        """The model with this spectrum's peaks."""
        peaks, limit = make_peaks(spectrum.mz), float(self._options.max_distance)
        return LikelihoodModel(self.alphabet.masses, self._ions, self._priors, limit, peaks)

    def sequence(
        self,
        spectrum: Spectrum,
        seed: int,
        starts: Sequence[Start] = (),
        candidates: Candidates = "random",
        builtin: Callable[[], Sequence[Start]] = tuple,
    ) -> tuple[Identification, PublishedPosterior | None]:
        """Run a chain for each charge and isotope error that has a start.

        `builtin` gives the built-in candidates. Where they fail too, the starts are random.
        """
        if len(spectrum.mz) < FEWEST_PEAKS:
            return Identification("too_few_peaks"), None
        if not (possible := windows(spectrum, self._settings)):
            return Identification("mass_out_of_range"), None
        rng, used_builtin = spectrum.random_stream(seed), candidates == "builtin"
        pooled = [*starts, *builtin()] if used_builtin else starts
        begun = self._begin(possible, pooled, candidates == "random", rng)
        if not begun and candidates == "none":
            begun, used_builtin = self._begin(possible, builtin(), False, rng), True
        if not (begun := begun or self._begin(possible, (), True, rng)):
            return Identification("no_candidate"), None
        model = self.model_of(spectrum)
        runs, firsts = zip(*(self._run(model, *each, rng) for each in begun), strict=True)
        posterior = self._posterior(model, runs)
        best_start = max(firsts, key=lambda first: first.score).codes
        return self._identify(spectrum, posterior, best_start, used_builtin, len(runs)), posterior

    def _begin(
        self,
        possible: list[Window],
        starts: Sequence[Start],
        random: bool,
        rng: np.random.Generator,
    ) -> list[tuple[int, Space, list[Codes]]]:
        """The charge, space and starting peptides of each window that has some."""
        begun = []
        for window in possible:
            space = make_space(self.alphabet, window.low, window.high, self._settings.length_range)
            suited = (start for start in starts if start.charge in (None, window.charge))
            filled = [self._filler.complete(start, space, rng) for start in suited]
            filled += [self._filler.random(space, rng)] if random else []
            if peptides := [codes for codes in filled if codes is not None]:
                begun.append((window.charge, space, peptides))
        return begun

    def _run(
        self,
        model: LikelihoodModel,
        charge: int,
        space: Space,
        starts: list[Codes],
        rng: np.random.Generator,
    ) -> tuple[ChainRun, VisitedPeptide]:
        """A hot stretch, then a cold one, each from the best peptide so far; and the best start."""
        options, target = self._options, make_target(model)
        mixture = Mixture(independent_every=options.independent_every)
        moves = Moves(space, self._blocks, flat_guide(self.alphabet, space), mixture)
        memory = make_memory(min(self._steps, _MOST_REMEMBERED) + len(starts))
        for codes in starts:
            recall(memory, codes)
        hot = int(options.hot_share * self._steps)
        traces, leaders, taken = [], [], 0
        for steps, temperature, reserved in (
            (hot, options.temperature, self._steps - hot),
            (self._steps - hot, 1.0, 0),
        ):
            row = _leader(model, memory)
            leaders.append(row)
            chain = make_chain(memory.codes[row, : memory.lengths[row]])
            chain.counts[STEPS], target.state[TEMPERATURE] = taken, temperature
            points = min(steps, max(1, _TRACE_POINTS * steps // self._steps))
            traces.append(np.zeros((points, LOG_POSTERIOR + 1)))
            # The hot stretch may not fill the rows that the cold one will need.
            rows = len(memory.lengths) - min(reserved, _MOST_REMEMBERED // 2)
            room = memory._replace(lengths=memory.lengths[:rows])
            run_chain(target, moves, chain, steps, room, traces[-1], rng)
            taken += steps
        run = ChainRun(charge, memory, np.concatenate(traces))
        return run, VisitedPeptide(float(memory.scores[leaders[0]]), run, leaders[0])

    def _posterior(self, model: LikelihoodModel, runs: Sequence[ChainRun]) -> PublishedPosterior:
        entries, match = [], make_match(model)
        for run in runs:
            screen_new(model, match, run.memory)
            rough = run.memory.scores[: run.memory.size[0]]
            rows = np.argsort(-rough, kind="stable")[: _INTEGRATED + self._settings.alternatives]
            integrate(model, match, run.memory, rows, scores := np.empty(len(rows)))
            entries += [
                VisitedPeptide(float(s), run, int(r)) for s, r in zip(scores, rows, strict=True)
            ]
        entries.sort(key=lambda entry: -entry.score)
        weights = np.exp([entry.score - entries[0].score for entry in entries])
        return PublishedPosterior(model, self.alphabet, entries, weights / weights.sum())

    def _identify(
        self,
        spectrum: Spectrum,
        posterior: PublishedPosterior,
        start: Codes,
        used_builtin: bool,
        chains: int,
    ) -> Identification:
        best, shown = posterior.entries[0], posterior.entries[: self._settings.alternatives]
        alternatives = tuple(
            Alternative(str(self.alphabet.decode(entry.codes)), entry.run.charge, float(share))
            for entry, share in zip(shown, posterior.shares, strict=False)
        )
        mass, trace = float(self.alphabet.masses[best.codes].sum()), best.run.trace
        error_ppm, isotope_error = mass_error(spectrum, best.run.charge, mass, self._settings)
        cold = trace[trace[:, TEMPERATURE] == 1, ROW]
        points = np.linspace(0, len(trace) - 1, min(len(trace), _SHORT_TRACE_POINTS)).astype(int)
        return Identification(
            peptide=alternatives[0].peptide,
            charge=best.run.charge,
            probability=alternatives[0].probability,
            residue_probabilities=tuple(posterior.residue_probabilities().tolist()),
            mass_error_ppm=error_ppm,
            isotope_error=isotope_error,
            alternatives=alternatives,
            score=best.score,
            best_start=str(self.alphabet.decode(start)),
            used_builtin=used_builtin,
            steps=self._steps * chains,
            converged=bool(
                best.row in cold[: len(cold) // 2] and best.row in cold[len(cold) // 2 :]
            ),
            trace=tuple(trace[points, LOG_POSTERIOR].tolist()),
        )


def _leader(model: LikelihoodModel, memory: Memory) -> int:
    """The row of the best peptide so far."""
    screen_new(model, make_match(model), memory)
    return int(np.argmax(memory.scores[: memory.size[0]]))
