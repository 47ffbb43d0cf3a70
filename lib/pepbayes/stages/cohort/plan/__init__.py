"""The plan of the branch `cohort`: its samples, and how the work is cut into jobs."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

from pepbayes.config.cohort import CohortOptions
from pepbayes.config.cohort_settings import (
    AliasLimits,
    ClassifierSettings,
    NetworkSettings,
    NodeSettings,
    ProcessingSettings,
    TableSettings,
)
from pepbayes.io.cohort.spectra import SheetSpectra
from pepbayes.io.schemas.cohort import RESULTS
from pepbayes.io.user_files import UserFile
from pepbayes.roster import Sample
from pepbayes.stages.cohort.plan.enrolment import Enrolment, enrol
from pepbayes.stages.plan import Plan, Run, result_files

MODEL = "results/cohort/model.npz"
NETWORK_FILES = {kind: f"results/cohort/network.{kind}" for kind in ("bif", "graphml", "dot")}
SAMPLES_FILE = "work/cohort/samples.parquet"
NODES_FILE = "work/cohort/nodes.parquet"
PARTNERS_FILE = "work/cohort/partners.parquet"
PROTOCOL_FILE = "work/cohort/protocol.json"
SURVEYED_SPECTRA = 24

_SECONDS_A_SPECTRUM = 0.03
_LEAST_PART_SECONDS = 4
_MOST_PARTS = 200


@dataclass(frozen=True, kw_only=True)
class CohortPlan(Plan):
    """The settings of each job follow from the options."""

    options: CohortOptions
    enrolment: Enrolment
    seed: int
    chunk_minutes: float

    def selections(self) -> Iterable[tuple[UserFile, str, str]]:
        return ((each.file, each.spot, each.scans) for each in self.enrolment.spectra)

    @property
    def samples(self) -> Sequence[Sample]:
        return self.enrolment.roster.samples

    @property
    def processing_settings(self) -> ProcessingSettings:
        return self.options.processing.select(ProcessingSettings)

    @property
    def table_settings(self) -> TableSettings:
        return self.options.select(TableSettings)

    @property
    def node_settings(self) -> NodeSettings:
        return self.options.network.select(
            NodeSettings,
            batch_correction=self.options.batch_correction,
            aliases=self.options.aliases.select(AliasLimits),
            seed=self.seed,
        )

    @property
    def network_settings(self) -> NetworkSettings:
        return self.options.network.select(NetworkSettings, seed=self.seed)

    @property
    def classifier_settings(self) -> ClassifierSettings:
        return self.options.classifiers.select(
            ClassifierSettings,
            batch_correction=self.options.batch_correction,
            correct_new_batches=self.options.correct_new_batches,
            aliases=self.options.aliases.select(AliasLimits),
            network=replace(self.network_settings, interaction_odds=1.0),
            seed=self.seed,
        )

    @property
    def protocol(self) -> list[str]:
        """An input that only raw spectra have."""
        return [PROTOCOL_FILE] if self.enrolment.spectra else []

    @property
    def partners(self) -> list[str]:
        """An input that only a network steered by the massome has."""
        return [PARTNERS_FILE] if self.options.network.interaction_odds > 1 else []

    def memory_mb(self, base: float, bytes_a_value: float) -> float:
        """For a job that holds the matrix, whose file says little: missing values take no room."""
        return base + bytes_a_value * len(self.samples) * self.enrolment.peaks / 1e6

    @property
    def surveyed(self) -> list[SheetSpectra]:
        """Rows spread over the sheet, on which the protocol is estimated."""
        spectra = self.enrolment.spectra
        count = min(SURVEYED_SPECTRA, len(spectra))
        return [spectra[each * len(spectra) // count] for each in range(count)]

    @property
    def chunks(self) -> list[list[SheetSpectra]]:
        """The rows, with those of one file together so that it is read once."""
        by_file: dict[str, list[SheetSpectra]] = {}
        for source in self.enrolment.spectra:
            by_file.setdefault(source.file.path, []).append(source)
        parts = self._parts(len(by_file), _SECONDS_A_SPECTRUM * len(self.enrolment.spectra))
        files = list(by_file.values())
        return [[each for rows in files[part::parts] for each in rows] for part in range(parts)]

    @property
    def fit_minutes(self) -> float:
        """About how long all the classifiers take on one fold."""
        return (1 + len(self.samples) * (0.003 + 1.5e-6 * self.enrolment.peaks)) / 60

    @property
    def search_minutes(self) -> float:
        """About how long one network takes."""
        nodes = min(self.enrolment.peaks, self.options.network.max_peaks)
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


def named_results(*tables: str) -> dict[str, list[str]]:
    """The files of some of the cohort's tables, as outputs of their names."""
    return {table: result_files(f"cohort/{table}") for table in tables}


MATRIX_FILES = {"samples": SAMPLES_FILE, **named_results("matrix", "spectrum_qc", "mean_spectra")}


def plan(options: CohortOptions, run: Run) -> CohortPlan:
    """Read the sheet, check it against the table, and find every file."""
    enrolment = enrol(options, run.upstream.get("quantify"))
    return CohortPlan(
        results=[*result_files(*RESULTS), *NETWORK_FILES.values(), MODEL],
        spectra=list({each.file.path: each.file for each in enrolment.spectra}.values()),
        inputs=[file for file in (enrolment.sheet, enrolment.table) if file],
        warnings=enrolment.warnings,
        options=options,
        enrolment=enrolment,
        seed=run.seed,
        chunk_minutes=run.chunk_minutes,
    )
