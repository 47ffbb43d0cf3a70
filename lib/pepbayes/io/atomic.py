"""Write a file so that it appears whole or not at all."""

import glob
import os
import socket
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from pepbayes.errors import PepbayesError


@contextmanager
def atomic_path(path: str | os.PathLike[str]) -> Iterator[Path]:
    """Give a temporary path beside `path`, which takes its place if the block succeeds."""
    target = Path(path)
    prefix = f".{target.name}.{socket.gethostname()}."
    temporary = target.with_name(f"{prefix}{os.getpid()}.partial")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        _remove_abandoned(target.parent, prefix)
        yield temporary
        with open(temporary, "rb+") as written:
            os.fsync(written.fileno())  # a network disk may only now report that it is full
        os.replace(temporary, target)
    except OSError as error:
        raise PepbayesError(
            f"cannot be written ({os.strerror(error.errno) if error.errno else error})",
            file=target,
            remedy="Check the free space and the folder's permissions, then run again",
        ) from error
    finally:
        with suppress(OSError):
            temporary.unlink()


def write_text(path: str | os.PathLike[str], text: str) -> None:
    """Write UTF-8 text atomically."""
    with atomic_path(path) as temporary:
        temporary.write_text(text, encoding="utf-8", newline="\n")


def _remove_abandoned(folder: Path, prefix: str) -> None:
    """Remove what killed processes of this host left of the same file."""
    for partial in folder.glob(f"{glob.escape(prefix)}*.partial"):
        try:
            os.kill(int(partial.name.split(".")[-2]), 0)
        except ProcessLookupError:
            partial.unlink(missing_ok=True)
        except (ValueError, PermissionError):
            continue
