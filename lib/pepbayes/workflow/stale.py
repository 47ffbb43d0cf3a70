"""Remove the results of an earlier run that this one will not make."""

import json
from collections.abc import Collection
from contextlib import suppress
from pathlib import Path

from pepbayes.io.atomic import write_text
from pepbayes.io.provenance import PROVENANCE

_PLANNED = ".snakemake/pepbayes/planned.json"


def remove_stale_results(targets: Collection[str]) -> None:
    """Only files that a run has planned here are removed, never the user's own."""
    results = Path("results").resolve()
    for name in {*_listed(_PLANNED), *_listed(PROVENANCE)}.difference(targets):
        if results in (path := Path(name).resolve()).parents and path.is_file():
            path.unlink()
            if path.parent != results:
                with suppress(OSError):
                    path.parent.rmdir()
    write_text(_PLANNED, json.dumps({"results": list(targets)}))


def _listed(file: str) -> list[str]:
    try:
        return [str(name) for name in json.loads(Path(file).read_bytes())["results"]]
    except (OSError, ValueError, KeyError, TypeError):
        return []
