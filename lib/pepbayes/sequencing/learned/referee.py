"""A second opinion on the best few peptides.

The chain needs a score that it can afford a hundred times. Most of its mistakes are near misses,
with the truth among the next few, and for those few a larger network is affordable. That network
was also trained apart, so the two err differently, and together less than either.
"""

import math
from typing import NamedTuple

from pepbayes.sequencing.learned.hypothesis_search import HypothesisSearch
from pepbayes.sequencing.learned.target import Blend

MARGIN = 4.0
"""A peptide further behind the best, in log odds, hardly ever overtakes it."""


class Finalist(NamedTuple):
    """A row of a search's memory."""

    search: HypothesisSearch
    row: int
    score: float


def choose_finalists(searches: list[HypothesisSearch], count: int) -> list[Finalist]:
    """The best first."""
    least = max((search.best_score for search in searches), default=0.0) - MARGIN
    near = [
        Finalist(search, row, score)
        for search in searches
        for row, score in enumerate(search.scores.tolist())
        if score >= least
    ]
    return sorted(near, key=lambda each: -each.score)[:count]


def review(searches: list[HypothesisSearch], count: int, blend: Blend) -> None:
    """Share out the finalists' posterior anew. Their sum stays, so the others' scores still fit."""
    finalists = choose_finalists(searches, count)
    if len(finalists) < 2 or not blend.referee:
        return
    scores = [
        blend.kept * score + blend.referee * search.second_opinion(row)
        for search, row, score in finalists
    ]
    shift = _log_sum([each.score for each in finalists]) - _log_sum(scores)
    for (search, row, _), score in zip(finalists, scores, strict=True):
        search.memory.scores[row] = score + shift


def _log_sum(scores: list[float]) -> float:
    best = max(scores)
    return best + math.log(sum(math.exp(score - best) for score in scores))
