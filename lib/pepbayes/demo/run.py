"""The whole demo: simulate its files, and set its answers beside the truth."""

from collections.abc import Iterator
from importlib import import_module
from pathlib import Path
from types import ModuleType

from pepbayes.demo.base import Comparison
from pepbayes.io.atomic import write_text
from pepbayes.sources import module_source, source_hash

_PARTS = [f"pepbayes.demo.{part}" for part in ("sequence", "quantify", "cohort", "massome")]


def simulate_demo(directory: Path) -> None:
    """Write `demo_data`, unless this code has done so: new files would rerun every job."""
    folder = directory / "demo_data"
    marker = folder / ".simulated"
    code = source_hash("".join(map(module_source, _PARTS)))
    if marker.is_file() and marker.read_text() == code:
        return
    folder.mkdir(parents=True, exist_ok=True)
    for part in _parts():
        if hasattr(part, "simulate"):
            part.simulate(folder)
    write_text(marker, code)


def compare_demo(directory: Path) -> list[Comparison]:
    """What a finished demo has found, beside the truth."""
    return [comparison for part in _parts() for comparison in part.compare(directory)]


def _parts() -> Iterator[ModuleType]:
    return map(import_module, _PARTS)
