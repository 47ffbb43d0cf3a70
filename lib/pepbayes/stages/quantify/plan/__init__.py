"""The plan of the branch `quantify`: its sheets, and the chunks of spectra that jobs fit."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from pepbayes.chemistry.reporters import KITS
from pepbayes.config.quantify import (
    SEQUENCED,
    AlignmentSettings,
    AssaySettings,
    FitOptions,
    IdentificationSettings,
    MeasureSettings,
    OtherEngines,
    QuantifyOptions,
    SurveySettings,
    TargetSettings,
)
from pepbayes.errors import InputError
from pepbayes.io.schemas.elution import ALIGNMENT, CHROMATOGRAMS_FILE
from pepbayes.io.schemas.proteins_quantified import PEPTIDE_QUANTITIES
from pepbayes.io.schemas.quantify import CURVES_FILE, ENVELOPE_RESULTS
from pepbayes.io.spectra.pieces import Piece
from pepbayes.io.text import excerpt
from pepbayes.io.user_files import UserFile, match_files, user_file
from pepbayes.quantification.targets import Target
from pepbayes.stages.plan import Plan, Run, result_files
from pepbayes.stages.quantify.plan.chunks import RunLabel, chunk_lenders, chunk_rows, find_lenders
from pepbayes.stages.quantify.plan.files import SURVEY
from pepbayes.stages.quantify.plan.plexes import (
    ReporterPlan,
    every_channel,
    plan_reporters,
    with_plexes,
)
from pepbayes.stages.quantify.plan.roll_up import RollUpPlan, plan_roll_up
from pepbayes.stages.quantify.plan.samples import (
    KnownAmount,
    SampleRow,
    read_known_amounts,
    read_samples,
    with_roles,
)
from pepbayes.stages.quantify.plan.targets import read_targets
from pepbayes.stages.quantify.tables.listings import Listing


@dataclass(frozen=True, kw_only=True)
class QuantifyPlan(Plan):
    """`targets` are those of the sheet, and none if they come from identifications."""

    options: QuantifyOptions
    samples: tuple[SampleRow, ...]
    targets: Sequence[Listing]
    known_amounts: Sequence[KnownAmount]
    identified_spectra: Sequence[UserFile]
    """The files in which peptides are identified."""
    searches: Sequence[UserFile]
    """Other engines' results, if those identify them."""
    chunks: dict[str, list[Piece]]
    lending_chunks: dict[str, list[Piece]]
    """Of the identified files that are no sample."""
    reporters: ReporterPlan | None
    """If reporter ions are read instead of envelopes."""
    roll_up: RollUpPlan | None

    @property
    def identification_settings(self) -> IdentificationSettings:
        source = self.options.targets
        return IdentificationSettings(source.max_q_value if isinstance(source, OtherEngines) else 1)

    @property
    def survey_settings(self) -> SurveySettings:
        return self.options.select(SurveySettings)

    @property
    def alignment_settings(self) -> AlignmentSettings:
        return self.options.select(AlignmentSettings)

    @property
    def target_settings(self) -> TargetSettings:
        return self.options.select(TargetSettings)

    @property
    def measure_settings(self) -> MeasureSettings:
        fit = {name: getattr(self.options, name) for name in FitOptions.model_fields}
        return self.options.select(MeasureSettings, fit=FitOptions(**fit))

    @property
    def summary_settings(self) -> AssaySettings:
        return self.options.select(AssaySettings)

    @property
    def ions(self) -> list[Target]:
        """The targets without their amounts and units, on which no fit depends."""
        return [each.target for each in self.targets]

    @property
    def sample_names(self) -> list[str]:
        return [row.sample for row in self.samples]

    @property
    def runs(self) -> list[RunLabel]:
        lenders = (piece.file for chunk in self.lending_chunks.values() for piece in chunk)
        measured = [RunLabel(row.file.given, row.fraction) for row in self.samples]
        return [*measured, *(RunLabel(file.given, None) for file in lenders)]

    @property
    def surveys(self) -> list[str]:
        return [SURVEY.format(chunk=chunk) for chunk in (*self.chunks, *self.lending_chunks)]

    def pieces(self, wildcards: Any) -> list[Piece]:
        return self.chunks.get(wildcards.chunk) or self.lending_chunks[wildcards.chunk]

    def files(self, wildcards: Any) -> list[UserFile]:
        return [piece.file for piece in self.pieces(wildcards)]

    def if_identified(self, *files: str) -> list[str]:
        """Files that a sheet of targets does without."""
        return [] if self.targets else list(files)

    def if_eluting(self, file: str) -> list[str]:
        """A file that targets without retention times do without."""
        is_plate = self.targets and all(each.retention_time is None for each in self.ions)
        return [] if is_plate else [file]

    def if_sequenced(self, file: str) -> list[str]:
        return [file] if self.options.targets == SEQUENCED else []

    def selections(self) -> Iterable[tuple[UserFile, str, str]]:
        """A `spot` whose file serves no other only says where it was on the plate."""
        for piece in (piece for chunk in self.chunks.values() for piece in chunk):
            for _, spot, scans in piece.selections:
                yield piece.file, spot if piece.is_plate and not scans else "", scans

    def work_files(self, table: str) -> list[str]:
        return [f"work/quantify/{chunk}/{table}.parquet" for chunk in self.chunks]


