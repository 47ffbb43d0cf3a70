"""The plan of the branch `sequence`: its files, what each is searched for, and its chunks."""

import json
import math
import os
import re
import shutil
from collections import Counter
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple, cast, get_args

from pepbayes.chemistry.enzymes import parse_enzyme
from pepbayes.chemistry.modifications import ModificationRule
from pepbayes.config.search import InstrumentChoice, Search
from pepbayes.config.sequence import PepNovoOptions, SequenceOptions
from pepbayes.errors import ConfigError, InputError, suggest
from pepbayes.io.user_files import UserFile, match_files, safe_id, user_file
from pepbayes.stages.plan import Plan, Run, result_files

_MODELS = ("learned", "lewis", "acquah")
_EXTENSIONS = re.compile(r"(\.(mzml|mzxml|mgf|raw|d|wiff))?(\.gz)?$", re.IGNORECASE)
_LEARNED_SECONDS = {"fast": 0.005, "default": 0.014, "thorough": 0.06}
_PUBLISHED_SECONDS_A_STEP = 2e-6
_PEPNOVO_SECONDS = 0.06
_WORKSTATION_CHUNK_MINUTES = 10
_MOST_CHUNKS = 256
_FOR_PEPNOVO = (
    *("instrument", "precursor_tolerance", "fragment_tolerance", "enzyme", "unknown_charges"),
    *("fixed_modifications", "variable_modifications", "max_isolation_width"),
)


class Source(NamedTuple):
    """A file of spectra, and how it is searched."""

    file: UserFile
    sample: str
    search: Search


