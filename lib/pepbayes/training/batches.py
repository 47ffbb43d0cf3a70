"""Several contests as one set of arrays."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from pepbayes.sequencing.learned.ions import MAIN_IONS
from pepbayes.training.contests import PATHS, Contest

_ROW_MULTIPLE = 256
"""The matrix library prepares a routine for each shape that it meets."""
_ABSENT = -1e4


class ContestBatch(NamedTuple):
    """Arrays or tensors. Rows of padding belong to one further graph, peptide or path."""

    site_features: Any
    site_graphs: Any
    is_bond: Any
    is_blank: Any
    graph_sizes: Any
    edges: Any
    edge_weights: Any

    descriptors: Any
    places: Any
    clues: Any
    trigrams: Any
    fixed: Any
    """`PATHS` a contest."""

    sequence: Any
    observed: Any
    right: Any
    owners: Any
    """By row: its peptide."""
    overall: Any
    lengths: Any
    log_priors: Any

    marks: Any
    """By contest."""
    natural_rows: Any
    """Those of the labels whose intensities are their own."""
    taught_rows: Any
    teachers: Any
    """By taught row: 1 if it is an ion trap's, else 0."""
    expected: Any


def join(contests: list[Contest]) -> ContestBatch:
    """The large arrays are kept at half precision."""
    return ContestBatch(
        *_graphs(contests), *_paths(contests), *_peptides(contests), *_labels(contests)
    )


def _graphs(contests: list[Contest]) -> tuple[Any, ...]:
    parts = [part for contest in contests for part in contest.parts]
    graphs = [part.search.parts.graph for part in parts]
    sizes = np.array([graph.rows for graph in graphs])
    starts = np.cumsum(sizes) - sizes
    shifts = np.outer(starts, (1, 1, 0)).astype(np.int32)
    return (
        _padded((graph.features[: graph.rows] for graph in graphs), 0, np.float16),
        _padded([np.repeat(np.arange(len(graphs)), sizes)], len(graphs), np.int64),
        _padded((part.is_bond for part in parts), -1),
        _padded((np.arange(graph.rows) >= len(graph.masses) for graph in graphs), 0, np.bool_),
        np.append(sizes, _ROW_MULTIPLE).astype(np.float32),
        np.concatenate([graph.edges + shift for graph, shift in zip(graphs, shifts, strict=True)]),
        np.concatenate([graph.edge_weights for graph in graphs]),
    )


def _paths(contests: list[Contest]) -> tuple[Any, ...]:
    descriptors, places, sites, tokens = [], [], 0, 0
    fixed = np.full(len(contests) * PATHS, _ABSENT, np.float32)
    for index, contest in enumerate(contests):
        path = index * PATHS
        for search, _, paths, _ in contest.parts:
            descriptors.append(search.parts.target.evidence.residues.descriptors)
            places.append(paths.places + np.array((sites, tokens, tokens, path)))
            fixed[path : path + len(paths.fixed)] = paths.fixed
            sites, tokens = sites + search.parts.graph.rows, tokens + len(descriptors[-1])
            path += len(paths.fixed)
    every = [part.paths for contest in contests for part in contest.parts]
    return (
        _padded(descriptors, 0),
        _padded(places, (0, 0, 0, len(fixed)), np.int64).T.copy(),
        _padded((each.clues for each in every), 0),
        _padded((each.trigrams for each in every), 0),
        fixed,
    )


def _peptides(contests: list[Contest]) -> tuple[Any, ...]:
    every = [part.peptides for contest in contests for part in contest.parts]
    lengths = np.concatenate([each.lengths for each in every])
    owners = np.repeat(np.arange(len(lengths)), lengths + 1)
    owners[np.cumsum(lengths + 1) - 1] = len(lengths)
    return (
        _padded((each.sequence for each in every), 0, np.float16),
        _padded((each.observed for each in every), 0, np.float16),
        _padded((each.right for each in every), 0),
        _padded([owners], len(lengths), np.int64),
        np.concatenate([each.overall for each in every]),
        lengths.astype(np.float32),
        np.concatenate([each.log_priors for each in every]),
    )


def _labels(contests: list[Contest]) -> tuple[Any, ...]:
    start, natural, taught, teachers = 0, list[int](), list[int](), list[bool]()
    expected = [np.empty((0, MAIN_IONS), np.float32)]
    for parts, example in contests:
        rows = range(start, start + len(example.peptide))
        natural += rows if example.natural else ()
        if example.expected is not None:
            taught += rows[:-1]
            teachers += [example.instrument == "ion_trap"] * len(rows[:-1])
            expected.append(example.expected.T)
        start += sum(len(part.peptides.right) for part in parts)
    return (
        np.array([*(contest.example.marked for contest in contests), 0], np.float32),
        *(np.array(each, np.int64) for each in (natural, taught, teachers)),
        np.concatenate(expected),
    )


def _padded(arrays: Iterable[Any], value: Any, dtype: type = np.float32) -> Any:
    held = list(arrays)
    rows = -sum(map(len, held)) % _ROW_MULTIPLE
    padding = np.full((rows, *held[0].shape[1:]), value, held[0].dtype)
    return np.concatenate([*held, padding], dtype=dtype, casting="unsafe")
