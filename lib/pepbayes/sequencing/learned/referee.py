"""A second opinion on the best few peptides.

The chain needs a score that it can afford a hundred times. Most of its mistakes are near misses,
with the truth among the next few, and for those few a larger network is affordable. That network
was also trained apart, so the two err differently, and together less than either.
"""

from typing import NamedTuple

import numpy as np

from pepbayes.sequencing.learned.search import HypothesisSearch
from pepbayes.sequencing.learned.target import evaluate
from pepbayes.spectrum import Floats

MARGIN = 4.0
"""A peptide further behind the best, in log odds, hardly ever overtakes it."""


class Finalist(NamedTuple):
    """A row of a search's memory."""

    search: HypothesisSearch
    row: int


def choose_finalists(searches: list[HypothesisSearch], count: int) -> list[Finalist]:
    """The best first."""
    met = [
        (score, Finalist(search, row))
        for search in searches
        for rows in [np.argsort(-search.scores, kind="stable")[:count]]
        for row, score in zip(rows.tolist(), search.scores[rows].tolist(), strict=True)
    ]
    met.sort(key=lambda each: -each[0])
    return [finalist for score, finalist in met[:count] if score >= met[0][0] - MARGIN]


def opinions(finalists: list[Finalist]) -> Floats:
    """A row each: the search's score, and the referee's."""
    return np.array(
        [
            (search.scores[row], evaluate(search.referee, search.peptide(row)))
            for search, row in finalists
        ]
    )


def review(searches: list[HypothesisSearch], count: int) -> None:
    """Share out the finalists' posterior anew. Their sum stays, so the others' scores still fit."""
    finalists = choose_finalists(searches, count)
    if len(finalists) < 2 or not (blend := searches[0].target.blend).referee:
        return
    before, refereed = opinions(finalists).T
    scores = blend.kept * before + blend.referee * refereed
    scores += np.logaddexp.reduce(before) - np.logaddexp.reduce(scores)
    for (search, row), score in zip(finalists, scores.tolist(), strict=True):
        search.scores[row] = score
