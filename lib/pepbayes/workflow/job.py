"""What a script does: call its rule's function, with a log, and errors that users can read."""

import errno
import gc
import logging
import os
import resource
import sys
import threading
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from enum import Enum
from inspect import get_annotations
from pathlib import Path
from typing import Any

from pepbayes.errors import PepbayesError
from pepbayes.io.user_files import UserFile

PREFIX = "pepbayes "
"""Starts each error and warning, so that it can be told from Snakemake's own output."""

PARENT = "PEPBAYES_SNAKEMAKE_PID"
"""The environment variable that names the Snakemake process which started a job."""

# A job imports this module first, to unpickle its arguments. Python's own threshold would have it
# spend a tenth of its start, and of the writing of tables, on looking for cycles.
gc.set_threshold(50_000)


@dataclass(frozen=True)
class Arguments:
    """Carries a job's arguments through Snakemake, which leaves an object of its own kind alone."""

    by_name: Mapping[str, Any]


def run(snakemake: Any, function: Callable[..., None]) -> None:
    """Call a rule's function with the rule's named inputs and outputs, and its arguments.

    An unnamed input, such as the warm-up, is only waited for. See `bind_files` for the types.
    """
    with _reporting(snakemake):
        files = bind_files(function, {**dict(snakemake.input), **dict(snakemake.output)})
        arguments = snakemake.params.arguments.by_name
        function(**files, **arguments)
        for file in set(_user_files(arguments)):
            file.require_unchanged()


def bind_files(function: Callable[..., None], files: Mapping[str, Any]) -> dict[str, Any]:
    """Each file or list of files, as the parameter of its name is annotated.

    `Path` takes the first, which of a result's two files is the Parquet one; `Path | None` also
    takes an empty list; anything else is a list. A parameter that is a named tuple of such fields
    gathers the files of their names.
    """
    unbound, bound = dict(files), {}
    for name, kind in get_annotations(function).items():
        if name in unbound:
            given = unbound.pop(name)
            paths = [Path(given)] if isinstance(given, str) else list(map(Path, given))
            bound[name] = next(iter(paths), None) if kind in (Path, Path | None) else paths
        elif gathered := unbound.keys() & getattr(kind, "_fields", ()):
            bound[name] = kind(**bind_files(kind, {each: unbound.pop(each) for each in gathered}))
    if unbound:
        raise TypeError(f"{function.__name__} has no parameter for {', '.join(unbound)}")
    return bound


def _user_files(value: Any) -> Iterator[UserFile]:
    """Those anywhere in a job's arguments."""
    if isinstance(value, UserFile):
        yield value
    elif isinstance(value, Mapping):
        yield from _user_files(list(value.values()))
    elif isinstance(value, list | tuple):
        for each in value:
            yield from _user_files(each)
    elif hasattr(value, "__dict__") and not isinstance(value, Enum):
        yield from _user_files(vars(value))


@contextmanager
def _reporting(snakemake: Any) -> Iterator[None]:
    """Run a job with its log open. A fault that the user can mend ends it with one line."""
    if "numba" not in sys.modules:
        os.environ["NUMBA_NUM_THREADS"] = str(snakemake.threads)
    if parent := os.environ.get(PARENT):
        threading.Thread(target=_die_with, args=(int(parent),), daemon=True).start()
    logger = logging.getLogger("pepbayes")
    logger.setLevel(logging.INFO)
    logger.propagate = False
    logging.raiseExceptions = False  # on a full disk the log cannot be written either
    _add(logger, logging.StreamHandler(), logging.WARNING)
    with suppress(OSError):
        log = logging.FileHandler(snakemake.log[0], "w", "utf-8", errors="backslashreplace")
        _add(logger, log, logging.INFO)
    try:
        yield
    except Exception as failure:
        for error in failure.exceptions if isinstance(failure, ExceptionGroup) else [failure]:
            if message := explain(error):
                logger.error(message)
            else:
                bug = f"a bug in {snakemake.rule} ({type(error).__name__}: {error})"
                logger.error(f"{bug}. Please report it with the log.", exc_info=error)
        raise SystemExit(1) from None
    used = resource.getrusage(resource.RUSAGE_SELF)
    peak_mb = used.ru_maxrss / 2 ** (20 if sys.platform == "darwin" else 10)
    memory = f"at most {peak_mb:.0f} of the {snakemake.resources.mem_mb} MB asked for"
    logger.info(f"took {used.ru_utime + used.ru_stime:.1f} CPU s, and {memory}")
    gc.freeze()  # or the exit spends as long on collecting as a short job on its work


def explain(error: BaseException) -> str | None:
    """The message for a fault that the user can mend; `None` for a bug."""
    if isinstance(error, PepbayesError):
        return str(error)
    if isinstance(error, MemoryError):
        return "out of memory. Use fewer cores or smaller chunks, then run again."
    if isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
        return "the disk is full. Free some space, then run again: finished work is kept."
    if isinstance(error, OSError) and error.filename:
        return f"{error.filename}: {error.strerror}."
    return None


def _die_with(parent: int) -> None:
    """A job that outlived a killed run would write into the files of the next."""
    with suppress(ProcessLookupError, PermissionError):
        os.kill(parent, 0)  # out of sight from the start, as in a container, is not dead
        with suppress(ProcessLookupError):
            while True:
                time.sleep(0.25)
                os.kill(parent, 0)
        os._exit(1)


class _Formatter(logging.Formatter):
    def formatMessage(self, record: logging.LogRecord) -> str:
        return f"{PREFIX}{record.levelname.lower()}: {' '.join(record.message.splitlines())}"


def _add(logger: logging.Logger, handler: logging.Handler, level: int) -> None:
    handler.setLevel(level)
    handler.setFormatter(_Formatter())
    logger.addHandler(handler)
