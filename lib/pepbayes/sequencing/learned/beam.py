"""The built-in candidates: a beam from the C-terminus, steered by the guide.

A suffix is ranked by its own score plus the guide's best completion, so suffixes of any mass
compete fairly, and one that crosses several missing bonds survives if good sites lie beyond.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pepbayes.jit import kernel, tight_kernel
from pepbayes.sequencing.alphabet import Codes
from pepbayes.sequencing.guide import IMPOSSIBLE, Guide, outlook
from pepbayes.sequencing.learned.bonds import NO_TOKEN, Bonds, bond_score
from pepbayes.sequencing.learned.landscape import Landscape, counted_twice
from pepbayes.sequencing.ordering import ascending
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


class _Beam(NamedTuple):
    tree: _Tree
    frontier: _Heap
    finished: _Heap
    keys: Floats
    """Scratch: what each token could reach from each node of the last frontier."""


@kernel
def beam_search(
    space: Space, guide: Guide, bonds: Bonds, width: int, count: int, spread: float
) -> tuple[Codes, NDArray[np.int64]]:
    """The codes and lengths of up to `count` peptides within `spread` of the best, by rank."""
    size = width * MAX_LENGTH + 1
    tree = _Tree(np.empty(size, np.int64), np.empty(size, np.uint8), np.empty(size), np.empty(size))
    tree.parents[0], tree.codes[0], tree.masses[0], tree.scores[0] = 0, 0, 0.0, 0.0
    finished = _make_heap(count)
    keys = np.empty((width, len(space.masses)))
    _grow(space, guide, bonds, _Beam(tree, _make_heap(width), finished, keys), spread)
    order = ascending(-finished.keys)
    codes, lengths = np.zeros((count, MAX_LENGTH), np.uint8), np.empty(count, np.int64)
    for rank, slot in enumerate(order):
        if finished.items[slot] < 0 or finished.keys[slot] < finished.keys[order[0]] - spread:
            return codes[:rank], lengths[:rank]
        lengths[rank] = _spell(tree, finished.items[slot], codes[rank])
    return codes, lengths


@kernel
def _make_heap(size: int) -> _Heap:
    return _Heap(np.full(size, IMPOSSIBLE / 2), np.full(size, -1, np.int64))


@tight_kernel
def _grow(space: Space, guide: Guide, bonds: Bonds, beam: _Beam, spread: float) -> None:
    tree, frontier, finished, keys = beam
    start, stop, floor = 0, 1, IMPOSSIBLE / 2
    for length in range(1, min(space.max_length, MAX_LENGTH) + 1):
        for node in range(start, stop):
            for code in range(len(space.masses)):
                ahead = outlook(space, guide, tree.masses[node], code)
                keys[node - start, code] = tree.scores[node] + ahead
        # Each node's best token goes first. That sets a bar which few of the others reach.
        for is_best in (True, False):
            for node in range(start, stop):
                row = keys[node - start]
                best = _greatest(row) if is_best else 0
                for code in range(best, best + 1 if is_best else len(row)):
                    is_first = tree.masses[node] + space.masses[code] >= space.low
                    needed = max(floor, finished.keys[0], floor if is_first else frontier.keys[0])
                    key = row[code]
                    if key + _BOND_SLACK <= needed or (is_first and length < space.min_length):
                        continue
                    row[code] = IMPOSSIBLE
                    key += _bond(bonds, tree, node, code, is_first)
                    if is_first:
                        _offer(finished, key, node * _SHIFT + code)
                        floor = max(floor, key - spread)
                    elif key > needed:
                        mass = tree.masses[node] + space.masses[code]
                        key -= _reuse(bonds.landscape, tree, node, mass)
                        _offer(frontier, key, node * _SHIFT + code)
        start, stop = stop, _plant(space, guide, bonds.landscape, beam, stop)
        if start == stop:
            return


@tight_kernel
def _greatest(values: Floats) -> int:
    best, greatest = 0, values[0]
    for index in range(len(values)):
        best, greatest = index if values[index] > greatest else best, max(greatest, values[index])
    return best


@tight_kernel
def _bond(bonds: Bonds, tree: _Tree, node: int, code: int, is_first: bool) -> float:
    if not node:
        return 0.0
    parent = tree.parents[node]
    after = int(tree.codes[parent]) if parent else NO_TOKEN
    return bond_score(bonds, tree.masses[node], code, int(tree.codes[node]), after, is_first)


@tight_kernel
def _plant(space: Space, guide: Guide, landscape: Landscape, beam: _Beam, size: int) -> int:
    """Move the frontier into the tree, and return the tree's new size."""
    tree, frontier = beam.tree, beam.frontier
    for slot in range(len(frontier.items)):
        item = frontier.items[slot]
        if item >= 0:
            node, code = item >> _TOKEN_BITS, item % _SHIFT
            mass = tree.masses[node] + space.masses[code]
            slot_of_mass = int(mass * guide.bins_per_dalton + 0.5)
            ahead = guide.table[slot_of_mass] - landscape.scores[slot_of_mass]
            tree.parents[size], tree.codes[size] = node, code
            tree.masses[size], tree.scores[size] = mass, frontier.keys[slot] - ahead
            size += 1
        frontier.keys[slot], frontier.items[slot] = IMPOSSIBLE / 2, -1
    return size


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
def _spell(tree: _Tree, item: int, codes: Codes) -> int:
    """Returns the length."""
    codes[0], node, length = item % _SHIFT, item >> _TOKEN_BITS, 1
    while node > 0:
        codes[length], node, length = tree.codes[node], tree.parents[node], length + 1
    return length
