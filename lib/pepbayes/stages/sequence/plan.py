"""The plan of the branch `sequence`: its files, what each is searched for, and its chunks."""

import hashlib
import math
import os
import re
import shutil
from collections.abc import Container, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple, cast, get_args

from pepbayes.chemistry.enzymes import parse_enzyme
from pepbayes.config.search import Denoising, Digestion, InstrumentChoice, PepNovoProgram, Search
from pepbayes.config.sequence import PepNovoOptions, SequenceOptions
from pepbayes.errors import ConfigError, InputError, suggest
from pepbayes.io.stores import FOLDER, Chunk, read_census
from pepbayes.io.user_files import UserFile, match_files, sample_names, user_file
from pepbayes.stages.batches import Batch, plan_batches, remember_batches
from pepbayes.stages.plan import Plan, Run, result_files

REFERENCE_TABLES = ("matches", "other_peptides", "modifications", "de_novo_agreement")

_MODELS = ("learned", "lewis", "acquah")
_LEARNED_SECONDS = {"fast": 0.005, "default": 0.014, "thorough": 0.06}
_PUBLISHED_SECONDS_A_STEP = 2e-6
_PEPNOVO_SECONDS = 0.06
_REFERENCE_SECONDS = 0.012
_WORKSTATION_CHUNK_MINUTES = 10
_MOST_CHUNKS = 256
_BATCH = f"{FOLDER}/{{batch}}"
_CHUNK = f"{_BATCH}/{{chunk}}"


class SequencedFile(NamedTuple):
    """A file of spectra. `enzyme` and `instrument` are empty unless a sheet gives them."""

    file: UserFile
    sample: str
    enzyme: str = ""
    instrument: InstrumentChoice | None = None

    def search(self, shared: Search) -> Search:
        enzyme, instrument = self.enzyme or shared.enzyme, self.instrument or shared.instrument
        return replace(shared, enzyme=enzyme, instrument=instrument)


