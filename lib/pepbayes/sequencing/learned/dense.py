"""A fully connected layer for the few rows of one peptide.

At this size BLAS spends longer packing its operands than multiplying them
(`benchmarks/sequencing_kernels.py`). A layer is an array of either of two kinds:

    plain       a row of weights for each input, then a row of biases
    quantised   a row of two 16-bit weights for each two inputs, then their units, then the biases

Processors multiply twice as many 16-bit integers as floats at a time.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from pepbayes.jit import tight_kernel
from pepbayes.sequencing.guide import Singles
from pepbayes.sequencing.learned.tiles import LANES, TILE_ROWS, float_tile, integer_tile
from pepbayes.sequencing.vectors import RUN, add_rectified, add_scaled, largest_size, round_run

OUTPUT_MULTIPLE = 32
"""A layer's outputs must be a multiple of this."""
_LARGEST_INPUT = 2**13
_WEIGHTS_SUM = 0.98 * 2**31 / _LARGEST_INPUT
"""So no sum can overflow."""

Shorts = NDArray[np.int16]


def aligned(array: NDArray[Any]) -> Singles:
    """A copy that starts on a cache line, so that no vector of its weights straddles two."""
    room = np.empty(array.size + 16, np.float32)
    copy = room[-room.ctypes.data % 64 // 4 :][: array.size].reshape(array.shape)
    copy[...] = array
    return copy


def quantise(layers: Singles) -> Singles:
    """A plain layer, or a stack of them, quantised. Each output has a unit of its own."""
    *stack, rows, outputs = layers.shape
    weights = np.zeros((*stack, rows // 2 * 2, outputs))
    weights[..., : rows - 1, :] = layers[..., :-1, :]
    sizes = np.abs(weights)
    units = np.maximum(sizes.sum(axis=-2) / _WEIGHTS_SUM, sizes.max(axis=-2) / 32767) + 1e-30
    whole = np.rint(weights / units[..., None, :]).astype(np.int16)
    pairs = whole.reshape(*stack, -1, 2, outputs).swapaxes(-1, -2).copy()
    packed = aligned(np.zeros((*stack, rows // 2 + 2, outputs)))
    packed.view(np.int16)[..., :-2, :] = pairs.reshape(*stack, -1, 2 * outputs)
    packed[..., -2, :], packed[..., -1, :] = units, layers[..., -1, :]
    return packed


def make_scratch(inputs: int) -> Shorts:
    """What `apply_layer` needs for quantised layers of up to so many inputs. With 0, for plain."""
    return np.zeros(TILE_ROWS * inputs + 2 * RUN if inputs else 0, np.int16)


@tight_kernel
def dense(
    layer: Singles, source: Singles, target: Singles, offset: int, rows: int, floor: float
) -> None:
    """`target[r, offset:] = max(source[r] @ layer[:-1] + layer[-1], floor)` for each row.

    Rows may be rounded up to `TILE_ROWS`, which both arrays must have room for. A layer with more
    inputs than `source` has columns reads on into the next rows: that is a convolution.
    """
    width = source.shape[1]
    for column in range(0, layer.shape[1], 2 * LANES):
        for row in range(0, rows, TILE_ROWS):
            end = row * target.shape[1] + offset + column
            float_tile(layer, source, target, (row * width, width, column, end, rows - row), floor)


@tight_kernel
def apply_layer(
    layer: Singles,
    source: Singles,
    target: Singles,
    offset: int,
    rows: int,
    floor: float,
    scratch: Shorts,
) -> None:
    """`dense` for a layer that is quantised if there is any `scratch`."""
    if not len(scratch):
        dense(layer, source, target, offset, rows, floor)
        return
    width = source.shape[1]
    reach = width * (2 * (len(layer) - 2) // width)
    for row in range(0, rows, TILE_ROWS):
        start, count = row * width, (min(rows - row, TILE_ROWS) - 1) * width + reach
        unit = np.float32(1e-30) + largest_size(source, start, count) / np.float32(_LARGEST_INPUT)
        for at in range(0, count, RUN):
            last = min(at, count - RUN)
            round_run(scratch, last, source, start + last, np.float32(1.0) / unit)
        for column in range(0, layer.shape[1], 2 * LANES):
            end = row * target.shape[1] + offset + column
            integer_tile(layer, scratch, target, (0, width, column, end, rows - row), floor, unit)


@tight_kernel
def sum_rows(source: Singles, out: Singles) -> None:
    """`out = source.sum(axis=0)`."""
    for column in range(len(out)):
        out[column] = 0.0
    for row in range(len(source)):
        for run in range(0, len(out), RUN):
            add_scaled(out, run, source, row * len(out) + run, 1.0)


@tight_kernel
def add_update(states: Singles, updates: Singles, weights: Singles, scratch: Singles) -> None:
    """A residual step: `states += max(updates + states.mean(axis=0) @ weights, 0)`."""
    width, share = states.shape[1], np.float32(1 / len(states))
    total, shift = scratch[0, :width], scratch[1, :width]
    sum_rows(states, total)
    for column in range(width):
        shift[column] = 0.0
    for index in range(width):
        for run in range(0, width, RUN):
            add_scaled(shift, run, weights, index * width + run, total[index] * share)
    for row in range(len(states)):
        for run in range(0, width, RUN):
            add_rectified(states, updates, row * width + run, shift, run)
