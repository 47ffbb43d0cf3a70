"""Runs of 32 numbers as single machine operations.

numba does not vectorise loops this short, nor those that read and write one array. Offsets are
into the flattened array, and nothing checks them.
"""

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


@intrinsic
def raise_to(_: Any, array: Any, held: Any, offered: Any, weight: Any, plus: Any) -> Any:
    """Raise the run at `held` to `weight` times the run at `offered`, `plus` a constant."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        target, source = (
            _run_at(context, builder, array, arguments[0], at) for at in arguments[1:3]
        )
        old = builder.load(target, align=4)
        new = builder.fmul(builder.load(source, align=4), spread(builder, arguments[3]))
        new = builder.fadd(new, spread(builder, arguments[4]))
        # Comparing and selecting would become a masked store, ten times slower on some processors.
        kind = ir.FunctionType(_VECTOR, [_VECTOR] * 2)
        maximum = cgutils.get_or_insert_function(builder.module, kind, f"llvm.maxnum.v{RUN}f32")
        builder.store(builder.call(maximum, [old, new], fastmath=("nnan", "nsz")), target, align=4)

    return types.void(array, types.intp, types.intp, types.float32, types.float32), emit


@intrinsic
def add_run(_: Any, total: Any, added: Any, start: Any) -> Any:
    """Add one array's run to the same run of another."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        places = [_run_at(context, builder, total, each, arguments[2]) for each in arguments[:2]]
        builder.store(
            builder.fadd(*(builder.load(at, align=4) for at in places)), places[0], align=4
        )

    return types.void(total, added, types.intp), emit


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
