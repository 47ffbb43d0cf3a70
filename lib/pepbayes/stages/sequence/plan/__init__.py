"""The plan of the branch `sequence`: its files, what each is searched for, and its chunks."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from pathlib import Path

from pepbayes.config.search import Denoising, Digestion, PepNovoProgram, Search
from pepbayes.config.sequence import SequenceOptions
from pepbayes.io.stores import FOLDER, Chunk, read_census
from pepbayes.io.user_files import UserFile, match_files, safe_id, user_file
from pepbayes.stages.batches import Batch, remember_batches
from pepbayes.stages.plan import Plan, Run, result_files
from pepbayes.stages.sequence.plan.chunks import chunk_count, seconds_a_spectrum
from pepbayes.stages.sequence.plan.files import (
    SequencedFile,
    batch_files,
    files_of_patterns,
    files_of_sheet,
)
from pepbayes.stages.sequence.plan.models import find_model, find_pepnovo

REFERENCE_TABLES = ("matches", "other_peptides", "modifications", "de_novo_agreement")

_BATCH = f"{FOLDER}/{{batch}}"
_CHUNK = f"{_BATCH}/{{chunk}}"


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
            safe_id(each.enzyme): Digestion(
                enzyme=each.enzyme, fixed_modifications=each.fixed_modifications
            )
            for each in self.searches.values()
        }

    def index_of(self, batch: str) -> list[str]:
        """The folder of a batch's index, if there is a reference."""
        name = safe_id(self.searches[batch].enzyme)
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
        seconds = count * seconds_a_spectrum(self.options)
        parts = min(count, chunk_count(seconds, self.chunk_minutes))
        bounds = [count * part // parts for part in range(parts + 1)]
        return [f"{start}-{stop}" for start, stop in pairwise(bounds)]

    def minutes(self, chunk: str, attempt: int) -> int:
        """The time to ask of a cluster for a chunk, with room for a slow node."""
        start, stop = map(int, chunk.split("-"))
        minutes = 5 + 4 * (stop - start) * seconds_a_spectrum(self.options) / 60
        return math.ceil(minutes * 2 ** (attempt - 1))


def plan(options: SequenceOptions, run: Run) -> SequencePlan:
    """Find every file, and read the sheet if there is one."""
    _check_alphabet(options)
    sheet = user_file(options.samples) if options.samples else None
    files, warnings = files_of_sheet(sheet) if sheet else (files_of_patterns(options), [])
    model_file, reference = find_model(options.model), match_files(options.reference)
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
        batches=batch_files(files),
        chunk_minutes=run.chunk_minutes,
        model_file=model_file,
        reference=reference,
        proteins=proteins,
        prior_proteins=prior_proteins,
        candidate_files=candidate_files,
        pepnovo=find_pepnovo(options.pepnovo) if outside and outside.pepnovo else None,
    )


def _check_alphabet(options: SequenceOptions) -> None:
    """Refuse modifications that give too many residues, or impossible ones, before any job."""
    if options.changed("fixed_modifications") or options.changed("variable_modifications"):
        from pepbayes.sequencing.alphabet import Alphabet

        rules = options.modifications()
        Alphabet(rules.fixed_modifications, rules.variable_modifications)


def _ion_tables(options: SequenceOptions) -> dict[str, str]:
    steps, tables = options.denoising(), {"detected": "ions_detected"}
    if steps.threshold or steps.binning:
        tables["distances"] = "denoising_distances"
    return tables


def _published_tables(options: SequenceOptions) -> list[str]:
    published = options.published
    asked = {"posterior_breakdown": published.breakdown, "chain_traces": published.traces}
    return [name for name, wanted in asked.items() if wanted and options.is_published]
