"""The config that `pepbayes run` is given: a user's own, or the record of a run to repeat."""

import os
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from pepbayes.config.validation import validate_config
from pepbayes.errors import InputError
from pepbayes.io.checksums import checksum
from pepbayes.io.config_file import read_config
from pepbayes.io.provenance import is_provenance
from pepbayes.stages.record_provenance import package_checksum, versions


def prepare_config(file: Path, directory: Path) -> tuple[dict[str, Any], list[str]]:
    """A valid config as it was written, and a warning for all that differs from a recorded run."""
    given = read_config(file)
    warnings: list[str] = []
    if is_provenance(given, str(file)):
        try:
            given, warnings = _repeat(given, directory)
        except (KeyError, TypeError, AttributeError):
            raise InputError("this record of a run is incomplete", file=file) from None
    validate_config(given, str(file))
    return given, warnings


def _repeat(record: Mapping[str, Any], directory: Path) -> tuple[dict[str, Any], list[str]]:
    """Inputs are read from `directory` if they are all there, else from where they were."""
    config = dict(record["config"])
    if not all((directory / entry["path"]).exists() for entry in record["inputs"]):
        directory = Path(record["directory"])
        origin = os.path.expanduser(config.get("input_directory") or "")
        config["input_directory"] = str(directory / origin)
    return config, list(_differences(record, directory))


def _differences(record: Mapping[str, Any], directory: Path) -> Iterator[str]:
    for entry in record["inputs"]:
        path = directory / entry["path"]
        if path.exists() and checksum(str(path)) != entry["sha256"]:
            yield f"{entry['file']} has changed since the run that is being repeated."
    for name, version in versions().items():
        if (recorded := record["versions"].get(name, version)) != version:
            yield f"{name} is now {version}; the run that is being repeated used {recorded}."
    if record["source_sha256"] != package_checksum():
        yield "pepbayes' code has changed since the run that is being repeated."
