"""The numbers behind the cohort's figures."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

import networkx
import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from pepbayes.massome.layout import force_directed
from pepbayes.report.page import rounded
from pepbayes.report.part import Row

_SPECTRUM_POINTS = 60_000
_ROC_POINTS = 200
_MAX_ROC_CLASSES = 20
_MAX_EVEN_LAYOUT = 300


def principal_components(columns: Sequence[np.ndarray]) -> Row | None:
    """The first two, of the heights' signed square roots; a missing height is its peak's median."""
    columns = [each for each in columns if np.isfinite(each).any()]
    if len(columns) < 2 or len(columns[0]) < 3:
        return None
    values = np.empty((len(columns[0]), len(columns)), np.float32)
    for number, column in enumerate(columns):
        filled = np.where(np.isfinite(column), column, np.nanmedian(column))
        roots = np.sign(filled) * np.sqrt(np.abs(filled))
        values[:, number] = roots - roots.mean()
    if not (total := float(np.einsum("ij,ij->", values, values))):
        return None
    from sklearn.utils.extmath import randomized_svd

    scores, sizes, _ = randomized_svd(values, 2, n_iter=10, random_state=0)
    return {"scores": list(map(rounded, (scores * sizes).T)), "shares": rounded(sizes**2 / total)}


def mean_spectra(table: Mapping[str, np.ndarray]) -> list[Row]:
    """A long spectrum keeps the tallest of each few points."""
    classes, spectra = list(dict.fromkeys(table["class"].tolist())), []
    for name in classes:
        mz, intensity = (table[column][table["class"] == name] for column in ("mz", "intensity"))
        step = -(-len(mz) * len(classes) // _SPECTRUM_POINTS)
        starts = np.arange(len(mz) // step) * step
        kept = starts + intensity[: len(starts) * step].reshape(-1, step).argmax(axis=1)
        spectra.append(
            {"class": name, "mz": rounded(mz[kept], 7), "intensity": rounded(intensity[kept], 3)}
        )
    return spectra


def roc_curves(predictions: Sequence[Row], reference: str | None) -> list[Row]:
    """Each method's, for each class against the rest; of two classes, not the reference's."""
    classes = sorted({row["class"] for row in predictions})
    by_method = defaultdict(list)
    for row in predictions:
        by_method[row["method"]].append(row)
    curves = []
    for name in [c for c in classes if len(classes) > 2 or c != reference][:_MAX_ROC_CLASSES]:
        for method, rows in by_method.items():
            scores = np.array([row.get(f"probability_{name}") for row in rows], np.float64)
            members = np.array([row["class"] == name for row in rows])[np.isfinite(scores)]
            if members.any() and not members.all():
                false, true = _roc(scores[np.isfinite(scores)], members)
                curves.append({"class": name, "method": method, "false": false, "true": true})
    return curves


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


def _roc(scores: np.ndarray, members: np.ndarray) -> tuple[list[float | None], ...]:
    order = np.argsort(-scores, kind="stable")
    cuts = np.flatnonzero(np.diff(scores[order], append=-np.inf))
    cuts = cuts[np.unique(np.linspace(0, len(cuts) - 1, _ROC_POINTS).round().astype(int))]
    return tuple(
        rounded(np.append(0, np.cumsum(each[order])[cuts] / each.sum()), 3)
        for each in (~members, members)
    )
