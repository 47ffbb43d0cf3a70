"""The steps from labelled spectra to a model's networks."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import islice
from typing import Any

import numpy as np
import torch
from torch.utils.data import DataLoader, IterableDataset, get_worker_info

from pepbayes.sequencing.learned.calibration import uncalibrated
from pepbayes.sequencing.learned.model import NETWORKS, Model, Sizes, network_shapes
from pepbayes.sequencing.learned.target import Blend
from pepbayes.sequencing.settings import Instrument
from pepbayes.training import networks
from pepbayes.training.batches import ContestBatch, join
from pepbayes.training.cases import CaseMaker
from pepbayes.training.contests import mine
from pepbayes.training.examples import Example
from pepbayes.training.optimise import LearningSchedule, Report, initial_arrays, optimise
from pepbayes.training.sequence_prior import fit_sequence_prior

SIZES = Sizes(sites=(32, 5), scorer=(64, 2), referee=(96, 3))
LEARNING_RATE = 7e-3
_FEWEST_STEPS = 200
_POOL_BATCHES = 40
_MINING_BLEND = Blend(0.8, 0.25)


@dataclass
class Lessons(IterableDataset):
    """Endless batches of contests, mined with the model's arrays as they stand."""

    model: Model
    examples: list[Example]
    batch_spectra: int
    seed: int
    blurred_share: float = 0.0
    """So many of the high-resolution spectra are shown as an ion trap's."""

    def __iter__(self) -> Iterator[ContestBatch]:
        worker = get_worker_info()
        rng = np.random.default_rng([self.seed, worker.id if worker else 0])
        maker = CaseMaker(replace(self.model, blend=_MINING_BLEND, quantised=False), rng)
        cases = maker.stream(self.examples, self.blurred_share)
        contests = filter(None, (mine(case, rng) for case in cases))
        while True:
            yield join(list(islice(contests, self.batch_spectra)))


def new_model(
    instrument: Instrument, proteins: Iterable[str], seed: int, sizes: Sizes = SIZES
) -> Model:
    """With random networks, and the sequence prior of the proteins."""
    rng = np.random.default_rng(seed)
    frequencies, trigrams = fit_sequence_prior(proteins)
    sites, bonds, scorer, referee = (
        NETWORKS[name](*initial_arrays(shapes, rng))
        for name, shapes in network_shapes(sizes).items()
    )
    blend = Blend(1.0, 0.0)
    return Model(
        instrument, sites, bonds, scorer, referee, blend, frequencies, trigrams, uncalibrated()
    )


def train(lessons: Lessons, schedule: LearningSchedule, report: Report, workers: int = 0) -> Model:
    """Fit all the networks together. The result must be calibrated again.

    `workers` further processes mine the contests. The weights then depend on their timing.
    """
    torch.set_num_threads(1)  # the order of sums, and so the weights, would depend on it
    torch.manual_seed(lessons.seed)  # for the dropout
    model, shared = shared_copy(lessons.model)
    loader = DataLoader(
        replace(lessons, model=model),
        batch_size=None,
        num_workers=workers,
        multiprocessing_context="fork" if workers else None,
    )
    batches = _reused(iter(loader), schedule.uses, np.random.default_rng(lessons.seed))
    for name in ("scorer", "referee"):
        shared[name] |= networks.aids(shared[name]["means"].shape[1])
    optimise(shared, batches, networks.losses, schedule, report)
    return model


def fit_networks(
    model: Model, examples: list[Example], epochs: int, seed: int, report: Report, *, new: bool
) -> Model:
    """Train at full speed if the networks are `new`, else gently."""
    lessons = Lessons(model, examples, 12, seed)
    steps = max(epochs * len(examples) // lessons.batch_spectra, _FEWEST_STEPS)
    return train(
        lessons, LearningSchedule(steps, LEARNING_RATE if new else LEARNING_RATE / 10), report
    )


def shared_copy(model: Model) -> tuple[Model, dict[str, networks.Weights]]:
    """A model whose networks other processes see change, and those networks as tensors."""
    shared = {
        name: {
            k: torch.tensor(v).share_memory_() for k, v in getattr(model, name)._asdict().items()
        }
        for name in NETWORKS
    }
    views: dict[str, Any] = {
        name: kind(*(each.numpy() for each in shared[name].values()))
        for name, kind in NETWORKS.items()
    }
    return replace(model, **views), shared


def _reused(
    fresh: Iterator[ContestBatch], uses: int, rng: np.random.Generator
) -> Iterator[ContestBatch]:
    """Mining costs as much as learning, so a batch comes back a few times, well apart."""
    while True:
        pool = list(islice(fresh, _POOL_BATCHES))
        for _ in range(uses):
            yield from (pool[index] for index in rng.permutation(len(pool)))
