"""The built-in candidates: a beam from the C-terminus, steered by the guide.

A suffix is ranked by its own score plus the guide's best completion, so suffixes of any mass
compete fairly, and one that crosses several missing bonds survives if good sites lie beyond.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pepbayes.jit import tight_kernel
from pepbayes.sequencing.alphabet import Codes
from pepbayes.sequencing.guide import IMPOSSIBLE, Guide, outlook
from pepbayes.sequencing.learned.bonds import NO_TOKEN, Bonds, bond_score
from pepbayes.sequencing.learned.landscape import Landscape, counted_twice
from pepbayes.sequencing.settings import MAX_LENGTH
from pepbayes.sequencing.space import Space
from pepbayes.spectrum import Floats

_TOKEN_BITS = 8
_SHIFT = 1 << _TOKEN_BITS
_BOND_SLACK = 3.0
"""An extension that would need more than this from its bond to be kept is not scored."""


class _Tree(NamedTuple):
    """The suffixes kept so far. Node 0 is the empty one."""

    parents: NDArray[np.int64]
    codes: Codes
    masses: Floats
    scores: Floats


class _Heap(NamedTuple):
    """The best extensions, each a node and a token, with the worst on top."""

    keys: Floats
    items: NDArray[np.int64]


def beam_search(
    space: Space, guide: Guide, bonds: Bonds, width: int, count: int, spread: float
) -> tuple[Codes, NDArray[np.int64]]:
    """The codes and lengths of up to `count` peptides within `spread` of the best, by rank."""
    size = width * MAX_LENGTH + 1
    tree = _Tree(np.zeros(size, np.int64), np.zeros(size, np.uint8), np.zeros(size), np.zeros(size))
    frontier, finished = (
        _Heap(np.full(each, IMPOSSIBLE / 2), np.full(each, -1, np.int64)) for each in (width, count)
    )
    _grow(space, guide, bonds, tree, frontier, finished)
    order = np.argsort(-finished.keys, kind="stable")
    items = finished.items[order[finished.keys[order] >= finished.keys[order[0]] - spread]]
    items = items[items >= 0]
    codes, lengths = np.zeros((len(items), MAX_LENGTH), np.uint8), np.zeros(len(items), np.int64)
    _spell(tree, items, codes, lengths)
    return codes, lengths


@tight_kernel
def _grow(
    space: Space, guide: Guide, bonds: Bonds, tree: _Tree, frontier: _Heap, finished: _Heap
) -> None:
    landscape, start, stop = bonds.landscape, 0, 1
    for length in range(1, min(space.max_length, MAX_LENGTH) + 1):
        for node in range(start, stop):
            suffix, parent = tree.masses[node], tree.parents[node]
            right, after = int(tree.codes[node]), int(tree.codes[parent]) if parent else NO_TOKEN
            for code in range(len(space.masses)):
                mass = suffix + space.masses[code]
                is_first = mass >= space.low
                key = tree.scores[node] + outlook(space, guide, suffix, code)
                needed = finished.keys[0] if is_first else max(finished.keys[0], frontier.keys[0])
                if key + _BOND_SLACK <= needed or (is_first and length < space.min_length):
                    continue
                if node:
                    key += bond_score(bonds, suffix, code, right, after, is_first)
                if is_first:
                    _offer(finished, key, node * _SHIFT + code)
                elif key > needed:
                    key -= _reuse(landscape, tree, node, mass)
                    _offer(frontier, key, node * _SHIFT + code)
        start = stop
        for slot in range(len(frontier.items)):
            item = frontier.items[slot]
            if item >= 0:
                node, code = item >> _TOKEN_BITS, item % _SHIFT
                mass = tree.masses[node] + space.masses[code]
                slot_of_mass = int(mass * guide.bins_per_dalton + 0.5)
                ahead = guide.table[slot_of_mass] - landscape.scores[slot_of_mass]
                tree.parents[stop], tree.codes[stop] = node, code
                tree.masses[stop], tree.scores[stop] = mass, frontier.keys[slot] - ahead
                stop += 1
            frontier.keys[slot], frontier.items[slot] = IMPOSSIBLE / 2, -1


@tight_kernel
def _reuse(landscape: Landscape, tree: _Tree, node: int, mass: float) -> float:
    while node > 0 and tree.masses[node] + mass > landscape.mirror_sum + 1.0:
        node = tree.parents[node]
    return counted_twice(landscape, tree.masses[node], mass) if node > 0 else 0.0


@tight_kernel
def _offer(heap: _Heap, key: float, item: int) -> None:
    if key <= heap.keys[0]:
        return
    slot = 0
    while 2 * slot + 1 < len(heap.keys):
        child = 2 * slot + 1
        child += child + 1 < len(heap.keys) and heap.keys[child + 1] < heap.keys[child]
        if heap.keys[child] >= key:
            break
        heap.keys[slot], heap.items[slot] = heap.keys[child], heap.items[child]
        slot = child
    heap.keys[slot], heap.items[slot] = key, item


@tight_kernel
def _spell(tree: _Tree, items: NDArray[np.int64], codes: Codes, lengths: NDArray[np.int64]) -> None:
    for row in range(len(items)):
        codes[row, 0], node, length = items[row] % _SHIFT, items[row] >> _TOKEN_BITS, 1
        while node > 0:
            codes[row, length], node, length = tree.codes[node], tree.parents[node], length + 1
        lengths[row] = length
