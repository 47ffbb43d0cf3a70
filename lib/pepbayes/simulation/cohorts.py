"""Cohorts whose markers, arcs and aliases are known."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pepbayes.chemistry.elements import PROTON
from pepbayes.cohort.study import Cohort
from pepbayes.spectrum import Floats


@dataclass(frozen=True)
class CohortDesign:
    """Effects and noise are in standard deviations of a peak's log level between subjects."""

    subjects: int = 113
    replicates: int = 1
    classes: int = 2
    peaks: int = 724
    markers: int = 8
    marker_effect: float = 2.0
    arcs: int = 100
    correlations: tuple[float, float] = (0.7, 0.9)
    """The range of a child's multiple correlation with its parents."""
    aliases: int = 30
    alias_noise: float = 0.35
    mass_error_ppm: float = 200.0
    replicate_noise: float = 0.2
    batches: int = 1
    batch_effect: float = 0.0
    mz_range: tuple[float, float] = (2000.0, 20_000.0)


class SimulatedCohort(NamedTuple):
    """Peaks are columns, by ascending m/z."""

    cohort: Cohort
    markers: list[int]
    arcs: list[tuple[int, int]]
    aliases: dict[int, tuple[int, int]]
    """For each alias, its primary and its charge."""


LOG_SD = 0.4
_TWO_PARENTS_EVERY = 10
_TWO_PARENTS_CORRELATION = 0.95


def simulate_cohort(design: CohortDesign, rng: np.random.Generator) -> SimulatedCohort:
    """Log-normal levels. A child follows any earlier protein, so arcs form chains and hubs."""
    proteins = design.peaks - design.aliases
    labels = np.arange(design.subjects) % design.classes
    levels = rng.normal(size=(design.subjects, proteins))
    for marker in range(design.markers):
        levels[:, marker] += design.marker_effect * (labels == (marker + 1) % design.classes)
    arcs = _plant_arcs(levels, design, rng)
    subjects = np.repeat(np.arange(design.subjects), design.replicates)
    batches = subjects // design.classes % design.batches
    levels = levels[subjects] + design.replicate_noise * rng.normal(size=(len(subjects), proteins))
    levels += design.batch_effect * rng.normal(size=(design.batches, proteins))[batches]
    values = np.exp(LOG_SD * levels + rng.normal(4, 1, proteins))
    mz = design.mz_range[0] * (design.mz_range[1] / design.mz_range[0]) ** rng.random(proteins)

    primaries = rng.choice(np.flatnonzero(mz > 3 * design.mz_range[0]), design.aliases, False)
    charges = np.where(np.arange(design.aliases) % 4 == 3, 3, 2)
    errors = 1e-6 * design.mass_error_ppm * rng.normal(size=design.aliases)
    mz = np.append(mz, ((mz[primaries] - PROTON) / charges + PROTON) * (1 + errors))
    noise = LOG_SD * design.alias_noise * rng.normal(size=(len(subjects), design.aliases))
    values = np.hstack([values, values[:, primaries] * np.exp(noise) / charges**2])

    order = np.argsort(mz)
    place = np.argsort(order).tolist()
    return SimulatedCohort(
        Cohort(values[:, order], mz[order], labels[subjects], subjects, batches),
        place[: design.markers],
        [(place[parent], place[child]) for parent, child in arcs],
        {
            alias: (place[primary], charge)
            for alias, primary, charge in zip(
                place[proteins:], primaries, charges.tolist(), strict=True
            )
        },
    )


def _plant_arcs(
    levels: Floats, design: CohortDesign, rng: np.random.Generator
) -> list[tuple[int, int]]:
    """Make the last proteins the children of others, in place."""
    arcs: list[tuple[int, int]] = []
    first = child = levels.shape[1] - design.arcs
    while (left := design.arcs - len(arcs)) > 0:
        pool = np.r_[: min(first, design.arcs), first:child]
        parents, correlation = rng.choice(pool, 1), rng.uniform(*design.correlations)
        if left > 1 and (child - first) % _TWO_PARENTS_EVERY == _TWO_PARENTS_EVERY - 1:
            parents = rng.choice(np.arange(design.markers, first), 2, replace=False)
            correlation = _TWO_PARENTS_CORRELATION
        drive = levels[:, parents] @ rng.choice([-1, 1], len(parents), p=[0.25, 0.75])
        levels[:, child] *= np.sqrt(1 - correlation**2)
        levels[:, child] += correlation * (drive - drive.mean()) / drive.std()
        arcs += [(int(parent), child) for parent in parents]
        child += 1
    return arcs
