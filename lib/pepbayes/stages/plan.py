"""What every branch's plan holds, and what a branch is told of the run."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from pepbayes.io.user_files import UserFile


@dataclass(frozen=True, kw_only=True)
class Plan:
    """The files that a branch reads and writes. A branch adds what its rules need."""

    results: Sequence[str]
    """Every file that it leaves under `results/`."""
    spectra: Sequence[UserFile] = ()
    """The instrument files."""
    inputs: Sequence[UserFile] = ()
    """Every other file of the user's."""
    warnings: Sequence[str] = ()
    skipped_rules: Sequence[str] = ()
    """The branch's rules files that this config does without."""

    def selections(self) -> Iterable[tuple[UserFile, str, str]]:
        """The file, `spot` and `scans` of each row of a sheet, which `pepbayes check` looks for."""
        return ()

    @property
    def checkpoints(self) -> list[str]:
        """The files without which Snakemake can neither list the branch's jobs nor check them."""
        return []

    def begin(self) -> None:
        """Called once, before the first job of a run that is not a dry one."""


@dataclass(frozen=True)
class Run:
    """The options that all branches share, and the plans of the branches before this one."""

    seed: int = 1
    chunk_minutes: float = 3.0
    upstream: Mapping[str, Plan] = field(default_factory=dict)


def result_files(*tables: str) -> list[str]:
    """The Parquet and the TSV file of each result table."""
    return [f"results/{table}.{suffix}" for table in tables for suffix in ("parquet", "tsv")]
