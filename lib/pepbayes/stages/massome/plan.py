"""The files that naming the peaks reads and writes."""

from collections.abc import Mapping
from dataclasses import dataclass

from pepbayes.config.massome import SOURCES, MassomeOptions, NamingSettings
from pepbayes.errors import ConfigError
from pepbayes.io.schemas.massome import RESULTS
from pepbayes.io.user_files import UserFile, match_files, user_file
from pepbayes.stages.plan import Plan, Run, result_files

INDEX = "results/cohort/massome_index.parquet"
PAGE = "results/cohort/massome.html"
MAX_INTERACTION_FILES = 63  # each has a bit in one integer


@dataclass(frozen=True, kw_only=True)
class MassomePlan(Plan):
    options: MassomeOptions
    naming_settings: NamingSettings
    sources: Mapping[str, list[UserFile]]
    """The files of each option; a prebuilt index is under `index`."""
    sequenced: list[str]
    """The table of sequenced peptides, if that branch runs."""

    @property
    def sequences(self) -> list[UserFile]:
        """Naming's memory follows their size, which the index hides if it packs isoforms well."""
        return self.sources.get("index") or self.sources["proteins"]


def plan(options: MassomeOptions, run: Run) -> MassomePlan:
    sources = find_sources(options)
    return MassomePlan(
        results=[*result_files(*RESULTS), INDEX, PAGE],
        inputs=[file for files in sources.values() for file in files],
        options=options,
        naming_settings=options.select(NamingSettings, seed=run.seed),
        sources=sources,
        sequenced=["results/distinct_peptides.parquet"] if "sequence" in run.upstream else [],
    )


def find_sources(options: MassomeOptions) -> dict[str, list[UserFile]]:
    if options.index:
        return {"index": [user_file(options.index)]}
    sources = {name: match_files(getattr(options, name)) for name in SOURCES}
    if len(sources["interactions"]) > MAX_INTERACTION_FILES:
        raise ConfigError(
            f"'interactions' passes the limit of {MAX_INTERACTION_FILES} files",
            remedy="Join some of them",
        )
    return sources
