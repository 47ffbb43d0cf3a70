"""Fit a model's blend and calibration on spectra that its networks have not seen.

Labelled spectra are a run's best, so they are also searched degraded and as junk.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import minimize
from scipy.special import expit

from pepbayes.sequencing.evaluation import right_residues
from pepbayes.sequencing.learned.calibration import Calibration, Calibrator
from pepbayes.sequencing.learned.hypothesis_search import HypothesisSearch
from pepbayes.sequencing.learned.model import Model
from pepbayes.sequencing.learned.posterior import summarise
from pepbayes.sequencing.learned.referee import choose_finalists
from pepbayes.sequencing.learned.search import BUDGETS
from pepbayes.sequencing.learned.sequencer import LearnedSequencer
from pepbayes.sequencing.learned.target import Blend, cheap_score
from pepbayes.sequencing.settings import Effort
from pepbayes.spectrum import Floats
from pepbayes.training import augment, transplant
from pepbayes.training.cases import Case, CaseMaker
from pepbayes.training.examples import Example

JUNK_SHARE = 0.7
"""Junk spectra for each labelled one."""
_STRANGE = 0.3
"""Of the varied spectra, so many get another peptide's intensities. On an instrument that the
networks never saw, intensities say less of the order of residues than they have learnt."""
_HIDDEN = 6
_CAUTION = 0.85
"""On a peptide's log odds. Without it, cross-validation finds more errors than q-values promise."""
_ENOUGH = 1500
"""Fewer examples are each drawn again, with other precursors, noise and junk."""


class Trial(NamedTuple):
    """The features of an answer, and which of its residues were right."""

    peptide_features: Floats
    residue_features: Floats
    right: NDArray[np.bool_]
    whole: bool


def calibrate(model: Model, left_out: list[Example], seed: int, *, afresh: bool) -> Model:
    """Unless `afresh`, the model's own calibration is corrected, which takes fewer spectra."""
    if afresh:
        return calibrate_together([(model, left_out)], seed)[0]
    rng = np.random.default_rng([seed, len(left_out)])
    trials = run_trials(model, left_out, rng)
    return replace(model, calibration=fit_calibration(trials, rng, model.calibration))


