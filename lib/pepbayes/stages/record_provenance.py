"""Record a run: its resolved config, the software and the checksum of every input."""

import os
import platform
import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any

from pepbayes.io.checksums import files_under, tree_checksum
from pepbayes.io.provenance import write_provenance
from pepbayes.io.user_files import UserFile
from pepbayes.sources import PACKAGE


def record_provenance(
    provenance: Path, own_copy: Path, record: Mapping[str, Any], files: Iterable[UserFile]
) -> None:
    """`own_copy` stays beside Snakemake's records, and tells our results from another run's."""
    content = {**describe_run(record, files), "directory": os.getcwd()}
    for path in (own_copy, provenance):
        write_provenance(path, content)


def describe_run(record: Mapping[str, Any], files: Iterable[UserFile]) -> dict[str, Any]:
    """All that decides the results."""
    inputs = [
        {"file": file.given, "path": file.path, "bytes": file.size, "sha256": file.sha256}
        for file in files
    ]
    return {**record, "inputs": inputs, "versions": versions(), "source_sha256": package_checksum()}


@cache
def package_checksum() -> str:
    """Tells two states of the code and the models apart that have the same version."""
    skipped = (f"{os.sep}__pycache__{os.sep}", f"{PACKAGE}{os.sep}bundled{os.sep}")
    files = [file for file in files_under(str(PACKAGE)) if not any(s in file for s in skipped)]
    return tree_checksum(str(PACKAGE), files)


@cache
def versions() -> dict[str, str]:
    """The versions of Python, pepbayes and the libraries that it needs to run."""
    needed = (line for line in metadata.requires("pepbayes") or () if "extra ==" not in line)
    found = {"python": platform.python_version()}
    for name in ("pepbayes", *(re.split(r"[^\w.-]", line)[0] for line in needed)):
        with suppress(metadata.PackageNotFoundError):
            found[name] = metadata.version(name)
    return found