@dataclass(frozen=True, kw_only=True)
class SequencePlan(Plan):
    options: SequenceOptions
    files: Sequence[SequencedFile]
    """In input order."""
    batches: Mapping[str, Batch]
    chunk_minutes: float
    model_file: UserFile | None
    proteins: UserFile | None
    prior_proteins: UserFile | None
    candidate_files: list[UserFile]
    pepnovo: PepNovoProgram | None
    reference: Sequence[UserFile] = ()

    @property
    def checkpoints(self) -> list[str]:
        return [f"{FOLDER}/{batch}/census.json" for batch in self.batches]

    def begin(self) -> None:
        remember_batches(self.batches.values(), Path(FOLDER))

    @cached_property
    def batch_of(self) -> dict[str, str]:
        """The batch of each file, by its path as given, in input order."""
        names = {file.given: name for name, batch in self.batches.items() for file in batch.files}
        return {each.file.given: names[each.file.given] for each in self.files}

    @property
    def sample_of(self) -> dict[str, str]:
        return {each.file.given: each.sample for each in self.files}

    @cached_property
    def searches(self) -> dict[str, Search]:
        """How each batch is searched."""
        examples = {self.batch_of[each.file.given]: each for each in self.files}
        shared = self.options.search()
        return {batch: example.search(shared) for batch, example in examples.items()}

    @cached_property
    def digestions(self) -> dict[str, Digestion]:
        """What each index of the reference is for, by the name of its folder."""
        return {
            _index_name(each.enzyme): Digestion(
                enzyme=each.enzyme, fixed_modifications=each.fixed_modifications
            )
            for each in self.searches.values()
        }

    def index_of(self, batch: str) -> list[str]:
        """The folder of a batch's index, if there is a reference."""
        name = _index_name(self.searches[batch].enzyme)
        return [f"{FOLDER}/reference/{name}"] if self.reference else []

    @cached_property
    def denoising(self) -> Denoising:
        return self.options.denoising()

    @property
    def kernels(self) -> list[str]:
        """The models to compile. Built-in candidates come from the learned one."""
        if not self.options.is_published:
            return ["learned", "reference"] if self.reference else ["learned"]
        return ["published"] if self.options.candidates == "random" else ["published", "learned"]

    @property
    def converted(self) -> dict[str, str]:
        """What the conversion writes. Without recalibration, that is the store itself."""
        files = {"converted": f"{_BATCH}/spectra.parquet", "census": f"{_BATCH}/census.json"}
        if self.options.recalibrate:
            files |= {name: f"{_BATCH}/{name}.parquet" for name in ("converted", "surveys")}
        return files

    @property
    def binning_input(self) -> str:
        thresholded = f"{_CHUNK}/thresholded.parquet"
        return thresholded if self.denoising.threshold else f"{_BATCH}/spectra.parquet"

    def binned_rows(self, chunk: str) -> Chunk:
        """Of `binning_input`, which holds the chunk alone if it was thresholded."""
        return Chunk() if self.denoising.threshold else Chunk.parse(chunk)

    @property
    def chunk_inputs(self) -> dict[str, str]:
        """What the sequencing of a chunk reads, by the names in `ChunkInputs`."""
        inputs = {"spectra": f"{_BATCH}/spectra.parquet"}
        if self.denoising.binning:
            inputs["denoised"] = f"{_CHUNK}/binned.parquet"
        elif self.denoising.threshold:
            inputs["denoised"] = f"{_CHUNK}/thresholded.parquet"
        if self.candidate_files:
            inputs["matched"] = f"{_BATCH}/candidates.parquet"
        if self.pepnovo:
            inputs["pepnovo"] = f"{_CHUNK}/pepnovo.parquet"
        if self.prior_proteins:
            inputs["residue_pairs"] = f"{FOLDER}/residue_pairs.parquet"
        return inputs

    @property
    def chunk_tables(self) -> list[str]:
        """What it writes, by the names in `ChunkOutputs`."""
        from_reference = ["reference_candidates"] if self.reference else []
        return ["peptides", *_published_tables(self.options), *from_reference]

    @property
    def answers(self) -> list[str]:
        """With a reference, the tables that take the place of the chunks' `peptides`."""
        return [f"{FOLDER}/{batch}/answers.parquet" for batch in self.batches if self.reference]

    @property
    def ion_tables(self) -> dict[str, list[str]]:
        return {name: result_files(table) for name, table in _ion_tables(self.options).items()}

    @property
    def answer_tables(self) -> dict[str, str]:
        """By the names in `SequencedTables`."""
        names = ["peptides", "other_peptides", "matches"] if self.reference else ["peptides"]
        return {name: f"results/{name}.parquet" for name in names}

    @property
    def mapped_to(self) -> list[UserFile]:
        """The FASTA files that answers are looked up in."""
        return [*self.reference, *filter(None, [self.proteins])]

    @property
    def protein_table(self) -> list[str]:
        return ["results/proteins.parquet"] if self.mapped_to else []

    def chunks(self, census: str) -> list[str]:
        """The ranges `start-stop` of a converted batch's spectra."""
        count = max(each.stop for each in read_census(Path(census)).values())
        seconds = count * _seconds_a_spectrum(self.options)
        parts = min(count, chunk_count(seconds, self.chunk_minutes))
        bounds = [count * part // parts for part in range(parts + 1)]
        return [f"{start}-{stop}" for start, stop in pairwise(bounds)]

    def minutes(self, chunk: str, attempt: int) -> int:
        """The time to ask of a cluster for a chunk, with room for a slow node."""
        start, stop = map(int, chunk.split("-"))
        minutes = 5 + 4 * (stop - start) * _seconds_a_spectrum(self.options) / 60
        return math.ceil(minutes * 2 ** (attempt - 1))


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
    files, warnings = _from_sheet(sheet) if sheet else (_from_patterns(options), [])
    model_file, reference = _model_file(options.model), match_files(options.reference)
    proteins = user_file(options.proteins) if options.proteins else None
    prior = options.published.prior_proteins if options.is_published else None
    prior_proteins = user_file(prior) if prior else None
    outside = options.sources
    candidate_files = match_files(outside.files) if outside else []
    tables = ["peptides", "alternatives", "sequencing_summary", *_ion_tables(options).values()]
    tables += ["distinct_peptides", *_published_tables(options)]
    tables += ["recalibration"] if options.recalibrate else []
    tables += ["proteins", "protein_peptides"] if proteins or reference else []
    tables += REFERENCE_TABLES if reference else ()
    return SequencePlan(
        results=[*result_files(*tables), "results/peptides.mztab"],
        spectra=[each.file for each in files],
        inputs=[
            *filter(None, (sheet, model_file, proteins, prior_proteins)),
            *candidate_files,
            *reference,
        ],
        warnings=warnings,
        skipped_rules=() if options.recalibrate else ["recalibrate"],
        options=options,
        files=files,
        batches=_batches(files),
        chunk_minutes=run.chunk_minutes,
        model_file=model_file,
        reference=reference,
        proteins=proteins,
        prior_proteins=prior_proteins,
        candidate_files=candidate_files,
        pepnovo=_find_pepnovo(options.pepnovo) if outside and outside.pepnovo else None,
    )


def _batches(files: Sequence[SequencedFile]) -> dict[str, Batch]:
    @cache
    def converted(batch: str) -> Container[str] | None:
        census = Path(FOLDER, batch, "census.json")
        return read_census(census) if census.exists() else None

    def lacks(batch: str, file: UserFile) -> bool:
        return (held := converted(batch)) is not None and file.given not in held

    kinds = {each.file: f"{each.enzyme} {each.instrument}" for each in files}
    return plan_batches(kinds, Path(FOLDER), lacks)


def _check_alphabet(options: SequenceOptions) -> None:
    """Refuse modifications that give too many residues, or impossible ones, before any job."""
    if options.changed("fixed_modifications") or options.changed("variable_modifications"):
        from pepbayes.sequencing.alphabet import Alphabet

        rules = options.modifications()
        Alphabet(rules.fixed_modifications, rules.variable_modifications)


def _index_name(enzyme: str) -> str:
    return hashlib.sha256(enzyme.encode()).hexdigest()[:12]


def _ion_tables(options: SequenceOptions) -> dict[str, str]:
    steps, tables = options.denoising(), {"detected": "ions_detected"}
    if steps.threshold or steps.binning:
        tables["distances"] = "denoising_distances"
    return tables


def _published_tables(options: SequenceOptions) -> list[str]:
    published = options.published
    asked = {"posterior_breakdown": published.breakdown, "chain_traces": published.traces}
    return [name for name, wanted in asked.items() if wanted and options.is_published]


def _seconds_a_spectrum(options: SequenceOptions) -> float:
    seconds = _LEARNED_SECONDS[options.effort] + _REFERENCE_SECONDS * bool(options.reference)
    if options.is_published:
        seconds += _PUBLISHED_SECONDS_A_STEP * options.published.steps_of(
            options.model, options.effort
        )
    return seconds + _PEPNOVO_SECONDS * bool(options.sources and options.sources.pepnovo)


def _from_patterns(options: SequenceOptions) -> list[SequencedFile]:
    files = match_files(options.spectra)
    return list(map(SequencedFile, files, sample_names(files)))


def _from_sheet(sheet: UserFile) -> tuple[list[SequencedFile], list[str]]:
    from pepbayes.io.sheets import read_sheet

    rows = read_sheet(sheet.path, ("sample", "file"), ("enzyme", "instrument"))
    files: dict[str, SequencedFile] = {}
    for row in rows:
        file = user_file(row["file"], sheet=sheet, place=f"line {row.line}")
        if (real := os.path.realpath(file.path)) in files:
            raise row.error(f"'{file.given}' is listed twice", remedy="Remove one of its rows")
        try:
            parse_enzyme(row["enzyme"] or "none")
        except ConfigError as error:
            raise row.error(error.cause, column="enzyme", remedy=error.remedy) from None
        instrument = re.sub(r"[ -]", "_", row["instrument"].lower())
        if instrument and instrument not in (choices := get_args(InstrumentChoice)):
            cause = f"'{row['instrument'][:80]}' is not a class of instrument"
            raise row.error(cause, column="instrument", remedy=suggest(instrument[:80], choices))
        chosen = cast(InstrumentChoice, instrument) if instrument else None
        files[real] = SequencedFile(file, row["sample"], row["enzyme"], chosen)
    return list(files.values()), rows.warnings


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


def _find_pepnovo(options: PepNovoOptions) -> PepNovoProgram:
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
            return options.select(PepNovoProgram, executable=str(real), model_directory=str(folder))
    raise ConfigError(
        f"PepNovo's model {options.model} is not in {folders[-1]}",
        place="sequence.pepnovo.model_directory",
        remedy="Give the folder 'Models' that came with it",
    )