@dataclass(frozen=True, kw_only=True)
class SequencePlan(Plan):
    """`sources` are by safe ID, in input order."""

    options: SequenceOptions
    sources: dict[str, Source]
    chunk_minutes: float
    model_file: UserFile | None
    proteins: UserFile | None
    prior_proteins: UserFile | None
    candidate_files: list[UserFile]
    pepnovo: dict[str, Any] | None
    """Its options, with the program and the models found."""

    @property
    def stores(self) -> dict[str, str]:
        """Where the spectra of each file are, by its path as given."""
        return {
            source.file.given: f"work/sequence/{name}/spectra.parquet"
            for name, source in self.sources.items()
        }

    @property
    def described(self) -> list[tuple[str, str, str, Search]]:
        """The ID, the path as given, the sample and the search of each file."""
        return [(name, s.file.given, s.sample, s.search) for name, s in self.sources.items()]

    @property
    def kernels(self) -> list[str]:
        """The models to compile. Built-in candidates come from the learned one."""
        if not self.options.is_published:
            return ["learned"]
        return ["published"] if self.options.candidates == "random" else ["published", "learned"]

    @property
    def collected_tables(self) -> list[str]:
        """The tables that are made from all the chunks' peptides."""
        return _collected_tables(self.options)

    @property
    def extra_tables(self) -> list[str]:
        """The tables that a published model writes on request."""
        return _extra_tables(self.options)

    def chunks(self, census: str) -> list[str]:
        """The ranges `start-stop` of a converted file's spectra."""
        count = json.loads(Path(census).read_bytes())["spectra"]
        seconds = count * _seconds_a_spectrum(self.options)
        parts = min(count, chunk_count(seconds, self.chunk_minutes))
        bounds = [count * part // parts for part in range(parts + 1)]
        return [f"{start}-{stop}" for start, stop in pairwise(bounds)]

    def minutes(self, chunk: str, attempt: int) -> int:
        """The time to ask of a cluster for a chunk, with room for a slow node."""
        start, stop = map(int, chunk.split("-"))
        minutes = 5 + 4 * (stop - start) * _seconds_a_spectrum(self.options) / 60
        return math.ceil(minutes * 2 ** (attempt - 1))

    def pepnovo_search(self, source: str) -> dict[str, Any]:
        """The part of a file's search that PepNovo+ is given; the rest does not rerun it."""
        return {key: v for key, v in self.sources[source].search.items() if key in _FOR_PEPNOVO}


def chunk_count(seconds: float, chunk_minutes: float) -> int:
    """Chunks for so much work. The core count plays no part, so changing it redoes nothing.

    With a workstation's short chunks, a small file is split further to fill some cores, by the
    square root of the work, which keeps the jobs' start-up a small share of it.
    """
    count = math.ceil(seconds / (60 * chunk_minutes))
    if chunk_minutes <= _WORKSTATION_CHUNK_MINUTES and seconds > 12:
        count = max(count, 2, min(32, 2 ** int(math.log2(seconds / 8) / 2)))
    return min(max(count, 1), _MOST_CHUNKS)


def plan(options: SequenceOptions, run: Run) -> SequencePlan:
    """Find every file, and read the sheet if there is one."""
    _check_alphabet(options)
    sheet = user_file(options.samples) if options.samples else None
    sources, warnings = _from_sheet(sheet, options) if sheet else (_from_patterns(options), [])
    model_file = _model_file(options.model)
    proteins = user_file(options.proteins) if options.proteins else None
    prior = options.published.prior_proteins if options.is_published else None
    prior_proteins = user_file(prior) if prior else None
    outside = options.sources
    candidate_files = match_files(outside.files) if outside else []
    tables = [*_collected_tables(options), "distinct_peptides", *_extra_tables(options)]
    return SequencePlan(
        results=[*result_files(*tables), "results/peptides.mztab"],
        spectra=[source.file for source in sources],
        inputs=[*filter(None, (sheet, model_file, proteins, prior_proteins)), *candidate_files],
        warnings=warnings,
        options=options,
        sources={safe_id(source.file.path): source for source in sources},
        chunk_minutes=run.chunk_minutes,
        model_file=model_file,
        proteins=proteins,
        prior_proteins=prior_proteins,
        candidate_files=candidate_files,
        pepnovo=_find_pepnovo(options.pepnovo) if outside and outside.pepnovo else None,
    )


def _check_alphabet(options: SequenceOptions) -> None:
    """Refuse modifications that give too many residues, or impossible ones, before any job."""
    if options.changed("fixed_modifications") or options.changed("variable_modifications"):
        from pepbayes.sequencing.alphabet import Alphabet

        lists = (options.fixed_modifications, options.variable_modifications)
        Alphabet(*([ModificationRule.parse(text) for text in each] for each in lists))


def _collected_tables(options: SequenceOptions) -> list[str]:
    denoised = bool(options.threshold_step() or options.binning_step())
    tables = ["peptides", "alternatives", "sequencing_summary", "ions_detected"]
    return tables + ["denoising_distances"] * denoised


def _extra_tables(options: SequenceOptions) -> list[str]:
    published = options.published
    asked = {"posterior_breakdown": published.breakdown, "chain_traces": published.traces}
    return [name for name, wanted in asked.items() if wanted and options.is_published]


def _seconds_a_spectrum(options: SequenceOptions) -> float:
    seconds = _LEARNED_SECONDS[options.effort]
    if options.is_published:
        seconds += _PUBLISHED_SECONDS_A_STEP * options.published.steps_of(
            options.model, options.effort
        )
    return seconds + _PEPNOVO_SECONDS * bool(options.sources and options.sources.pepnovo)


def _from_patterns(options: SequenceOptions) -> list[Source]:
    """A file's sample is its name, or its whole path if another file has that name."""
    files = match_files(options.spectra)
    names = [_EXTENSIONS.sub("", os.path.basename(file.given.rstrip("/")), 1) for file in files]
    uses, search = Counter(names), options.search()
    return [
        Source(file, name if name and uses[name] == 1 else file.given, search)
        for file, name in zip(files, names, strict=True)
    ]


def _from_sheet(sheet: UserFile, options: SequenceOptions) -> tuple[list[Source], list[str]]:
    from pepbayes.io.sheets import read_sheet

    rows = read_sheet(sheet.path, ("sample", "file"), ("enzyme", "instrument"))
    sources: dict[str, Source] = {}
    for row in rows:
        file = user_file(row["file"], sheet=sheet, place=f"line {row.line}")
        if (real := os.path.realpath(file.path)) in sources:
            raise row.error(f"'{file.given}' is listed twice", remedy="Remove one of its rows")
        search = options.search()
        search["enzyme"] = row["enzyme"] or options.enzyme
        try:
            parse_enzyme(search["enzyme"])
        except ConfigError as error:
            raise row.error(error.cause, column="enzyme", remedy=error.remedy) from None
        instrument = re.sub(r"[ -]", "_", row["instrument"].lower()) or options.instrument
        if instrument not in (choices := get_args(InstrumentChoice)):
            cause = f"'{row['instrument'][:80]}' is not a class of instrument"
            raise row.error(cause, column="instrument", remedy=suggest(instrument[:80], choices))
        search["instrument"] = cast(InstrumentChoice, instrument)
        sources[real] = Source(file, row["sample"], search)
    return list(sources.values()), rows.warnings


def _model_file(model: str) -> UserFile | None:
    if model in _MODELS:
        return None
    try:
        return user_file(model)
    except InputError:
        if set(model) & set("./\\"):
            raise
        raise ConfigError(
            f"'{model[:80]}' is neither a model nor a file",
            place="sequence.model",
            remedy=suggest(model[:80], _MODELS),
        ) from None


def _find_pepnovo(options: PepNovoOptions) -> dict[str, Any]:
    named = options.executable
    program = shutil.which(user_file(named).path if os.sep in named else named)
    if not program:
        raise ConfigError(
            f"PepNovo+ was not found as the program '{named}'",
            place="sequence.pepnovo.executable",
            remedy="Give the path of your own copy, or use 'candidates: builtin'",
        )
    real = Path(program).resolve()
    folders = [real.parent / "Models", real.parent.parent / "Models"]
    if options.model_directory:
        folders = [Path(user_file(options.model_directory).path).resolve()]
    for folder in folders:
        if (folder / f"{options.model}.txt").is_file():
            return options.model_dump() | {"executable": str(real), "model_directory": str(folder)}
    raise ConfigError(
        f"PepNovo's model {options.model} is not in {folders[-1]}",
        place="sequence.pepnovo.model_directory",
        remedy="Give the folder 'Models' that came with it",
    )
