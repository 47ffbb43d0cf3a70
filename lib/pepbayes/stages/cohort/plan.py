"""The plan of the branch `cohort`: its samples, and how the work is cut into jobs."""

import math
import os
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

from pepbayes.config.cohort import QUANTIFIED, CohortOptions
from pepbayes.errors import ConfigError, suggest
from pepbayes.io.cohort.sheets import (
    Sample,
    check_samples,
    read_peak_table,
    read_spectra_sheet,
    samples_of,
)
from pepbayes.io.schemas.cohort import RESULTS
from pepbayes.io.sheets import Sheet
from pepbayes.io.spectra.selection import Selection
from pepbayes.io.user_files import UserFile, user_file
from pepbayes.stages.plan import Plan, Run, result_files

MODEL = "results/cohort/model.npz"
NETWORK_FILES = {kind: f"results/cohort/network.{kind}" for kind in ("bif", "graphml", "dot")}
SURVEYED_SPECTRA = 24

_TYPICAL_PEAKS = 300
_SECONDS_A_SPECTRUM = 0.03
_LEAST_PART_SECONDS = 4
_MOST_PARTS = 200


class Source(NamedTuple):
    """Where the spectra of a row of the sheet are."""

    row: int
    file: UserFile
    spot: str = ""
    scans: str = ""


