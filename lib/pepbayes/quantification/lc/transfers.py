"""Whether a peak without a spectrum of its own is the peptide that other runs identified.

Each transfer is also tried with decoys, which find what a peptide that is not there would find.
As in IonQuant (Yu, Haynes and Nesvizhskii 2021), some have the same time, and a mass moved by whole
Daltons to where other peptides' masses lie. As in FlashLFQ, others have the same mass and another
time. Only those can meet an isomer.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pepbayes.quantification.lc.peaks import Elution, Peak
from pepbayes.quantification.lc.probes import Probes
from pepbayes.quantification.lc.views import Scene, Sighted, peaks_near
from pepbayes.spectrum import Floats

MOST_TIME_ERRORS = 5.0
"""A peak is not considered beyond this many standard deviations from the expected time."""

_PEPTIDE_DALTON = 1.0005
_FEWEST_DECOYS, _MOST_DECOYS, _DECOYS_A_RUN = 2, 40, 2000
_TIME_STEPS, _CLEAR_WIDTHS = (-4, -2, 2, 4), 4
"""Decoys lie so many times the reach away, and so many peak widths more."""
_MISFIT, _DRIFT, _FOREIGN = 0.08, 0.02, 0.1
"""What true peaks typically show."""
_TAIL_FREEDOM = 4
_USUAL_WEIGHTS = np.array([0.5, 1.0, *[-(_TAIL_FREEDOM + 1) / 2] * 5])
"""Of the traits: tall peaks are rare by chance, and the rest make Student's log likelihood."""
_FEWEST_TO_LEARN = 100
_NEWTON_STEPS = 10


class Sought(NamedTuple):
    time: float
    error: float
    reach: float


class Transfer(NamedTuple):
    sighted: Sighted
    traits: Floats


def best_transfer(views: Sequence[Elution], sought: Sought) -> Transfer | None:
    """The likeliest peak within reach of the expected time."""
    time, error, reach = sought
    found = (each for each in peaks_near(views, time, reach) if each.peak.is_plausible)
    transfers = (Transfer(each, _traits(each.peak, time, error)) for each in found)
    return max(transfers, key=lambda each: each.traits @ _USUAL_WEIGHTS, default=None)


class Decoys:
    """Those of one run. Few transfers get many each, or their q-values would be coarse."""

    def __init__(self, transfers: int, labelled: bool) -> None:
        count = min(max(_DECOYS_A_RUN // max(transfers, 1), _FEWEST_DECOYS), _MOST_DECOYS)
        clear = 19 if labelled else 7  # Of the ion's own isotopes, and of a standard's.
        self._shifts = [(-1) ** at * (clear + at // 2 * 2) * _PEPTIDE_DALTON for at in range(count)]
        self._transfers, self._tried = transfers, 0
        self._found: list[Floats] = []

    def add(
        self, scene: Scene, family: Sequence[Probes], views: Sequence[Elution], sought: Sought
    ) -> None:
        """Try the decoys of one transfer, which has these views of the scene."""
        clear = _CLEAR_WIDTHS * scene.width_s
        for shift in self._shifts:
            moved = [probes.shifted(shift) for probes in family]
            self._try(scene.views(moved, sought.time, sought.reach + clear), sought)
        for step in _TIME_STEPS:
            time = sought.time + step * sought.reach + math.copysign(clear, step)
            self._try(
                [view for view in views if view.stretch.spans(time)], sought._replace(time=time)
            )

    def q_values(self, traits: Sequence[Floats]) -> Floats:
        """Of the transfers that found a peak."""
        real = np.reshape(traits, (-1, len(_USUAL_WEIGHTS)))
        chance = np.reshape(self._found, (-1, len(_USUAL_WEIGHTS)))
        can_learn = min(len(real), len(chance)) >= _FEWEST_TO_LEARN
        weights = _learn_weights(real, chance) if can_learn else _USUAL_WEIGHTS
        decoys_each = max(self._tried, 1) / max(self._transfers, 1)
        return q_values(real @ weights, chance @ weights, decoys_each)

    def _try(self, views: Sequence[Elution], sought: Sought) -> None:
        self._tried += bool(views)
        if chance := best_transfer(views, sought):
            self._found.append(chance.traits)


def q_values(scores: Floats, decoy_scores: Floats, decoys_each: float) -> Floats:
    """For each score, the least share of chance matches in any list of the best that holds it."""
    ranked, decoys = np.sort(scores), np.sort(decoy_scores)
    by_chance = (len(decoys) - np.searchsorted(decoys, ranked)) / decoys_each
    shares = by_chance / (len(ranked) - np.searchsorted(ranked, ranked))
    return np.minimum(np.minimum.accumulate(shares), 1)[np.searchsorted(ranked, scores)]


def _traits(peak: Peak, expected_time: float, time_error: float) -> Floats:
    """Its size, and then how far it strays in each way. No one fault can outweigh all else."""
    likeness = peak.likeness
    deviations = (
        (peak.time - expected_time) / time_error,
        peak.mass_deviations,
        likeness.misfit / _MISFIT,
        likeness.drift / _DRIFT,
        likeness.foreign / _FOREIGN,
    )
    costs = (math.log1p(each**2 / _TAIL_FREEDOM) for each in deviations)
    return np.array([math.log(peak.strength), math.log(likeness.scans), *costs])


def _learn_weights(real: Floats, chance: Floats) -> Floats:
    """Logistic regression of targets against decoys, held near the usual weights.

    What tells them apart differs between instruments. Seven numbers cannot overfit hundreds.
    """
    traits = np.c_[np.vstack([real, chance]), np.ones(len(real) + len(chance))]
    is_real, usual = np.arange(len(traits)) < len(real), np.append(_USUAL_WEIGHTS / 2, 0)
    weights = np.zeros(len(usual))
    for _ in range(_NEWTON_STEPS):
        chances = 1 / (1 + np.exp(-traits @ weights))
        curvature = (traits.T * chances * (1 - chances)) @ traits + np.eye(len(usual))
        weights += np.linalg.solve(curvature, traits.T @ (is_real - chances) + usual - weights)
    return weights[:-1]
