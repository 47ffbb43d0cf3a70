"""The SHA-256 of a file or a folder, which a run works out only once for a large one."""

import hashlib
import os
import time
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from pepbayes.errors import PepbayesError
from pepbayes.io.atomic import write_text

REMEMBERED = Path(".snakemake", "pepbayes", "checksums")
"""Checksums are kept here if the folder exists, as it does in a run's directory."""

_QUICKLY_READ_BYTES = 2**18
_CLOCK_TICK_SECONDS = 2
"""On some disks, a file that changes twice in this time has the same dates."""


def checksum(path: str) -> str:
    """For a folder, that of its files' relative paths and checksums.

    A program can set a file's size and date of modification, but not its inode's date of change.
    So while that stands, the remembered checksum does too.
    """
    files = files_under(path)
    states = [os.stat(file) for file in files]
    facts = [(each.st_size, each.st_mtime_ns, each.st_ctime_ns, each.st_ino) for each in states]
    note = REMEMBERED / hashlib.sha256(ascii((files, facts)).encode()).hexdigest()
    with suppress(OSError):
        return note.read_text()
    settled = all(each.st_ctime < time.time() - _CLOCK_TICK_SECONDS for each in states)
    found = tree_checksum(path, files) if os.path.isdir(path) else _sha256(path)
    if settled and REMEMBERED.is_dir() and sum(size for size, *_ in facts) > _QUICKLY_READ_BYTES:
        with suppress(PepbayesError):  # on a full disk it is worked out again
            write_text(note, found)
    return found


def tree_checksum(folder: str, files: Iterable[str]) -> str:
    lines = "".join(f"{_sha256(file)}  {os.path.relpath(file, folder)}\n" for file in files)
    return hashlib.sha256(os.fsencode(lines)).hexdigest()


def files_under(path: str) -> list[str]:
    """A file itself, or every file in a folder's tree, in a fixed order."""
    if not os.path.isdir(path):
        return [path]
    return sorted(os.path.join(top, name) for top, _, names in os.walk(path) for name in names)


def _sha256(path: str) -> str:
    if not os.path.isfile(path):  # a pipe or a device, which may never end
        raise OSError("it is not an ordinary file")
    with open(path, "rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