@dataclass(frozen=True, kw_only=True)
class CohortPlan(Plan):
    """`samples` and `sources` have an entry for each row of the sheet."""

    source: Literal["spectra", "table", "quantified"]
    options: CohortOptions
    samples: Sequence[Sample]
    sources: Sequence[Source]
    peaks: int
    """How many there are, or a guess."""
    chunk_minutes: float

    def selections(self) -> Iterable[tuple[UserFile, str, str]]:
        return ((each.file, each.spot, each.scans) for each in self.sources)

    def settings(self, *names: str) -> dict[str, Any]:
        """Some of the options, with those that every analysis depends on."""
        return self.options.model_dump(mode="json", include={"reference", "scale", *names})

    @property
    def model_settings(self) -> dict[str, Any]:
        """The options behind the classifiers."""
        settings = self.settings(
            "batch_correction", "correct_new_batches", "aliases", "classifiers"
        )
        del settings["classifiers"]["permutations"]
        return settings | {"search": self.search_settings}

    @property
    def node_settings(self) -> dict[str, Any]:
        """The options behind the aliases and the network's nodes."""
        network = self.options.network.model_dump(
            mode="json", exclude=set(_SEARCH) - {"max_parents"}
        )
        return self.settings("batch_correction", "aliases") | {"network": network}

    @property
    def search_settings(self) -> dict[str, Any]:
        """The options of the search for a network."""
        return self.options.network.model_dump(include=set(_SEARCH))

    @property
    def surveyed(self) -> list[Source]:
        """Rows spread over the sheet, on which the protocol is estimated."""
        count = min(SURVEYED_SPECTRA, len(self.sources))
        return [self.sources[each * len(self.sources) // count] for each in range(count)]

    @property
    def chunks(self) -> list[list[Source]]:
        """The rows, with those of one file together so that it is read once."""
        by_file: dict[str, list[Source]] = {}
        for source in self.sources:
            by_file.setdefault(source.file.path, []).append(source)
        parts = self._parts(len(by_file), _SECONDS_A_SPECTRUM * len(self.sources))
        files = list(by_file.values())
        return [[each for rows in files[part::parts] for each in rows] for part in range(parts)]

    @property
    def fit_minutes(self) -> float:
        """About how long all the classifiers take on one fold."""
        return (1 + len(self.samples) * (0.003 + 1.5e-6 * self.peaks)) / 60

    @property
    def search_minutes(self) -> float:
        """About how long one network takes."""
        nodes = min(self.peaks, self.options.network.max_peaks)
        return (0.05 + (2e-4 * nodes + 2e-7 * nodes**2) * (1 + len(self.samples) / 500)) / 60

    def tasks(self, kind: Literal["validation", "bootstrap", "permutation"]) -> "Parts":
        """How the tasks of a kind are shared among jobs."""
        classifiers, batches = self.options.classifiers, len({each.batch for each in self.samples})
        count, minutes = {
            "validation": (classifiers.folds + min(20, batches * (batches > 1)), self.fit_minutes),
            "bootstrap": (self.options.network.bootstraps, self.search_minutes),
            "permutation": (classifiers.permutations, classifiers.folds * self.fit_minutes),
        }[kind]
        parts = self._parts(count, 60 * count * minutes)
        return Parts(count, parts, 10 + 5 * minutes * count / max(1, parts))

    def _parts(self, tasks: int, seconds: float) -> int:
        """Enough for the chunk size, and on a workstation a few more to fill its cores."""
        parts = math.ceil(seconds / 60 / self.chunk_minutes)
        if self.chunk_minutes <= 10 and seconds > 2 * _LEAST_PART_SECONDS:
            parts = max(parts, 2 * int(math.sqrt(seconds / _LEAST_PART_SECONDS / 2)))
        return min(parts, tasks, _MOST_PARTS)


class Parts(NamedTuple):
    """Job `part` of `parts` does every task whose number leaves that remainder."""

    tasks: int
    parts: int
    minutes: float
    """To ask of a cluster."""

    def of(self, part: str) -> list[int]:
        """The tasks of one job."""
        return list(range(int(part), self.tasks, self.parts))


def named_results(*tables: str) -> dict[str, str]:
    """The files of some of the cohort's tables, with the table's name for the Parquet file."""
    keys = [key for table in tables for key in (table, f"{table}_tsv")]
    return dict(zip(keys, result_files(*(f"cohort/{table}" for table in tables)), strict=True))


_SEARCH = ("search", "score", "prior_samples", "max_parents", "sparsity")


def plan(options: CohortOptions, run: Run) -> CohortPlan:
    """Read the sheet or the table, and find every file."""
    source: Literal["spectra", "table", "quantified"]
    sources: list[Source] = []
    peaks, inputs, warnings = _TYPICAL_PEAKS, [], []
    if options.peak_table == QUANTIFIED:
        source, samples = "quantified", _quantified_samples(run.upstream["quantify"])
    else:
        inputs = [user_file(options.samples or options.peak_table or "")]
        if options.samples:
            source, sheet = "spectra", read_spectra_sheet(inputs[0].path)
            sources = find_sources(sheet, inputs[0])
        else:
            table = read_peak_table(inputs[0].path)
            source, sheet, peaks = "table", table.sheet, len(table.names)
        samples, warnings = samples_of(sheet), sheet.warnings
    check_samples(samples, inputs[0].given if inputs else "quantify.samples")
    classes = {sample.label for sample in samples}
    if options.reference is not None and options.reference not in classes:
        cause, remedy = f"'{options.reference}' is no class", suggest(options.reference, classes)
        raise ConfigError(cause, place="cohort.reference", remedy=remedy)
    return CohortPlan(
        results=[*result_files(*RESULTS), *NETWORK_FILES.values(), MODEL],
        spectra=list({each.file.path: each.file for each in sources}.values()),
        inputs=inputs,
        warnings=warnings,
        source=source,
        options=options,
        samples=samples,
        sources=sources,
        peaks=peaks,
        chunk_minutes=run.chunk_minutes,
    )


def find_sources(sheet: Sheet, file: UserFile) -> list[Source]:
    """The spectra of each row. One spectrum in two rows would be on both sides of a fold."""
    sources: list[Source] = []
    lines: dict[tuple[str, Selection], int] = {}
    for row in sheet:
        spectra = user_file(row["file"], sheet=file, place=f"line {row.line}")
        try:
            selection = Selection.parse(row["spot"], row["scans"])
        except ValueError as error:
            raise row.error(str(error), column="scans") from None
        if (
            line := lines.setdefault((os.path.realpath(spectra.path), selection), row.line)
        ) != row.line:
            raise row.error(
                f"'{spectra.given}' is also in line {line}",
                remedy="Remove one row, or tell the two apart in a column 'spot' or 'scans'",
            )
        sources.append(Source(len(sources), spectra, row["spot"], row["scans"]))
    return sources


def _quantified_samples(quantify: Any) -> list[Sample]:
    rows = [row for row in quantify.samples if row.role == "unknown" and not row.exclude]
    if not any(row.group for row in rows):
        raise ConfigError(
            "'peak_table: quantified' takes each sample's class from the column 'group'",
            place="quantify.samples",
            remedy="Add that column to the sheet",
        )
    return [Sample(row.sample, row.group, row.subject, row.batch) for row in rows if row.group]
