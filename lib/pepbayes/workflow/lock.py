"""One run at a time in a directory.

Snakemake's own lock is a file that outlasts a killed run. This one is held by the kernel, which
lets go of it however the process ends, so a live run can be told from a dead one.
"""

import fcntl
import os
import shutil
import socket
import time
from contextlib import suppress
from pathlib import Path

from pepbayes.errors import PepbayesError

_held: dict[Path, int] = {}


def take_directory(directory: Path) -> None:
    """Hold `directory` until this process ends, and clear the lock of a run that died there."""
    try:
        taken = hold_lock(directory)
    except BlockingIOError:
        holder = _lock_file(directory).read_text(errors="replace").strip()
        raise PepbayesError(
            f"another run is still working here ({holder})",
            file=directory,
            remedy="Wait for it, stop it, or choose another --directory",
        ) from None
    if taken:
        shutil.rmtree(directory / ".snakemake" / "locks", ignore_errors=True)


def hold_lock(directory: Path) -> bool:
    """Take the lock: `BlockingIOError` if it is held, `False` if the disk has no such locks."""
    path = _lock_file(directory)
    if path in _held:
        return True
    path.parent.mkdir(parents=True, exist_ok=True)
    descriptor = os.open(path, os.O_RDWR | os.O_CREAT, 0o666)
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        os.close(descriptor)
        if isinstance(error, BlockingIOError):
            raise
        return False
    _held[path] = descriptor
    holder = f"process {os.getpid()} on {socket.gethostname()}, since {time.strftime('%F %T')}"
    with suppress(OSError):
        os.ftruncate(descriptor, 0)
        os.write(descriptor, holder.encode())
    return True


def _lock_file(directory: Path) -> Path:
    return directory.resolve() / ".snakemake" / "pepbayes" / "lock"
