"""The merged interaction network: partners, shortest paths and neighbourhoods."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph


@dataclass(frozen=True)
class Interactome:
    size: int
    pairs: np.ndarray
    """One row an interaction: two protein numbers, the smaller first; sorted, without repeats."""
    sources: np.ndarray
    """For each pair, bit k is set if source k lists it."""

    @staticmethod
    def merge(size: int, pairs_by_source: Sequence[np.ndarray]) -> "Interactome":
        """Join edge lists, without repeats, reversed repeats and self-interactions."""
        pairs = np.sort(np.concatenate([np.empty((0, 2), np.int64), *pairs_by_source]), axis=1)
        bits = np.repeat(1 << np.arange(len(pairs_by_source)), list(map(len, pairs_by_source)) or 0)
        distinct = pairs[:, 0] != pairs[:, 1]
        keys, inverse = np.unique(pairs[distinct] @ (size, 1), return_inverse=True)
        sources = np.zeros(len(keys), np.int64)
        np.bitwise_or.at(sources, inverse, bits[distinct])
        return Interactome(size, np.column_stack(np.divmod(keys, size)).astype(np.int32), sources)

    @cached_property
    def adjacency(self) -> sparse.csr_array:
        both_ways = np.concatenate([self.pairs, self.pairs[:, ::-1]])
        matrix = sparse.csr_array((np.ones(len(both_ways)), both_ways.T), shape=(self.size,) * 2)
        matrix.sort_indices()
        return matrix

    @cached_property
    def degrees(self) -> np.ndarray:
        return np.diff(self.adjacency.indptr)

    def partners(self, protein: int) -> np.ndarray:
        first, last = self.adjacency.indptr[protein : protein + 2]
        return self.adjacency.indices[first:last]

    def sources_of(self, one: int, other: int) -> int:
        """The source bits of an interaction; 0 if none lists it."""
        key = min(one, other) * self.size + max(one, other)
        at = int(np.searchsorted(self._keys, key))
        return int(self.sources[at]) if at < len(self._keys) and self._keys[at] == key else 0

    def paths(self, source: int, targets: Iterable[int]) -> list[list[int]]:
        """A shortest path to each target, with both ends; empty where there is none.

        Every interaction has length 1, so breadth-first search finds what Dijkstra's would.
        """
        _, previous = csgraph.breadth_first_order(self.adjacency, source)
        paths = []
        for target in targets:
            path = [target]
            while previous[path[-1]] >= 0:
                path.append(int(previous[path[-1]]))
            paths.append(path[::-1] if path[-1] == source else [])
        return paths

    def neighbourhood(self, proteins: Sequence[int], steps: int) -> np.ndarray:
        """The proteins at most `steps` interactions from any of these."""
        distances = csgraph.dijkstra(self.adjacency, indices=proteins, limit=steps, min_only=True)
        return np.flatnonzero(np.isfinite(distances))

    def among(self, proteins: np.ndarray) -> np.ndarray:
        """The interactions within a sorted set of proteins, as pairs of places in it."""
        return np.searchsorted(proteins, self.pairs[np.isin(self.pairs, proteins).all(axis=1)])

    @cached_property
    def _keys(self) -> np.ndarray:
        return self.pairs @ np.array([self.size, 1], np.int64)
