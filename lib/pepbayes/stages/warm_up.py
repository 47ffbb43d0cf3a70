"""Compile kernels once, before the many jobs that would each compile them."""

import hashlib
import os
import platform
import sys
from contextlib import suppress
from importlib import import_module
from importlib.util import find_spec

from pepbayes.sources import cache_root, module_source, source_hash


def hook_hash(hook: str) -> str:
    """A hash of the code behind a hook, such as `sequence.kernels.learned`."""
    return source_hash(module_source(f"pepbayes.stages.{hook.rpartition('.')[0]}"))


def warm_up(hook: str) -> None:
    """Call a hook, unless the cache already holds what it compiles."""
    marker = cache_root() / f"warm-{hook}-{hook_hash(hook)}-{_compiler()}"
    if not marker.exists():
        module, _, function = hook.rpartition(".")
        getattr(import_module(f"pepbayes.stages.{module}"), function)()
        with suppress(OSError):
            marker.touch()


def _compiler() -> str:
    """A hash of what else numba's cache depends on, found without importing numba."""
    numba = find_spec("numba")
    installed = os.stat(numba.origin).st_mtime_ns if numba and numba.origin else None
    facts = (sys.version, platform.node(), installed, __file__, os.stat(__file__).st_mtime_ns)
    return hashlib.sha256(repr(facts).encode()).hexdigest()[:8]
