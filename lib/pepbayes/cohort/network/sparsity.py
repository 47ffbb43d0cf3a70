"""A sparsity prior that is calibrated on shuffled data.

Among hundreds of peaks some pairs agree by chance, and with few cases or rare states they agree
perfectly. A cost that keeps those out also loses true arcs, because a table of states ignores
their order. Rank correlation does not, and is far more powerful. So an arc is free between nodes
whose ranks correlate more than shuffled nodes' do, and otherwise costs more than any shuffled pair
would gain.

Known partners are few among all pairs, so chance achieves less among them. Their screen is lower,
and an arc that passes it is favoured.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pepbayes.cohort.network.families import FAVOURED
from pepbayes.cohort.network.scores import Ints
from pepbayes.cohort.network.search import StructureSettings, best_single_gains, content_order
from pepbayes.cohort.study import standardise
from pepbayes.spectrum import Floats

CHANCE_PAIRS = 1
"""About how many independent pairs pass the screen in a large network."""
CHANCE_PAIRS_PER_NODE = 0.01
"""The same in a small one."""
_LEAST_SHUFFLES, _MOST_SHUFFLES = 4, 200
_PARTNER_SHUFFLES = 50
_BLOCK_NODES = 500
NO_PARTNERS = np.empty((0, 2), dtype=np.int64)


class Screen(NamedTuple):
    """The ranks of cases by nodes, and the correlation that frees an arc."""

    ranks: Floats
    threshold: float
    partners: Ints
    """Pairs of nodes that are known to interact."""
    partner_threshold: float

    def arc_kinds(self, rows: Ints) -> NDArray[np.uint8]:
        """The kind of each pair, among some of the cases."""
        ranks = self.ranks[rows]
        kinds = np.vstack([block > self.threshold for block in _correlations(ranks)]).view(np.uint8)
        a, b = self.partners[_of_pairs(ranks, self.partners) > self.partner_threshold].T
        kinds[a, b] = kinds[b, a] = FAVOURED
        return kinds


def calibrate(
    values: Floats,
    states: Ints,
    settings: StructureSettings,
    seed: int,
    partners: Ints = NO_PARTNERS,
) -> tuple[float, Screen]:
    """The sparsity, which is at least 1, and the screen. There must be two nodes or more."""
    rng, nodes = np.random.default_rng(seed), states.shape[1]
    ranks, order = _ranks(values), content_order(states)
    chance = min(CHANCE_PAIRS, CHANCE_PAIRS_PER_NODE * nodes)
    shuffles = int(np.clip(_LEAST_SHUFFLES / chance, _LEAST_SHUFFLES, _MOST_SHUFFLES))
    largest: list[float] = []
    for _ in range(shuffles):
        for number, block in enumerate(_correlations(rng.permuted(ranks[:, order], axis=0))):
            largest += np.tril(block, number * _BLOCK_NODES - 1).max(axis=1).tolist()
    threshold = np.sort(largest)[-round(chance * shuffles)] + 1e-9
    shuffled = (rng.permuted(states[:, order], axis=0) for _ in range(_LEAST_SHUFFLES))
    cost = max(best_single_gains(each, settings).max() for each in shuffled) + 1
    screen = Screen(ranks, float(threshold), partners, _partner_threshold(ranks, partners, rng))
    return max(1.0, float(cost / np.log(max(2, nodes - 1)))), screen


def _partner_threshold(ranks: Floats, partners: Ints, rng: np.random.Generator) -> float:
    if not len(partners):
        return np.inf
    nodes, pairs = np.unique(partners, return_inverse=True)
    shuffled = (rng.permuted(ranks[:, nodes], axis=0) for _ in range(_PARTNER_SHUFFLES))
    found = np.concatenate([_of_pairs(each, pairs.reshape(-1, 2)) for each in shuffled])
    share = min(CHANCE_PAIRS / len(partners), CHANCE_PAIRS_PER_NODE)
    return float(np.quantile(found, 1 - share)) + 1e-9


def _of_pairs(values: Floats, pairs: Ints) -> Floats:
    """Absolute correlations."""
    one, other = (standardise(values[:, column]) for column in pairs.T)
    return np.abs(np.mean(one * other, axis=0))


def _ranks(values: Floats) -> Floats:
    """Tied values share their mean rank."""
    columns = zip(np.sort(values, axis=0).T, values.T, strict=True)
    sums = [
        ordered.searchsorted(own) + ordered.searchsorted(own, "right") for ordered, own in columns
    ]
    return np.transpose(sums) / 2


def _correlations(values: Floats) -> Iterator[Floats]:
    """The absolute correlation matrix, in blocks of rows."""
    scores = standardise(values).T / np.sqrt(len(values))
    for start in range(0, len(scores), _BLOCK_NODES):
        yield np.abs(scores[start : start + _BLOCK_NODES] @ scores.T)
