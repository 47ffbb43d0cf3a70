"""The MS1 scans that recalibration reads, between the rules: time and peaks alone."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from pepbayes.io.tables import Column, TableSchema, TableWriter, open_table, pick_rows, read_arrays
from pepbayes.spectrum import Floats, Spectrum

SURVEYS = TableSchema(
    "surveys",
    "One row for each MS1 scan of a batch's files",
    (
        Column("retention_time", "float", "In seconds"),
        Column("mz", "floats", "Of its peaks, ascending"),
        Column("intensity", "floats", "One for each m/z"),
    ),
)
_GROUP_SCANS = 64


class SurveyWriter:
    """Takes scans one at a time, as they turn up between the MS2 spectra."""

    def __init__(self, table: TableWriter) -> None:
        self._table = table
        self._waiting: list[Spectrum] = []

    @property
    def rows(self) -> int:
        return self._table.rows + len(self._waiting)

    def add(self, scan: Spectrum) -> None:
        self._waiting.append(scan)
        if len(self._waiting) == _GROUP_SCANS:
            self.flush()

    def flush(self) -> None:
        names = (column.name for column in SURVEYS.columns)
        self._table.write({name: [getattr(scan, name) for scan in self._waiting] for name in names})
        self._waiting.clear()


@contextmanager
def open_surveys(path: Path) -> Iterator[SurveyWriter]:
    with open_table(path, SURVEYS) as table:
        yield (writer := SurveyWriter(table))
        writer.flush()


def read_survey_times(path: Path) -> Floats:
    return read_arrays(path, SURVEYS, ["retention_time"])["retention_time"]


def load_surveys(path: Path, rows: range) -> Iterator[Spectrum]:
    return (Spectrum(**row) for row in pick_rows(path, SURVEYS, rows, ("mz", "intensity")))
