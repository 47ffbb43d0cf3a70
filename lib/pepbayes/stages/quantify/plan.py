"""The plan of the branch `quantify`: its sheets, and the chunks of spectra that jobs fit."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from pepbayes.chemistry.reporters import KITS
from pepbayes.config.quantify import (
    SEQUENCED,
    AssaySettings,
    FitOptions,
    MeasureSettings,
    QuantifyOptions,
    TargetSettings,
)
from pepbayes.errors import InputError
from pepbayes.io.schemas.quantify import CURVES_FILE, ENVELOPE_RESULTS
from pepbayes.io.text import excerpt
from pepbayes.io.user_files import UserFile, safe_id, user_file
from pepbayes.quantification.targets import Target
from pepbayes.stages.plan import Plan, Run, result_files
from pepbayes.stages.quantify.listings import Listing
from pepbayes.stages.quantify.plexes import ReporterPlan, every_channel, plan_reporters, with_plexes
from pepbayes.stages.quantify.roll_up_plan import RollUpPlan, plan_roll_up
from pepbayes.stages.quantify.samples import (
    KnownAmount,
    SampleRow,
    read_known_amounts,
    read_samples,
    with_roles,
)
from pepbayes.stages.quantify.targets import read_targets

TARGETS_FILE = "work/quantify/targets.parquet"
SIGHTINGS_FILE = "work/quantify/sightings.parquet"

_OWN_JOBS = 24
"""Up to this many files each have a job, so that one that fails costs the others nothing."""
_FEWEST_CHUNKS, _MOST_CHUNKS = 6, 256
_SPOTS_A_PIECE, _PIECES_A_FILE = 200, 4
"""Each piece of a plate's file reads all of it."""
_SECONDS_A_TARGET = {"mixture": 0.003, "em": 0.005, "grid": 0.3, "em_grid": 0.1}
_SECONDS_A_MEGABYTE = 0.05
_SEQUENCED_A_MEGABYTE = 5


class Piece(NamedTuple):
    """Spectra of one file."""

    file: UserFile
    selections: list[tuple[int, str, str]]
    """The row of the sample sheet, its `spot` and its `scans`."""
    is_plate: bool
    """Whether the sheet takes several spots from the file."""


@dataclass(frozen=True, kw_only=True)
class QuantifyPlan(Plan):
    """`targets` are those of the sheet, and none if they come from identifications."""

    options: QuantifyOptions
    samples: tuple[SampleRow, ...]
    targets: Sequence[Listing]
    known_amounts: Sequence[KnownAmount]
    identified_spectra: Sequence[UserFile]
    """The files in which peptides are identified."""
    chunks: dict[str, list[Piece]]
    reporters: ReporterPlan | None
    """If reporter ions are read instead of envelopes."""
    roll_up: RollUpPlan | None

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

    def if_identified(self, file: str) -> list[str]:
        """An input that a sheet of targets does without."""
        return [] if self.targets else [file]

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
    sequenced = run.upstream["sequence"].spectra if options.targets == SEQUENCED else ()
    kit = KITS.get(options.reporters or "")
    rows = [SampleRow(file.given, file) for file in sequenced]
    rows = every_channel(sequenced, kit) if kit else rows
    warnings: list[str] = []
    if options.samples is not None:
        inputs.append(user_file(options.samples))
        rows, warnings = read_samples(inputs[-1], kit, sequenced)
    if all(row.exclude for row in rows):
        raise InputError("excludes every row", file=options.samples, remedy="Keep at least one")

    targets: list[Listing] = []
    natives = None
    if options.targets != SEQUENCED:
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

    results, reporters = [*result_files(*ENVELOPE_RESULTS), CURVES_FILE], None
    if kit:
        rows = with_plexes(rows, options.samples)
        reporters = plan_reporters(options, rows)
        results = reporters.results
        inputs += reporters.inputs
        warnings += reporters.warnings
    roll_up = plan_roll_up(results, run.upstream["sequence"].results if sequenced else None)

    pieces = _pieces(rows)
    return QuantifyPlan(
        results=[*results, *(roll_up.results if roll_up else ())],
        skipped_rules=["quantify" if kit else "reporters", *["roll_up"] * (not roll_up)],
        reporters=reporters,
        roll_up=roll_up,
        spectra=list({piece.file.path: piece.file for piece in pieces}.values()),
        inputs=inputs,
        warnings=warnings + _role_warnings(rows, known),
        options=options,
        samples=tuple(rows),
        targets=targets,
        known_amounts=known,
        identified_spectra=sequenced,
        chunks=_chunks(pieces, _seconds(pieces, options, targets) / (60 * run.chunk_minutes)),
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


def _pieces(rows: Sequence[SampleRow]) -> list[Piece]:
    by_file: dict[str, list[int]] = {}
    for place, row in enumerate(rows):
        by_file.setdefault(row.file.path, []).append(place)
    pieces = []
    for places in by_file.values():
        file, is_plate = rows[places[0]].file, len({rows[at].spot for at in places}) > 1
        wanted = [(at, rows[at].spot, rows[at].scans) for at in places if not rows[at].exclude]
        count = min(math.ceil(len(wanted) / _SPOTS_A_PIECE), _PIECES_A_FILE)
        pieces += [Piece(file, part, is_plate) for part in _split(wanted, count)]
    return pieces


def _seconds(pieces: Sequence[Piece], options: QuantifyOptions, targets: list[Listing]) -> float:
    """Roughly, and from the median size: mending one file must not move the others' chunks."""
    size = sorted(piece.file.size for piece in pieces)[len(pieces) // 2]
    megabytes = 2 ** round(math.log2(size + 1)) / 2**20
    count = len(targets) or _SEQUENCED_A_MEGABYTE * megabytes
    fits = count * (1 + len(options.adducts)) * sum(len(piece.selections) for piece in pieces)
    reading = _SECONDS_A_MEGABYTE * megabytes * len(pieces)
    return reading + fits * _SECONDS_A_TARGET.get(options.method, 0.02)


def _chunks(pieces: list[Piece], wanted: float) -> dict[str, list[Piece]]:
    count = min(max(2 * math.ceil(wanted / 2), _FEWEST_CHUNKS), _MOST_CHUNKS, len(pieces))
    chunks = _split(pieces, len(pieces) if len(pieces) <= _OWN_JOBS else count)
    return {safe_id(f"{each[0].file.path} {each[0].selections[0]}"): each for each in chunks}


def _split(items: list[Any], count: int) -> list[list[Any]]:
    return [items[len(items) * at // count : len(items) * (at + 1) // count] for at in range(count)]
