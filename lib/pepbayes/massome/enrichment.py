"""Whether the arcs of a cohort's network join proteins that are close in the massome.

Well-studied proteins have many listed partners, and are also the ones that are measured best. So
chance is modelled by keeping the arcs and exchanging the network's own proteins among those with
about as many partners.
"""

from typing import NamedTuple

import numpy as np

from pepbayes.massome.network import Interactome

EXCHANGES = 999
_LIKE_DEGREES = 20
"""Proteins that are exchanged with one another, as neighbours by degree."""


class Enrichment(NamedTuple):
    """Of arcs whose ends are at most `max_distance` interactions apart."""

    max_distance: int
    arcs: int
    observed: int
    expected: float
    enrichment: float
    p_value: float


def arc_enrichment(
    network: Interactome, proteins: np.ndarray, arcs: np.ndarray, seed: int
) -> list[Enrichment]:
    """`proteins` are the distinct ones of the nodes, and `arcs` pairs of places among them."""
    rows, rng = network.adjacency[proteins], np.random.default_rng(seed)
    partners = rows[:, proteins]
    order = np.argsort(network.degrees[proteins], kind="stable")
    strata = np.arange(len(order)) * -(-len(order) // _LIKE_DEGREES) // len(order)
    exchanges = np.empty((EXCHANGES, len(order)), dtype=np.int32)
    for exchange in exchanges:
        exchange[order] = order[np.lexsort([rng.random(len(order)), strata])]
    found = []
    for distance, close in enumerate([partners, partners + rows @ rows.T], 1):
        within = close.astype(bool).toarray()
        observed = int(within[arcs[:, 0], arcs[:, 1]].sum())
        chance = np.array([within[each[arcs[:, 0]], each[arcs[:, 1]]].sum() for each in exchanges])
        expected, as_many = float(chance.mean()), int((chance >= observed).sum())
        ratio, p_value = observed / (expected or np.nan), (1 + as_many) / (1 + EXCHANGES)
        found.append(Enrichment(distance, len(arcs), observed, expected, ratio, p_value))
    return found
