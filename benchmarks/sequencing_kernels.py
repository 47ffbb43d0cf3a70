"""Our own matrix and vector kernels against what they replace, at the sizes that they meet.

    OMP_NUM_THREADS=1 python benchmarks/sequencing_kernels.py

Both sides are called from compiled code, as in the sequencer. `np.dot` is then SciPy's BLAS.
"""

import time

import numba
import numpy as np
from sequencing_runs import print_header, print_row

from pepbayes.sequencing.learned.dense import aligned, apply_layer, make_scratch, quantise
from pepbayes.sequencing.learned.tiles import TILE_ROWS
from pepbayes.sequencing.vectors import RUN, raise_to, rectified_product

compiled = numba.njit(fastmath=True)
RNG = np.random.default_rng(1)


def random(*shape):
    return aligned(RNG.random(shape, np.float32))


@compiled
def our_layer(repeats, layer, source, target, rows, prepared, scratch):
    for _ in range(repeats):
        apply_layer(prepared, source, target, 0, rows, 0.0, scratch)


@compiled
def dot_layer(repeats, layer, source, target, rows, prepared, scratch):
    for _ in range(repeats):
        np.dot(source[:rows], layer[:-1], target[:rows])
        for row in range(rows):
            for column in range(layer.shape[1]):
                target[row, column] = max(target[row, column] + layer[-1, column], np.float32(0))


@compiled
def our_messages(repeats, states, places):
    for _ in range(repeats):
        for held, offered in places:
            raise_to(states, held, offered, 0.9)


@compiled
def loop_messages(repeats, states, places):
    for _ in range(repeats):
        for held, offered in places:
            target, source = states[held : held + RUN], states[offered : offered + RUN]
            for index in range(RUN):
                target[index] = max(target[index], source[index] * np.float32(0.9))


@compiled
def our_bond(repeats, vectors, clues, output):
    total = 0.0
    for at in range(repeats):
        total += rectified_product(vectors, (6 + at % 16, 24 + at % 8, 50 + at % 64), clues, output)
    return total


@compiled
def dot_bond(repeats, vectors, clues, output):
    total, layer = 0.0, np.empty(RUN, np.float32)
    for at in range(repeats):
        np.dot(clues, vectors[:6], layer)
        left, right, site = vectors[6 + at % 16], vectors[24 + at % 8], vectors[50 + at % 64]
        for index in range(RUN):
            layer[index] = max(layer[index] + left[index] + right[index] + site[index], 0)
        total += np.dot(layer, output)
    return total


def microseconds(kernel, repeats, arguments):
    kernel(1, *arguments)
    times = []
    for _ in range(5):
        began = time.process_time()
        kernel(repeats, *arguments)
        times.append(time.process_time() - began)
    return min(times) / repeats * 1e6


def compare(name, ours, theirs, repeats, *arguments):
    own, other = (microseconds(each, repeats, arguments) for each in (ours, theirs))
    print_row(name, f"{own:.3g}", f"{other:.3g}", f"{other / own:.1f}")


def main():
    print_header("", "ours, µs", "`np.dot` or a plain loop, µs", "ratio")
    for name, rows, inputs, outputs in (
        ("the scorer's", 14, 192, 64),
        ("the sites'", 300, 192, 32),
    ):
        room = rows + TILE_ROWS
        arrays = random(inputs + 1, outputs), random(room, inputs), random(room, outputs)
        plain, quantised = (arrays[0], make_scratch(0)), (quantise(arrays[0]), make_scratch(inputs))
        for kind, prepared in (("plain", plain), ("quantised", quantised)):
            compare(f"{name} layer, {kind}", our_layer, dot_layer, 2000, *arrays, rows, *prepared)
    places = RNG.integers(0, 1800, (8000, 2)) * RUN
    compare("`raise_to`: a round", our_messages, loop_messages, 200, random(1800 * RUN), places)
    bond = random(120, RUN), random(6), random(RUN)
    compare("`rectified_product`: a bond", our_bond, dot_bond, 500_000, *bond)


if __name__ == "__main__":
    main()
