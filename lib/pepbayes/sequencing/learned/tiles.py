"""Four rows by two vectors of a layer's outputs, summed in registers.

Each output is summed in one fixed order, so it does not depend on the number of threads or the
width of the machine's vectors. Offsets are into the flattened arrays, and nothing checks them.
"""

from collections.abc import Iterator
from functools import partial
from typing import Any

from llvmlite import binding, ir
from numba import types
from numba.core import cgutils

from pepbayes.sequencing.vectors import intrinsic, spread

TILE_ROWS = 4
LANES = 16 if binding.get_host_cpu_features().get("avx512bw") else 8
_PLACES = types.UniTuple(types.intp, 5)
_FLOATS, _INTEGERS = (ir.VectorType(each, LANES) for each in (ir.FloatType(), ir.IntType(32)))


@intrinsic
def float_tile(_: Any, layer: Any, source: Any, target: Any, places: Any, floor: Any) -> Any:
    """`places`: the source's offset and width, the column, the target's offset, the rows left."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        multiply_add = cgutils.get_or_insert_function(
            builder.module, ir.FunctionType(_FLOATS, [_FLOATS] * 3), f"llvm.fmuladd.v{LANES}f32"
        )
        tile = _Tile(context, builder, signature, arguments)
        for rows in tile.heights():
            biases = tile.layer_row(tile.rows_but(1), _FLOATS)
            tile.store(tile.sums(rows, biases, 1, lambda *terms: builder.call(multiply_add, terms)))

    return types.void(layer, source, target, _PLACES, types.float32), emit


@intrinsic
def integer_tile(
    _: Any, layer: Any, source: Any, target: Any, places: Any, floor: Any, unit: Any
) -> Any:
    """The same for a quantised layer, and a source of 16-bit multiples of `unit`."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        def restore(total: Any, unit: Any, bias: Any) -> Any:
            unit = builder.fmul(unit, spread(builder, arguments[5], LANES))
            return builder.fadd(builder.fmul(builder.sitofp(total, _FLOATS), unit), bias)

        tile = _Tile(context, builder, signature, arguments)
        for rows in tile.heights():
            sums = tile.sums(rows, [_INTEGERS(None)] * 2, 2, partial(_add_pairs, builder))
            units, biases = (tile.layer_row(tile.rows_but(count), _FLOATS) for count in (2, 1))
            tile.store([list(map(restore, row, units, biases)) for row in sums])

    return types.void(layer, source, target, _PLACES, types.float32, types.float32), emit


def _add_pairs(builder: Any, values: Any, weights: Any, total: Any) -> Any:
    """Each lane holds two factors. LLVM makes one instruction of all but the last sum."""
    narrow, wide = (ir.VectorType(ir.IntType(bits), 2 * LANES) for bits in (16, 32))
    factors = (builder.sext(builder.bitcast(each, narrow), wide) for each in (values, weights))
    products = builder.mul(*factors)
    halves = (_INTEGERS(list(range(first, 2 * LANES, 2))) for first in (0, 1))
    pairs = builder.add(*(builder.shuffle_vector(products, products, half) for half in halves))
    return builder.add(total, pairs)


class _Tile:
    """Emits what both kinds share."""

    def __init__(self, context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        self.builder, self.floor = builder, arguments[4]
        self.layer, self.source, self.target = (
            context.make_array(kind)(context, builder, value)
            for kind, value in zip(signature.args[:3], arguments, strict=False)
        )
        places = cgutils.unpack_tuple(builder, arguments[3])
        self.start, self.stride, self.column, self.end, self.rows_left = places

    def heights(self) -> Iterator[int]:
        """The body of a loop over these is emitted twice: for a whole tile, and for half of one."""
        is_whole = self.builder.icmp_signed(
            ">", self.rows_left, self.rows_left.type(TILE_ROWS // 2)
        )
        with self.builder.if_else(is_whole) as branches:
            for rows, branch in zip((TILE_ROWS, TILE_ROWS // 2), branches, strict=True):
                with branch:
                    yield rows

    def rows_but(self, count: int) -> Any:
        return self._offset(self.builder.extract_value(self.layer.shape, 0), -count)

    def layer_row(self, row: Any, kind: Any) -> list[Any]:
        start = self._offset(self.column, row, self.builder.extract_value(self.layer.shape, 1))
        places = (self._at(self.layer, self._offset(start, step), kind) for step in (0, LANES))
        return [self.builder.load(place, align=4) for place in places]

    def sums(self, rows: int, first: list[Any], inputs: int, multiply_add: Any) -> list[list[Any]]:
        """A row of the layer takes so many `inputs`, and as many rows at its end take none."""
        builder, kind = self.builder, first[0].type
        held = [[cgutils.alloca_once_value(builder, v) for v in first] for _ in range(rows)]
        with cgutils.for_range(builder, self.rows_but(inputs)) as loop:
            weights, start = (
                self.layer_row(loop.index, kind),
                self._offset(self.start, inputs, loop.index),
            )
            for row, totals in enumerate(held):
                place = self._at(self.source, self._offset(start, row, self.stride), kind.element)
                values = spread(builder, builder.load(place, align=2), LANES)
                for weight, total in zip(weights, totals, strict=True):
                    builder.store(multiply_add(values, weight, builder.load(total)), total)
        return [list(map(builder.load, totals)) for totals in held]

    def store(self, results: list[list[Any]]) -> None:
        builder, least = self.builder, spread(self.builder, self.floor, LANES)
        for row, vectors in enumerate(results):
            start = self._offset(self.end, row, builder.extract_value(self.target.shape, 1))
            for step, vector in zip((0, LANES), vectors, strict=True):
                raised = builder.select(builder.fcmp_ordered(">", vector, least), vector, least)
                place = self._at(self.target, self._offset(start, step), _FLOATS)
                builder.store(raised, place, align=4)

    def _offset(self, start: Any, count: Any, size: Any = 1) -> Any:
        count, size = (start.type(v) if isinstance(v, int) else v for v in (count, size))
        return self.builder.add(start, self.builder.mul(count, size))

    def _at(self, array: Any, offset: Any, kind: Any) -> Any:
        return self.builder.bitcast(self.builder.gep(array.data, [offset]), kind.as_pointer())
