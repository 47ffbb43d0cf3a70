"""Runs of 32 numbers as single machine operations.

numba does not vectorise loops this short: `benchmarks/sequencing_kernels.py` has the cost. Offsets
are into the flattened array, and nothing checks them.
"""

from functools import partial, reduce
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic as _intrinsic

intrinsic: Any = _intrinsic  # its own annotations count the typing context as an argument

RUN = 32
_VECTOR = ir.VectorType(ir.FloatType(), RUN)


def spread(builder: Any, value: Any, lanes: int = RUN) -> Any:
    """A vector with the value in every lane."""
    vector = ir.VectorType(value.type, lanes)
    first = builder.insert_element(vector(None), value, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), lanes)(None))


def _run_at(context: Any, builder: Any, kind: Any, array: Any, offset: Any) -> Any:
    data = context.make_array(kind)(context, builder, array).data
    return builder.bitcast(builder.gep(data, [offset]), _VECTOR.as_pointer())


def _maximum(builder: Any, one: Any, other: Any) -> Any:
    """Comparing and selecting would become a masked store, ten times slower on some processors."""
    kind = ir.FunctionType(_VECTOR, [_VECTOR] * 2)
    maximum = cgutils.get_or_insert_function(builder.module, kind, f"llvm.maxnum.v{RUN}f32")
    return builder.call(maximum, [one, other], fastmath=("nnan", "nsz"))


def _fold(builder: Any, vector: Any, combine: Any) -> Any:
    """Combine all lanes, half with half."""
    lanes = RUN
    while lanes := lanes // 2:
        upper = ir.VectorType(ir.IntType(32), RUN)([(i + lanes) % RUN for i in range(RUN)])
        vector = combine(vector, builder.shuffle_vector(vector, vector, upper))
    return builder.extract_element(vector, ir.IntType(32)(0))


def _unary(builder: Any, name: str, vector: Any) -> Any:
    kind = ir.FunctionType(_VECTOR, [_VECTOR])
    function = cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.v{RUN}f32")
    return builder.call(function, [vector])


@intrinsic
def add_scaled(_: Any, target: Any, held: Any, source: Any, offered: Any, weight: Any) -> Any:
    """To the run of `target` at `held`, add `weight` times that of `source` at `offered`."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        own = _run_at(context, builder, target, *arguments[:2])
        other = builder.load(_run_at(context, builder, source, *arguments[2:4]), align=4)
        added = builder.fmul(other, spread(builder, arguments[4]))
        builder.store(builder.fadd(builder.load(own, align=4), added), own, align=4)

    return types.void(target, types.intp, source, types.intp, types.float32), emit


@intrinsic
def add_rectified(_: Any, target: Any, source: Any, start: Any, shifts: Any, at: Any) -> Any:
    """`target += max(source + shifts, 0)`, for the runs at `start` and the shifts' run at `at`."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        own = _run_at(context, builder, target, arguments[0], arguments[2])
        other = builder.load(_run_at(context, builder, source, *arguments[1:3]), align=4)
        shift = builder.load(_run_at(context, builder, shifts, *arguments[3:]), align=4)
        added = _maximum(builder, builder.fadd(other, shift), _VECTOR(None))
        builder.store(builder.fadd(builder.load(own, align=4), added), own, align=4)

    return types.void(target, source, types.intp, shifts, types.intp), emit


@intrinsic
def largest_size(_: Any, array: Any, start: Any, count: Any) -> Any:
    """`abs(array[start:][:count]).max()`, for a count of at least one run."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        def sizes(offset: Any) -> Any:
            run = _run_at(context, builder, array, arguments[0], offset)
            return _unary(builder, "fabs", builder.load(run, align=4))

        step = cgutils.intp_t(RUN)
        last = builder.sub(builder.add(*arguments[1:]), step)
        best = cgutils.alloca_once_value(builder, sizes(last))
        with cgutils.for_range_slice(builder, arguments[1], last, step) as (offset, _):
            builder.store(_maximum(builder, builder.load(best), sizes(offset)), best)
        return _fold(builder, builder.load(best), partial(_maximum, builder))

    return types.float32(array, types.intp, types.intp), emit


@intrinsic
def round_run(_: Any, target: Any, held: Any, source: Any, offered: Any, factor: Any) -> Any:
    """The run at `offered` times `factor`, as 16-bit integers at `held`. They must fit."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        shorts, whole = (ir.VectorType(ir.IntType(bits), RUN) for bits in (16, 32))
        own = builder.bitcast(
            _run_at(context, builder, target, *arguments[:2]), shorts.as_pointer()
        )
        other = builder.load(_run_at(context, builder, source, *arguments[2:4]), align=4)
        rounded = _unary(builder, "rint", builder.fmul(other, spread(builder, arguments[4])))
        builder.store(builder.trunc(builder.fptosi(rounded, whole), shorts), own, align=2)

    return types.void(target, types.intp, source, types.intp, types.float32), emit


