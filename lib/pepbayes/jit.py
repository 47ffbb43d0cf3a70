"""The decorator for numba kernels, with a cache that cannot go stale.

numba checks only the file that defines a kernel, so it would run old code after a callee or a
named tuple in another file had changed. Here each module's kernels are cached in a folder named by
a hash of that module and of every pepbayes module that it imports, directly or not.
"""

from collections.abc import Callable
from functools import cache
from typing import Any, TypeVar, cast, overload

import numba

from pepbayes.sources import cache_root, module_source, source_hash

Function = TypeVar("Function", bound=Callable[..., Any])


@overload
def kernel(function: Function, /) -> Function: ...
@overload
def kernel(**options: Any) -> Callable[[Function], Function]: ...
def kernel(function: Any = None, /, **options: Any) -> Any:
    """Compile a function on first use and cache it. Options go to `numba.njit`."""

    def decorate(function: Function) -> Function:
        settings: Any = {"cache": True, "error_model": "numpy", "no_cfunc_wrapper": True} | options
        config: Any = numba.config
        previous = config.CACHE_DIR
        config.CACHE_DIR = str(cache_root() / _source_hash(function.__module__))
        try:
            dispatcher = numba.njit(**settings)(function)
        finally:
            config.CACHE_DIR = previous
        return cast(Function, _lean_as_callee(dispatcher, settings))

    return decorate(function) if function else decorate


def tight_kernel(function: Function) -> Function:
    """A kernel for inner loops, which neither allocates nor returns an array.

    Without numba's runtime, handing it a named tuple costs no reference count for each array.
    Sums may be reordered, so that they vectorise; infinities and NaN keep their meaning.
    """
    return kernel(_nrt=False, fastmath={"reassoc", "contract", "arcp", "nsz"})(function)


def _lean_as_callee(dispatcher: Any, settings: dict[str, Any]) -> Any:
    """Other kernels call a version without the wrapper for Python, which is slow to compile.

    They also pass it plain types: numba would compile it again for every integer constant.
    """

    @cache
    def callee() -> Any:
        lean: Any = settings | {"cache": False, "no_cpython_wrapper": True}
        return numba.njit(**lean)(dispatcher.py_func)

    if hasattr(dispatcher, "get_call_template"):
        dispatcher.get_call_template = lambda arguments, keywords: callee().get_call_template(
            tuple(map(numba.types.unliteral, arguments)), keywords
        )
        dispatcher.get_overload = lambda arguments: callee().get_overload(arguments)
    return dispatcher


@cache
def _source_hash(module: str) -> str:
    return source_hash(module_source(module), lazy_imports=False)
