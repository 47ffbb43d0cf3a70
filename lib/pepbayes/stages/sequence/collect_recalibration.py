"""Join what recalibration found in each batch into one table."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from pepbayes.io.schemas.recalibration import RECALIBRATION
from pepbayes.io.tables import read_rows, write_result


def collect_recalibration(
    findings: Sequence[Path],
    recalibration: Path,
    batch_of: Mapping[str, str],
    sample_of: Mapping[str, str],
) -> None:
    """`batch_of` and `sample_of` are by file, in input order."""
    found = {
        (row["file"], path.parent.name): row
        for path in findings
        for row in read_rows(path, RECALIBRATION)
    }
    rows = (found[file, batch] | {"sample": sample_of[file]} for file, batch in batch_of.items())
    write_result(recalibration, RECALIBRATION, rows)
