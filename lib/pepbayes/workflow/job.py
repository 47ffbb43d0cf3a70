"""What surrounds the stage in every script: the log, and errors that users can read."""

import errno
import gc
import logging
import os
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from pepbayes.errors import PepbayesError

PREFIX = "pepbayes "
"""Starts each error and warning, so that it can be told from Snakemake's own output."""

PARENT = "PEPBAYES_SNAKEMAKE_PID"
"""The environment variable that names the Snakemake process which started a job."""


@contextmanager
def reporting(snakemake: Any) -> Iterator[None]:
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
    except Exception as error:
        if message := explain(error):
            logger.error(message)
        else:
            cause = f"{type(error).__name__}: {error}"
            logger.exception(f"a bug in {snakemake.rule} ({cause}). Please report it with the log.")
        raise SystemExit(1) from None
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
