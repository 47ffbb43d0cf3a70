"""Values that stay in compiled form between the calls of kernels.

numba checks and unpacks a named tuple array by array at every call from Python. For the hundred
arrays of a search, that takes longer than most of its steps. A handle crosses in constant time.
"""

from typing import Any, Generic, TypeVar

from numba import types
from numba.experimental import structref

Value = TypeVar("Value")
_structref: Any = structref


@_structref.register
class _HandleType(types.StructRef):
    pass


class Handle(structref.StructRefProxy, Generic[Value]):
    """Only kernels make one, as `Handle(value)`, and only they can read `value`."""

    value: Value


_structref.define_proxy(Handle, _HandleType, ["value"])