@intrinsic
def raise_to(_: Any, array: Any, held: Any, offered: Any, weight: Any) -> Any:
    """Raise the run at `held` to `weight` times the run at `offered`."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        target, source = (
            _run_at(context, builder, array, arguments[0], at) for at in arguments[1:3]
        )
        new = builder.fmul(builder.load(source, align=4), spread(builder, arguments[3]))
        builder.store(_maximum(builder, builder.load(target, align=4), new), target, align=4)

    return types.void(array, types.intp, types.intp, types.float32), emit


@intrinsic
def raise_from_ahead(_: Any, table: Any, start: Any, steps: Any, gains: Any, added: Any) -> Any:
    """Raise the run at `start` to each run a step ahead plus its gain; then add that of `added`."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        own = _run_at(context, builder, table, arguments[0], arguments[1])
        best = cgutils.alloca_once_value(builder, builder.load(own, align=4))
        lists = [
            context.make_array(signature.args[i])(context, builder, arguments[i]) for i in (2, 3)
        ]
        with cgutils.for_range(builder, lists[0].nitems) as loop:
            step, gain = (builder.load(builder.gep(each.data, [loop.index])) for each in lists)
            ahead = _run_at(context, builder, table, arguments[0], builder.add(arguments[1], step))
            offered = builder.fadd(builder.load(ahead, align=4), spread(builder, gain))
            builder.store(_maximum(builder, builder.load(best), offered), best)
        extra = builder.load(_run_at(context, builder, added, arguments[4], arguments[1]), align=4)
        builder.store(builder.fadd(builder.load(best), extra), own, align=4)

    return types.void(table, types.intp, steps, gains, added), emit


@intrinsic
def rectified_product(_: Any, vectors: Any, rows: Any, weights: Any, output: Any) -> Any:
    """`max(vectors[rows].sum(axis=0) + weights @ vectors[: len(weights)], 0) @ output[:RUN]`."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        def row(index: Any) -> Any:
            offset = builder.mul(index, index.type(RUN))
            return builder.load(_run_at(context, builder, vectors, arguments[0], offset), align=4)

        chosen = map(row, cgutils.unpack_tuple(builder, arguments[1]))
        total = cgutils.alloca_once_value(builder, reduce(builder.fadd, chosen))
        factors = context.make_array(weights)(context, builder, arguments[2])
        with cgutils.for_range(builder, factors.nitems) as loop:
            factor = spread(builder, builder.load(builder.gep(factors.data, [loop.index])))
            added = builder.fmul(factor, row(loop.index))
            builder.store(builder.fadd(builder.load(total), added), total)
        last = _run_at(context, builder, output, arguments[3], cgutils.intp_t(0))
        layer = _maximum(builder, builder.load(total), _VECTOR(None))
        return _fold(builder, builder.fmul(layer, builder.load(last, align=4)), builder.fadd)

    return types.float32(vectors, rows, weights, output), emit


@intrinsic
def raise_to_backward(
    _: Any, array: Any, gradients: Any, held: Any, offered: Any, weight: Any
) -> Any:
    """Pass the gradient at `held` on to `offered`, where that gave the maximum."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        places = [
            _run_at(context, builder, array, a, at) for a in arguments[:2] for at in arguments[2:4]
        ]
        maximum, source, incoming, total = (builder.load(place, align=4) for place in places)
        weights = spread(builder, arguments[4])
        won = builder.fcmp_ordered(">=", builder.fmul(source, weights), maximum)
        passed = builder.fmul(builder.fmul(incoming, weights), builder.uitofp(won, _VECTOR))
        builder.store(builder.fadd(total, passed), places[3], align=4)

    return types.void(array, gradients, types.intp, types.intp, types.float32), emit