def plan(options: QuantifyOptions, run: Run) -> QuantifyPlan:
    """Read the sheets."""
    inputs: list[UserFile] = []
    sequence: Any = run.upstream["sequence"] if options.targets == SEQUENCED else None
    sequenced = sequence.spectra if sequence else ()
    kit = KITS.get(options.reporters or "")
    names = sequence.sample_of if sequence else {}
    rows = [SampleRow(names[file.given], file) for file in sequenced]
    rows = every_channel(sequenced, kit) if kit else rows
    warnings: list[str] = []
    if options.samples is not None:
        inputs.append(user_file(options.samples))
        rows, warnings = read_samples(inputs[-1], kit, sequenced)
    if all(row.exclude for row in rows):
        raise InputError("excludes every row", file=options.samples, remedy="Keep at least one")

    targets: list[Listing] = []
    natives, searches = None, []
    if isinstance(options.targets, OtherEngines):
        searches = match_files(options.targets.identifications)
        inputs += searches
    elif not sequence:
        inputs.append(user_file(options.targets))
        targets, more = read_targets(inputs[-1])
        natives = {each.target.name for each in targets if not each.target.natives}
        warnings += more

    known: list[KnownAmount] = []
    if options.known_amounts is not None:
        inputs.append(user_file(options.known_amounts))
        known, more = read_known_amounts(inputs[-1], {row.sample for row in rows}, natives)
        warnings += more
    rows = with_roles(rows, known)

    results, reporters = [*result_files(*ENVELOPE_RESULTS), CURVES_FILE, CHROMATOGRAMS_FILE], None
    results += [] if targets else result_files(ALIGNMENT.name, PEPTIDE_QUANTITIES.name)
    if kit:
        rows = with_plexes(rows, options.samples)
        reporters = plan_reporters(options, rows)
        results = reporters.results
        inputs += reporters.inputs
        warnings += reporters.warnings
    roll_up = plan_roll_up(results, sequence.results if sequence else None)

    spectra = list({row.file.path: row.file for row in rows if not row.exclude}.values())
    used = {
        "alignment": not (kit or targets),
        "quantify": not kit,
        "reporters": kit,
        "roll_up": roll_up,
    }
    return QuantifyPlan(
        results=[*results, *(roll_up.results if roll_up else ())],
        skipped_rules=[rules for rules, is_used in used.items() if not is_used],
        reporters=reporters,
        roll_up=roll_up,
        spectra=spectra,
        inputs=inputs,
        warnings=warnings + _role_warnings(rows, known),
        options=options,
        samples=tuple(rows),
        targets=targets,
        known_amounts=known,
        identified_spectra=sequenced or spectra,
        searches=searches,
        chunks=chunk_rows(rows, options, len(targets), run.chunk_minutes),
        lending_chunks=chunk_lenders(find_lenders(rows, sequenced), len(rows)),
    )


def _role_warnings(rows: Sequence[SampleRow], known: Sequence[KnownAmount]) -> list[str]:
    listed = {each.sample for each in known}
    lacking = {row.sample for row in rows if row.role in ("calibrator", "qc")} - listed
    if not lacking:
        return []
    return [
        f"quantify: {len(lacking)} calibrators or QCs, such as {excerpt(min(lacking))}, have no "
        "row in known_amounts, and are measured as unknowns are."
    ]
