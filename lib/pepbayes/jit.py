"""The decorator for numba kernels, with a cache that cannot go stale.

numba checks only the file that defines a kernel, so it would run old code after a callee or a
named tuple in another file had changed. Here each module's kernels are cached in a folder named by
a hash of that module and of every pepbayes module that it imports, directly or not.
"""

import hashlib
import os
import re
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast, overload

import numba

Function = TypeVar("Function", bound=Callable[..., Any])

_LIBRARY = Path(__file__).parent.parent
_IMPORT = re.compile(r"^from (pepbayes[\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)


@overload
def kernel(function: Function, /) -> Function: ...
@overload
def kernel(**options: Any) -> Callable[[Function], Function]: ...
def kernel(function: Any = None, /, **options: Any) -> Any:
    """Compile a function on first use and cache it. Options go to `numba.njit`."""

    def decorate(function: Function) -> Function:
        settings = {"cache": True, "error_model": "numpy", "no_cfunc_wrapper": True} | options
        config: Any = numba.config
        previous = config.CACHE_DIR
        config.CACHE_DIR = str(cache_root() / _source_hash(function.__module__))
        try:
            return cast(Function, numba.njit(**settings)(function))
        finally:
            config.CACHE_DIR = previous

    return decorate(function) if function else decorate


def tight_kernel(function: Function) -> Function:
    """A kernel for inner loops, which neither allocates nor returns an array.

    Without numba's runtime, handing it a named tuple costs no reference count for each array.
    Sums may be reordered, so that they vectorise; infinities and NaN keep their meaning.
    """
    return kernel(_nrt=False, fastmath={"reassoc", "contract", "arcp", "nsz"})(function)


@cache
def cache_root() -> Path:
    """The first writable folder of `$PEPBAYES_CACHE`, the user's cache and a temporary one."""
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    for choice in filter(None, (os.environ.get("PEPBAYES_CACHE"), os.path.join(home, "pepbayes"))):
        try:
            os.makedirs(choice, exist_ok=True)
            tempfile.TemporaryFile(dir=choice).close()
        except OSError:
            continue
        return Path(choice).absolute()
    return Path(tempfile.mkdtemp(prefix="pepbayes-"))


@cache
def _source_hash(module: str) -> str:
    found, waiting = set(), [module]
    while waiting:
        if (name := waiting.pop()) not in found and _source(name):
            found.add(name)
            for package, names in _IMPORT.findall(_source(name)):
                waiting += [package, *(f"{package}.{each}" for each in re.findall(r"\w+", names))]
    return hashlib.sha256("".join(map(_source, sorted(found))).encode()).hexdigest()[:16]


@cache
def _source(module: str) -> str:
    path = _LIBRARY.joinpath(*module.split("."))
    for file in (path.with_suffix(".py"), path / "__init__.py"):
        if file.is_file():
            return file.read_text(encoding="utf-8")
    return ""
