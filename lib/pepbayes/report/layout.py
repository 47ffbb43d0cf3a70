"""Where the nodes of the network are drawn."""

from collections.abc import Sequence

import networkx
import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from pepbayes.massome.layout import force_directed

_MAX_EVEN_LAYOUT = 300


def arrange(arcs: Sequence[tuple[str, str]]) -> dict[str, list[float]]:
    """Each node's place. Connected parts are laid out alone, then set in rows, largest first."""
    if not arcs:
        return {}
    names, ends = np.unique(np.array(arcs, object), return_inverse=True)
    pairs = ends.reshape(-1, 2)
    graph = sparse.coo_array((np.ones(len(pairs)), pairs.T), shape=(len(names),) * 2)
    _, component = csgraph.connected_components(graph, directed=False)
    sizes = np.bincount(component)
    sides = np.where(sizes > 3, 0.75 * sizes**0.7, sizes - 1.0)
    width = max(sides.max() + 1, 1.2 * np.sqrt(np.sum((sides + 1) ** 2)))
    places, x, y, height = np.zeros((len(names), 2)), 0.0, 0.0, 0.0
    for each in np.argsort(-sizes, kind="stable"):
        if x + sides[each] > width:
            x, y, height = 0.0, y + height, 0.0
        nodes = np.flatnonzero(component == each)
        within = np.searchsorted(nodes, pairs[component[pairs[:, 0]] == each])
        own = _level(_layout(len(nodes), within)) * sides[each]
        places[nodes] = own + np.array([x, y])
        x, height = x + sides[each] + 0.9, max(height, own[:, 1].max() + 0.8)
    return dict(zip(names.tolist(), (places * (1, -1)).round(3).tolist(), strict=True))


def _layout(size: int, pairs: np.ndarray) -> np.ndarray:
    """Kamada and Kawai's layout keeps cliques open, but is too slow for a large graph."""
    if size > _MAX_EVEN_LAYOUT:
        return force_directed(size, pairs, 2)
    places = networkx.kamada_kawai_layout(networkx.Graph(pairs.tolist()))
    return np.array([places[node] for node in range(size)])


def _level(places: np.ndarray) -> np.ndarray:
    """Turned so that the long side lies flat, from 0 to 1."""
    centred = places - places.mean(axis=0)
    turned = centred @ np.linalg.svd(centred, full_matrices=False)[2].T
    return (turned - turned.min(axis=0)) / np.ptp(turned[:, 0])
