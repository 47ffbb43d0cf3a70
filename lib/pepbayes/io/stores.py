"""Where each file's spectra lie in the folder `work`.

work/sequence/BATCH/spectra.parquet       the MS2 spectra of the batch's files, end to end
work/sequence/BATCH/converted.parquet     with `recalibrate`, the same before their correction
work/sequence/BATCH/surveys.parquet       and the MS1 scans
work/sequence/BATCH/census.json           each file's rows in that store, and its oddities
work/sequence/BATCH/START-STOP/*.parquet  what a job made of a chunk of those rows
work/sequence/stores.json                 the rows of every file of the finished run
"""

import json
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import NamedTuple, Self

from pepbayes.io.atomic import write_text
from pepbayes.io.provenance import PROVENANCE
from pepbayes.io.spectra.store import load_spectra, pick_spectra
from pepbayes.io.user_files import safe_id
from pepbayes.spectrum import Spectrum

FOLDER = "work/sequence"
STORES_FILE = f"{FOLDER}/stores.json"


class Chunk(NamedTuple):
    """The rows of a store from `start` up to `stop`, or up to its end."""

    start: int = 0
    stop: int | None = None

    @classmethod
    def parse(cls, name: str) -> Self:
        """From its folder's name."""
        return cls(*map(int, name.split("-")))


@dataclass(frozen=True, kw_only=True)
class Census:
    """A file's rows in its batch's store, and what is odd about it as a whole."""

    start: int
    stop: int
    centroided: int
    """How many of its spectra were profiles."""
    coarse_precursors: bool
    fixed_windows: int
    """If the same few precursors recur throughout, their number."""
    first_survey: int = 0
    survey_scans: int = 0
    reporter_ions: str | None = None
    """`TMT` or `iTRAQ`, if its spectra show such a label."""

    @property
    def survey_rows(self) -> range:
        return range(self.first_survey, self.first_survey + self.survey_scans)


class StoredFile(NamedTuple):
    """One file's MS2 spectra."""

    store: Path
    start: int = 0
    stop: int | None = None

    def load(self) -> Iterator[Spectrum]:
        return load_spectra(self.store, self.start, self.stop)

    def pick(self, indices: Iterable[int]) -> Iterator[Spectrum]:
        """Those of some ascending values of `index` in the table `peptides`."""
        return pick_spectra(self.store, [self.start + index for index in indices])


def pick_stored(
    files: Mapping[str, StoredFile], wanted: Iterable[tuple[str, int]]
) -> Iterator[tuple[tuple[str, int], Spectrum]]:
    """The spectrum of each file and index, in any order, with one reading of each store."""
    by_store: dict[Path, dict[int, tuple[str, int]]] = defaultdict(dict)
    for file, index in wanted:
        by_store[files[file].store][files[file].start + index] = file, index
    for store, keys in by_store.items():
        rows = sorted(keys)
        for row, spectrum in zip(rows, pick_spectra(store, rows), strict=True):
            yield keys[row], spectrum


def write_census(path: Path, files: Mapping[str, Census]) -> None:
    """`files` are by their paths as given."""
    write_text(path, json.dumps({"version": 2, "files": {f: asdict(c) for f, c in files.items()}}))


def read_census(path: Path) -> dict[str, Census]:
    files = json.loads(path.read_bytes())["files"]
    return {file: Census(**facts) for file, facts in files.items()}


def locate_files(
    batch_of: Mapping[str, str], censuses: Sequence[Path]
) -> dict[str, tuple[StoredFile, Census]]:
    """The rows and the census of each file, given the name of its batch."""
    batches = {path.parent.name: (path, read_census(path)) for path in censuses}
    located = {}
    for file, batch in batch_of.items():
        path, census = batches[batch]
        stored = StoredFile(
            path.with_name("spectra.parquet"), census[file].start, census[file].stop
        )
        located[file] = stored, census[file]
    return located


def write_stores(path: Path, files: Mapping[str, StoredFile]) -> None:
    write_text(path, json.dumps({"version": 1, "files": files}, default=str))


def read_stores(directory: Path) -> dict[str, StoredFile]:
    """The spectra of a finished run, by the `file` of the table `peptides`."""
    if (directory / STORES_FILE).exists():
        files = json.loads((directory / STORES_FILE).read_bytes())["files"]
        return {
            file: StoredFile(directory / store, *rows) for file, (store, *rows) in files.items()
        }
    # Version 0.1.0 kept no list: each file had a store of its own, named after its path.
    inputs = json.loads((directory / PROVENANCE).read_bytes())["inputs"]
    return {
        each["file"]: StoredFile(directory / FOLDER / safe_id(each["path"]) / "spectra.parquet")
        for each in inputs
    }
