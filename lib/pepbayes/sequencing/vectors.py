"""Runs of 32 numbers as single machine operations.

numba does not vectorise loops this short: `benchmarks/sequencing_kernels.py` has the cost. Offsets
are into the flattened array, and nothing checks them.
"""

from functools import reduce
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
    vector = ir.VectorType(ir.FloatType(), lanes)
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
        terms, lanes = builder.fmul(layer, builder.load(last, align=4)), RUN
        while lanes := lanes // 2:
            upper = ir.VectorType(ir.IntType(32), RUN)([(i + lanes) % RUN for i in range(RUN)])
            terms = builder.fadd(terms, builder.shuffle_vector(terms, terms, upper))
        return builder.extract_element(terms, ir.IntType(32)(0))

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
