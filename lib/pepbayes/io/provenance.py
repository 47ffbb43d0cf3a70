"""The file `provenance.json`: what is needed to repeat a run."""

import json
from collections.abc import Mapping
from typing import Any

from pepbayes.errors import InputError
from pepbayes.io.atomic import write_text
from pepbayes.io.text import AnyPath

PROVENANCE = "results/provenance.json"
FORMAT = "pepbayes provenance"
VERSION = 1


def write_provenance(path: AnyPath, record: Mapping[str, Any]) -> None:
    """Write a record, with the format's name and version."""
    content = {"format": FORMAT, "format_version": VERSION, **record}
    write_text(path, json.dumps(content, indent=2) + "\n")


def is_provenance(content: Mapping[str, Any], file: str | None = None) -> bool:
    """Whether a config is in fact the record of a run. That of a newer pepbayes is refused."""
    if content.get("format") != FORMAT:
        return False
    if content.get("format_version") != VERSION:
        raise InputError(
            f"its format has version {content.get('format_version')}, and this pepbayes reads "
            f"version {VERSION}",
            file=file,
            remedy="Upgrade pepbayes",
        )
    if not isinstance(content.get("config"), dict):
        raise InputError("this record of a run has lost its 'config'", file=file)
    return True
