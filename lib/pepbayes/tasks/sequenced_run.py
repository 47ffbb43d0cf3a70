"""A finished run of the branch `sequence`, for the commands that take one."""

import json
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import groupby
from pathlib import Path
from typing import Any

from pepbayes.chemistry.elements import to_mz
from pepbayes.config.sequence import SequenceOptions
from pepbayes.config.validation import validate_config
from pepbayes.errors import InputError
from pepbayes.io.provenance import PROVENANCE, is_provenance
from pepbayes.io.schemas.sequence import PEPTIDES, RESULTS
from pepbayes.io.sequenced import AssignedPeptide, SequencedTables, read_assignments
from pepbayes.io.stores import read_stores
from pepbayes.io.tables import read_rows
from pepbayes.spectrum import Spectrum


def run_directory(path: Path) -> Path | None:
    """The directory of a run, given that or its folder `results`."""
    return next((each for each in (path, path / "..") if (each / PROVENANCE).is_file()), None)


class SequencedRun:
    def __init__(self, path: Path) -> None:
        if not (directory := run_directory(path)):
            remedy = "Give the directory that holds its folder 'results'"
            raise InputError("is not a finished run", file=path, remedy=remedy)
        self.directory = directory
        record = _read_record(directory / PROVENANCE)
        if not (options := validate_config(record["config"], PROVENANCE).sequence):
            remedy = "Give a run whose config has the section 'sequence'"
            raise InputError("has sequenced nothing", file=path, remedy=remedy)
        self.options: SequenceOptions = options
        self._paths = {
            each["file"]: Path(record["directory"], each["path"]) for each in record["inputs"]
        }
        self.has_reference = bool(options.reference)

    def rows(self, table: str) -> Iterator[dict[str, Any]]:
        return read_rows(self._table(table), RESULTS[table])

    def has(self, table: str) -> bool:
        return self._table(table).exists()

    def files(self) -> dict[str, Path]:
        """Where each sequenced file was, by its name in the tables."""
        rows = read_rows(self._table("peptides"), PEPTIDES, ["file"])
        return {file: self._paths[file] for file in dict.fromkeys(row["file"] for row in rows)}

    def name_of(self, spectra: Path) -> str:
        """The name in the tables of a file that was sequenced, though it may have moved since."""
        files = self.files()
        same = [name for name, path in files.items() if path.resolve() == spectra.resolve()]
        named = same or [name for name, path in files.items() if path.name == spectra.name]
        if len(named) != 1:
            remedy = "Give the run's directory alone, in place of the spectra"
            raise InputError(f"is not one file of {self.directory}", file=spectra, remedy=remedy)
        return named[0]

    def assignments(self) -> Iterator[AssignedPeptide]:
        names = SequencedTables._fields if self.has_reference else ["peptides"]
        return read_assignments(SequencedTables(*map(self._table, names)))

    def labelled(
        self, chosen: Iterable[AssignedPeptide]
    ) -> Iterator[tuple[AssignedPeptide, Spectrum]]:
        """Each with its spectrum as the sequencer saw it, but with its peptide's m/z and charge.

        They must be in the order of the table, and one a spectrum.
        """
        stores = read_stores(self.directory)
        for file, group in groupby(chosen, lambda each: each.row["file"]):
            if not stores[file].store.is_file():
                cause, remedy = "its folder 'work' lacks the spectra", "Run it again"
                raise InputError(cause, file=self.directory, remedy=remedy)
            assignments = list(group)
            spectra = stores[file].pick(each.row["index"] for each in assignments)
            for each, spectrum in zip(assignments, spectra, strict=True):
                charge = each.row["charge"]
                known = replace(
                    spectrum,
                    label=each.row["peptide"],
                    charges=(charge,),
                    precursor_mz=to_mz(each.mass, charge),
                    analyzer=each.row["instrument"],
                    readings=(),
                )
                yield each, known

    def _table(self, name: str) -> Path:
        return self.directory / "results" / f"{name}.parquet"


def _read_record(path: Path) -> dict[str, Any]:
    try:
        record = dict(json.loads(path.read_bytes()))
    except (ValueError, TypeError):
        record = {}
    if not (is_provenance(record, str(path)) and record.keys() >= {"directory", "inputs"}):
        raise InputError("is not the record of a run", file=path, remedy="Run the config again")
    return record
