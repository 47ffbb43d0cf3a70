"""A fully connected layer for the few rows of one peptide.

At this size BLAS spends longer packing its operands than multiplying them, and `np.dot` takes up
to three times as long (`benchmarks/sequencing_kernels.py`). Here a tile of 4 rows by two vectors
stays in registers. Each output is summed in one fixed order, so it does not depend on the other
rows, the number of threads or the width of the machine's vectors.
"""

from typing import Any

import numpy as np
from llvmlite import binding, ir
from numba import types
from numba.core import cgutils

from pepbayes.jit import tight_kernel
from pepbayes.sequencing.guide import Singles
from pepbayes.sequencing.vectors import intrinsic, spread

TILE_ROWS = 4
LANES = 16 if binding.get_host_cpu_features().get("avx512f") else 8
OUTPUT_MULTIPLE = 32
"""A layer's outputs must be a multiple of this."""


def aligned(array: Singles) -> Singles:
    """A copy that starts on a cache line, so that no vector of its weights straddles two."""
    room = np.empty(array.size + 16, np.float32)
    copy = room[-room.ctypes.data % 64 // 4 :][: array.size].reshape(array.shape)
    copy[...] = array
    return copy


@tight_kernel
def sum_rows(source: Singles, out: Singles) -> None:
    """`out = source.sum(axis=0)`."""
    for column in range(len(out)):
        out[column] = 0.0
    for row in source:
        for column in range(len(out)):
            out[column] += row[column]


@tight_kernel
def add_update(states: Singles, updates: Singles, weights: Singles, scratch: Singles) -> None:
    """A residual step: `states += max(updates + states.mean(axis=0) @ weights, 0)`."""
    width = states.shape[1]
    total, shift = scratch[0, :width], scratch[1, :width]
    sum_rows(states, total)
    for column in range(width):
        shift[column] = 0.0
    for index in range(width):
        mean, row = total[index] / np.float32(len(states)), weights[index]
        for column in range(width):
            shift[column] += mean * row[column]
    for index in range(len(states)):
        state, update = states[index], updates[index]
        for column in range(width):
            state[column] += max(update[column] + shift[column], np.float32(0.0))


@tight_kernel
def dense(
    layer: Singles, source: Singles, target: Singles, offset: int, rows: int, floor: float
) -> None:
    """`target[r, offset:] = max(source[r] @ layer[:-1] + layer[-1], floor)` for each row.

    Rows are rounded up to `TILE_ROWS`, which both arrays must have room for. A layer with more
    inputs than `source` has columns reads on into the next rows: that is a convolution.
    """
    for column in range(0, layer.shape[1], 2 * LANES):
        for row in range(0, rows, TILE_ROWS):
            _tile(layer, source, target, row, column, column + offset, floor)


@intrinsic
def _tile(
    _: Any, layer: Any, source: Any, target: Any, row: Any, column: Any, start: Any, floor: Any
) -> Any:
    arguments = (layer, source, target, types.intp, types.intp, types.intp, types.float32)
    return types.void(*arguments), _emit_tile


def _emit_tile(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
    vector = ir.VectorType(ir.FloatType(), LANES)
    layer, source, target = (
        context.make_array(kind)(context, builder, value)
        for kind, value in zip(signature.args[:3], arguments, strict=False)
    )
    row, column, start, floor = arguments[3:]

    def plus(index: Any, step: int) -> Any:
        return builder.add(index, index.type(step))

    def address(array: Any, row: Any, column: Any) -> Any:
        width = builder.extract_value(array.shape, 1)
        return builder.gep(array.data, [builder.add(builder.mul(row, width), column)])

    def vectors(array: Any, row: Any, column: Any) -> list[Any]:
        places = (address(array, row, plus(column, step)) for step in (0, LANES))
        return [builder.bitcast(place, vector.as_pointer()) for place in places]

    multiply_add = cgutils.get_or_insert_function(
        builder.module, ir.FunctionType(vector, [vector] * 3), f"llvm.fmuladd.v{LANES}f32"
    )
    inputs = plus(builder.extract_value(layer.shape, 0), -1)
    biases = [builder.load(place, align=4) for place in vectors(layer, inputs, column)]
    sums = [[cgutils.alloca_once_value(builder, bias) for bias in biases] for _ in range(TILE_ROWS)]
    with cgutils.for_range(builder, inputs) as loop:
        weights = [builder.load(place, align=4) for place in vectors(layer, loop.index, column)]
        for step, totals in enumerate(sums):
            value = spread(
                builder, builder.load(address(source, plus(row, step), loop.index)), LANES
            )
            for weight, total in zip(weights, totals, strict=True):
                added = builder.call(multiply_add, [value, weight, builder.load(total)])
                builder.store(added, total)
    least = spread(builder, floor, LANES)
    for step, totals in enumerate(sums):
        for place, total in zip(vectors(target, plus(row, step), start), totals, strict=True):
            result = builder.load(total)
            result = builder.select(builder.fcmp_ordered(">", result, least), result, least)
            builder.store(result, place, align=4)
