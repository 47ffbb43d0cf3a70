"""The whole demo: simulate its files, and set its answers beside the truth."""

from pathlib import Path

from pepbayes.demo.base import Comparison
from pepbayes.io.atomic import write_text
from pepbayes.sources import module_source, source_hash


def simulate_demo(directory: Path) -> None:
    """Write `demo_data`, unless this code has done so: new files would rerun every job."""
    folder = directory / "demo_data"
    marker, code = folder / ".simulated", source_hash(module_source(__name__))
    if marker.is_file() and marker.read_text() == code:
        return
    from pepbayes.demo import massome, quantify, sequence

    folder.mkdir(parents=True, exist_ok=True)
    for part in (sequence, quantify, massome):
        part.simulate(folder)
    write_text(marker, code)


def compare_demo(directory: Path) -> list[Comparison]:
    """What a finished demo has found, beside the truth."""
    from pepbayes.demo import cohort, massome, quantify, sequence

    return [
        row for part in (sequence, quantify, cohort, massome) for row in part.compare(directory)
    ]
