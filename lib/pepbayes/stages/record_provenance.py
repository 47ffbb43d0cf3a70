"""Record a run: its resolved config, the software and the checksum of every input."""

import hashlib
import os
import platform
import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from importlib import metadata
from pathlib import Path
from typing import Any

from pepbayes.io.provenance import write_provenance
from pepbayes.io.user_files import UserFile, files_under
from pepbayes.sources import PACKAGE


def record_provenance(
    provenance: Path, record: Mapping[str, Any], files: Iterable[UserFile]
) -> None:
    """Write `provenance.json`."""
    inputs = [
        {"file": file.given, "path": file.path, "bytes": file.size, "sha256": checksum(file.path)}
        for file in files
    ]
    software = {"versions": versions(), "source_sha256": package_checksum()}
    write_provenance(provenance, {**record, "directory": os.getcwd(), "inputs": inputs, **software})


def checksum(path: str) -> str:
    """The SHA-256 of a file; for a folder, that of its files' relative paths and checksums."""
    return _tree_checksum(path, files_under(path)) if os.path.isdir(path) else _sha256(path)


def package_checksum() -> str:
    """Tells two states of the code and the models apart that have the same version."""
    skipped = (f"{os.sep}__pycache__{os.sep}", f"{PACKAGE}{os.sep}bundled{os.sep}")
    files = [file for file in files_under(str(PACKAGE)) if not any(s in file for s in skipped)]
    return _tree_checksum(str(PACKAGE), files)


def versions() -> dict[str, str]:
    """The versions of Python, pepbayes and the libraries that it needs to run."""
    needed = (line for line in metadata.requires("pepbayes") or () if "extra ==" not in line)
    found = {"python": platform.python_version()}
    for name in ("pepbayes", *(re.split(r"[^\w.-]", line)[0] for line in needed)):
        with suppress(metadata.PackageNotFoundError):
            found[name] = metadata.version(name)
    return found


def _tree_checksum(folder: str, files: Iterable[str]) -> str:
    lines = "".join(f"{_sha256(file)}  {os.path.relpath(file, folder)}\n" for file in files)
    return hashlib.sha256(os.fsencode(lines)).hexdigest()


def _sha256(path: str) -> str:
    with open(path, "rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
