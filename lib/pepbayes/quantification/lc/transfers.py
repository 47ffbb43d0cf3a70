"""Whether a peak without a spectrum of its own is the peptide that other runs identified.

As in IonQuant (Yu, Haynes and Nesvizhskii 2021), each transfer is also tried with decoys: the same
envelope at the same time, moved by whole Daltons to where other peptides' masses lie. What decoys
find is what a peptide that is not there would find.
"""

import math
from collections.abc import Sequence

import numpy as np

from pepbayes.quantification.lc.peaks import Elution, Peak
from pepbayes.quantification.lc.views import Sighted, peaks_near
from pepbayes.spectrum import Floats

MOST_TIME_ERRORS = 5.0
"""A peak is not considered beyond this many standard deviations from the expected time."""

_PEPTIDE_DALTON = 1.0005
_FEWEST_DECOYS, _MOST_DECOYS, _DECOYS_A_RUN = 2, 40, 2000
_MASS_ERROR, _MISFIT, _DRIFT, _FOREIGN = 0.2, 0.1, 0.03, 0.15
"""What true peaks typically show."""
_TAIL_FREEDOM = 4


def best_transfer(
    views: Sequence[Elution], time: float, error: float, reach: float
) -> tuple[float, Sighted] | None:
    """The score of the best peak within reach of the expected time, and that peak."""
    found = (each for each in peaks_near(views, time, reach) if each.peak.is_plausible)
    scored = ((_score(each.peak, time, error), each) for each in found)
    return max(scored, key=lambda pair: pair[0], default=None)


def _score(peak: Peak, expected_time: float, time_error: float) -> float:
    """A log likelihood, with Student's tails so that no one fault decides. Tall peaks are rarer."""
    likeness = peak.likeness
    deviations = (
        (peak.time - expected_time) / time_error,
        likeness.mass_error / _MASS_ERROR,
        likeness.misfit / _MISFIT,
        likeness.drift / _DRIFT,
        likeness.foreign / _FOREIGN,
    )
    cost = sum(math.log1p(each**2 / _TAIL_FREEDOM) for each in deviations)
    return math.log(peak.strength) + math.log(likeness.scans) - (_TAIL_FREEDOM + 1) / 2 * cost


def decoy_shifts(transfers: int, labelled: bool = False) -> list[float]:
    """In Da. Few transfers get many decoys each, or their q-values would be coarse.

    The nearest lie clear of the ion's own isotopes, and of a standard's.
    """
    count = min(max(_DECOYS_A_RUN // max(transfers, 1), _FEWEST_DECOYS), _MOST_DECOYS)
    nearest = 19 if labelled else 7
    return [(-1) ** at * (nearest + at // 2 * 2) * _PEPTIDE_DALTON for at in range(count)]


def q_values(scores: Sequence[float], decoy_scores: Sequence[float], decoys_each: int) -> Floats:
    """For each score, the least share of chance matches in any list of the best that holds it."""
    ranked, decoys = np.sort(scores), np.sort(decoy_scores)
    by_chance = (len(decoys) - np.searchsorted(decoys, ranked)) / decoys_each
    shares = by_chance / (len(ranked) - np.searchsorted(ranked, ranked))
    return np.minimum(np.minimum.accumulate(shares), 1)[np.searchsorted(ranked, scores)]
