"""The numbers behind the cohort's figures. A matrix has a row a sample, and NaN where missing."""

from collections.abc import Mapping, Sequence

import numpy as np
from scipy.cluster import hierarchy

from pepbayes.report.page import rounded
from pepbayes.report.results import Row

_SPECTRUM_POINTS = 60_000
_HEAT_FEATURES = 50
_HEAT_SAMPLES = 600
_FORKS = ("icoord", "dcoord")


def principal_components(matrix: np.ndarray, is_log2: bool) -> Row | None:
    """The first two, of logarithms or else signed roots; a missing value is its column's median."""
    values = matrix[:, np.isfinite(matrix).any(axis=0)]
    if min(values.shape) < 2 or len(values) < 3:
        return None
    values = values if is_log2 else np.sign(values) * np.sqrt(np.abs(values))
    # With the largest value as the unit no square overflows, whatever a user's table holds.
    unit = float(np.nanmax(np.abs(values))) or 1.0
    values = np.where(np.isfinite(values), values, np.nanmedian(values, axis=0)) / unit
    values -= values.mean(axis=0)
    if not (total := float(np.einsum("ij,ij->", values, values))):
        return None
    from sklearn.utils.extmath import randomized_svd

    scores, sizes, _ = randomized_svd(values, 2, n_iter=10, random_state=0)
    return {"scores": rounded((scores * sizes).T * unit), "shares": rounded(sizes**2 / total)}


def logarithms(matrix: np.ndarray, is_log2: bool) -> np.ndarray:
    """In which a height of 0 is missing. Negative values show that a table is already on a scale
    of differences."""
    if is_log2 or np.mean(matrix < 0) > 0.05:
        return np.clip(matrix, -1e100, 1e100)
    return np.log2(np.where(matrix > 0, matrix, np.nan))


def most_variable(logs: np.ndarray) -> list[int]:
    """Columns by falling spread, of those that at least half of the samples have."""
    common = np.flatnonzero(np.isfinite(logs).mean(axis=0) >= 0.5)
    return common[np.argsort(-np.nanstd(logs[:, common], axis=0), kind="stable")].tolist()


def heat_map(logs: np.ndarray, ranked: Sequence[int]) -> Row | None:
    """The first of some columns as standard scores, with both ways in the order of Ward's tree.

    `columns` and `order` are places in the matrix. For the trees, a missing value is its column's
    lowest, as most are too faint to see.
    """
    samples = np.unique(np.linspace(0, len(logs) - 1, _HEAT_SAMPLES).round().astype(int))
    seen = np.isfinite(logs[samples]).sum(axis=0)
    columns = np.array([k for k in ranked if seen[k] > 1][:_HEAT_FEATURES])
    if len(columns) < 2 or len(samples) < 3:
        return None
    values = logs[np.ix_(samples, columns)]
    spread = np.nanstd(values, axis=0)
    scores = (values - np.nanmean(values, axis=0)) / np.where(spread > 0, spread, 1)
    filled = np.where(np.isfinite(scores), scores, np.nanmin(scores, axis=0))
    tree = hierarchy.dendrogram(hierarchy.linkage(filled, "ward"), no_plot=True)
    rows = hierarchy.leaves_list(hierarchy.linkage(filled.T, "ward"))
    # scipy sets the leaves at 5, 15, 25...; a gap parts each fork from the next.
    x, y = (np.pad(tree[key], [(0, 0), (0, 1)], constant_values=np.nan) for key in _FORKS)
    return {
        "columns": columns[rows],
        "order": samples[tree["leaves"]],
        "scores": scores[np.ix_(tree["leaves"], rows)].T.round(2),
        "tree": {"x": ((x.ravel() - 5) / 10).round(3), "y": y.ravel().round(3)},
    }


def mean_spectra(table: Mapping[str, np.ndarray]) -> list[Row]:
    """A long spectrum keeps the tallest of each few points."""
    classes, spectra = list(dict.fromkeys(table["class"].tolist())), []
    for name in classes:
        mz, intensity = (table[column][table["class"] == name] for column in ("mz", "intensity"))
        step = -(-len(mz) * len(classes) // _SPECTRUM_POINTS)
        starts = np.arange(len(mz) // step) * step
        kept = starts + intensity[: len(starts) * step].reshape(-1, step).argmax(axis=1)
        spectra.append(
            {"class": name, "mz": rounded(mz[kept], 8), "intensity": rounded(intensity[kept], 3)}
        )
    return spectra