def calibrate_together(models: list[tuple[Model, list[Example]]], seed: int) -> list[Model]:
    """Each model, given with its left-out examples, gets a blend; all get one calibration.

    The tail that decides a q-value of 0.01 rests on a handful of mistakes, so pooling pays.
    """
    rng, blended, trials = np.random.default_rng(seed), [], []
    for model, left_out in models:
        blended.append(replace(model, blend=fit_blend(model, left_out, rng)))
        trials += run_trials(blended[-1], left_out * min(3, -(-_ENOUGH // len(left_out))), rng)
    (hidden, output, direct), residue = fit_calibration(trials, rng)
    calibration = Calibration(Calibrator(hidden, _CAUTION * output, _CAUTION * direct), residue)
    return [replace(model, calibration=calibration) for model in blended]


def search_case(case: Case, effort: Effort) -> list[HypothesisSearch]:
    """By the sequencer that users run."""
    return LearnedSequencer.over(case.searcher, effort).search(case.spectrum, seed=1)


def fit_blend(model: Model, examples: list[Example], rng: np.random.Generator) -> Blend:
    """The weights under which the labels are likeliest among the peptides that a search meets."""
    tables = []
    for case in _posed(replace(model, blend=Blend(1.0, 0.0)), examples, rng):
        met = [
            (score, cheap_score(search.parts.target, codes), np.array_equal(codes, case.label))
            for search in search_case(case, "default")
            for row, score in enumerate(search.scores.tolist())
            if score > search.scores.max() - 10
            for codes in [search.peptide(row)]
        ]
        tables += [np.array(met)] if met else []
    blend, tables = Blend(*_likeliest_weights(tables)), []
    for case in _posed(replace(model, blend=blend), examples, rng):
        if finalists := choose_finalists(
            search_case(case, "default"), BUDGETS["default"].finalists
        ):
            rows = [
                (score, search.second_opinion(row), np.array_equal(search.peptide(row), case.label))
                for search, row, score in finalists
            ]
            tables.append(np.array(rows))
    return Blend(blend.scale, blend.path, *_likeliest_weights(tables))


def _posed(model: Model, examples: list[Example], rng: np.random.Generator) -> Iterator[Case]:
    return filter(None, map(CaseMaker(model, rng).pose, examples))


def _likeliest_weights(tables: list[Floats]) -> list[float]:
    """Of two scores. A table has a row a peptide: both scores, and whether it is the label."""
    contests = [each[:, :2] - each[each[:, 2].argmax(), :2] for each in tables if each[:, 2].any()]

    def loss(weights: Floats) -> float:
        pull = 5.0 * np.square(weights - (1.0, 0.0)).sum()
        return float(sum(np.logaddexp.reduce(contest @ weights) for contest in contests) + pull)

    return minimize(loss, (1.0, 0.0), bounds=[(0.3, 2.0), (0.0, 1.0)]).x.tolist()


def run_trials(model: Model, examples: list[Example], rng: np.random.Generator) -> list[Trial]:
    """Search each example as it is and varied, and some as junk, a third of all at low effort."""
    trials = []
    for case in _variants(CaseMaker(model, rng), examples, rng):
        if searches := search_case(case, "fast" if rng.random() < 0.3 else "default"):
            posterior, masses = summarise(searches, 1), case.searcher.alphabet.masses
            label, answer = masses[case.label].tolist(), masses[posterior.entries[0].codes].tolist()
            right = np.array(right_residues(label, answer))
            whole = all(right) and len(label) == len(right)
            if case.truth not in case.hypotheses:
                # Under a wrong precursor, a stretch read from the C-terminus is still right.
                right |= right_residues(label[::-1], answer[::-1])[::-1]
            features = posterior.peptide_features, posterior.residue_features
            trials.append(Trial(*features, right, whole))
    return trials


def fit_calibration(
    trials: list[Trial], rng: np.random.Generator, start: Calibration | None = None
) -> Calibration:
    """From nothing, or as a correction of another calibration, for which few spectra suffice."""
    peptides = np.concatenate([each.peptide_features for each in trials])
    residues = np.concatenate([each.residue_features for each in trials])
    peptide_right = np.array([each.whole for each in trials])
    residue_right = np.concatenate([each.right for each in trials])
    if start:
        return Calibration(
            _correct(start.peptide, peptides, peptide_right, 1.0),
            _correct(start.residue, residues, residue_right, len(trials) / len(residues)),
        )
    return Calibration(
        _fit(peptides, peptide_right, 24.0, rng), _fit(residues, residue_right, 100.0, rng)
    )


def _variants(
    maker: CaseMaker, examples: list[Example], rng: np.random.Generator
) -> Iterator[Case]:
    for example in examples:
        other = examples[rng.integers(len(examples))]
        plain = maker.pose(example, recalibrated=rng.random() < 0.5)
        strange = transplant.exchange_residues(example, rng) if rng.random() < _STRANGE else example
        varied = maker.pose_at_random(augment.degrade(strange, other, rng))
        yield from filter(None, (plain, varied))
        source = plain if rng.random() < 0.7 else varied
        if source and rng.random() < JUNK_SHARE:
            junk = augment.make_junk(source.spectrum, rng)
            peaks = source.searcher.peaks(junk)
            hypotheses = source.searcher.hypotheses(junk, peaks)
            mass = source.searcher.alphabet.masses[source.label].sum()
            if not any(each.low - 0.2 <= mass <= each.high + 0.2 for each in hypotheses):
                yield replace(source, spectrum=junk, peaks=peaks, hypotheses=hypotheses)


def _fit(
    features: Floats, right: NDArray[np.bool_], penalty: float, rng: np.random.Generator
) -> Calibrator:
    """Penalised maximum likelihood. The first two features, the raw posteriors, are nearly free."""
    mean, spread = features.mean(axis=0), features.std(axis=0) + 0.05
    inputs = np.c_[(features - mean) / spread, np.ones(len(features))]
    size = inputs.shape[1]

    def unpack(flat: Floats) -> tuple[Floats, Floats, Floats]:
        return (
            flat[: size * _HIDDEN].reshape(size, _HIDDEN),
            flat[-size - _HIDDEN : -size],
            flat[-size:],
        )

    def loss(flat: Floats) -> tuple[float, Floats]:
        hidden, output, direct = unpack(flat)
        states = np.tanh(inputs @ hidden)
        log_odds = states @ output + inputs @ direct
        errors = expit(log_odds) - right
        inner = inputs.T @ (errors[:, None] * output * (1 - states**2))
        gradient = np.r_[inner.ravel(), errors @ states, errors @ inputs]
        value = (np.logaddexp(0, log_odds) - right * log_odds).sum()
        return value + (penalties * flat**2).sum(), gradient + 2 * penalties * flat

    penalties = (
        penalty
        * np.r_[np.full(size * _HIDDEN, 3.0), np.ones(_HIDDEN), 0.05, 0.05, np.ones(size - 3), 0.0]
    )
    start = rng.normal(0.0, 0.1, len(penalties))
    hidden, output, direct = unpack(
        minimize(loss, start, jac=True, method="L-BFGS-B", options={"maxiter": 300}).x
    )
    hidden = np.r_[hidden[:-1] / spread[:, None], [hidden[-1] - (mean / spread) @ hidden[:-1]]]
    direct = np.r_[direct[:-1] / spread, direct[-1] - (mean / spread) @ direct[:-1]]
    return Calibrator(*(each.astype(np.float32) for each in (hidden, output, direct)))


def _correct(
    old: Calibrator, features: Floats, right: NDArray[np.bool_], weight: float
) -> Calibrator:
    """A new slope and intercept on the log odds, drawn towards no change."""
    probabilities = old.probabilities(features)
    log_odds = np.log(probabilities) - np.log1p(-probabilities)

    def loss(line: Floats) -> float:
        new = line[0] * log_odds + line[1]
        pull = 10.0 * (line[0] - 1) ** 2 + line[1] ** 2
        return float(weight * (np.logaddexp(0, new) - right * new).sum() + pull)

    slope, intercept = minimize(loss, (1.0, 0.0)).x.tolist()
    direct = slope * old.direct
    direct[-1] += intercept
    return Calibrator(old.hidden, slope * old.output, direct)
