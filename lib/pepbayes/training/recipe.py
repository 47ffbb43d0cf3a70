"""The steps from labelled spectra to a model. Each has a random stream of its own."""

from collections.abc import Iterable
from copy import deepcopy
from dataclasses import replace

import numpy as np
import torch

from pepbayes.sequencing.learned.calibration import uncalibrated
from pepbayes.sequencing.learned.model import Model, score_shapes, site_shapes
from pepbayes.sequencing.learned.scorer import ScoreNetwork
from pepbayes.sequencing.learned.sites import SiteNetwork
from pepbayes.sequencing.learned.target import Blend
from pepbayes.sequencing.settings import Instrument
from pepbayes.training.cases import CaseMaker
from pepbayes.training.examples import Example
from pepbayes.training.fit_scorer import BATCH_SPECTRA, fit_scorer
from pepbayes.training.fit_sites import fit_sites
from pepbayes.training.optimise import Report, Schedule, initial_arrays
from pepbayes.training.sequence_prior import fit_sequence_prior

SITE_ROUNDS = 5
SCORER_WIDTH, SCORER_DEPTH = 64, 2
LEARNING_RATE = 7e-3
_FEWEST_STEPS = 200


def new_model(instrument: Instrument, proteins: Iterable[str], seed: int) -> Model:
    """With random networks, and the sequence prior of the proteins."""
    rng = _stream(seed, "new")
    return Model(
        instrument,
        SiteNetwork(*initial_arrays(site_shapes(SITE_ROUNDS), rng)),
        ScoreNetwork(*initial_arrays(score_shapes(SCORER_WIDTH, SCORER_DEPTH), rng)),
        Blend(1.0, 0.0),
        *fit_sequence_prior(proteins),
        uncalibrated(),
    )


def train_sites(
    model: Model,
    examples: list[Example],
    schedule: Schedule,
    seed: int,
    report: Report,
    blurred_share: float = 0.0,
) -> Model:
    """`blurred_share` of the high-resolution spectra are shown as an ion trap's."""
    model = deepcopy(model)
    cases = CaseMaker(model, _stream(seed, "sites")).stream(examples, blurred_share)
    fit_sites(model.sites, cases, schedule, lambda line: report(f"Cleavage sites: {line}"))
    return model


def train_scorer(
    model: Model,
    examples: list[Example],
    schedule: Schedule,
    seed: int,
    report: Report,
    blurred_share: float = 0.0,
) -> Model:
    """As `train_sites`. The result must be calibrated again."""
    model, rng = deepcopy(model), _stream(seed, "scorer")
    cases = CaseMaker(replace(model, blend=Blend(1.0, 0.0)), rng).stream(examples, blurred_share)
    fit_scorer(model.scorer, cases, schedule, rng, lambda line: report(f"Scorer: {line}"))
    return model


def fit_networks(
    model: Model, examples: list[Example], epochs: int, seed: int, report: Report, *, new: bool
) -> Model:
    """Train both networks: at full speed if they are `new`, else gently."""
    steps = max(epochs * len(examples) // BATCH_SPECTRA, _FEWEST_STEPS)
    schedule = Schedule(steps, LEARNING_RATE if new else LEARNING_RATE / 10)
    model = train_sites(model, examples, schedule._replace(steps=steps // 2), seed, report)
    return train_scorer(model, examples, schedule, seed, report)


def _stream(seed: int, step: str) -> np.random.Generator:
    torch.set_num_threads(1)  # the order of sums, and so the weights, would depend on it
    return np.random.default_rng([seed, *step.encode()])
