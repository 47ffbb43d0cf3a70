"""Who is in a cohort and where their values are, with every fault that shows before a job runs."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal

import numpy as np

from pepbayes.config.cohort import CohortOptions
from pepbayes.errors import ConfigError, InputError, suggest
from pepbayes.io.cells import column_key
from pepbayes.io.cohort.covariates import check_covariates, read_covariates, read_other_columns
from pepbayes.io.cohort.protein_tables import check_runs, place_runs, sheet_runs
from pepbayes.io.cohort.sheets import (
    SHEET_COLUMNS,
    check_samples,
    column_mz,
    read_peak_table,
    read_runs_sheet,
    read_spectra_sheet,
    samples_of,
)
from pepbayes.io.cohort.spectra import SheetSpectra, find_sources
from pepbayes.io.matrix import Matrix
from pepbayes.io.schemas.proteins_quantified import PROTEIN_QUANTITIES_FILE
from pepbayes.io.sheets import Sheet, read_sheet
from pepbayes.io.user_files import UserFile, user_file
from pepbayes.roster import Facts, Roster, Sample

_TYPICAL_PEAKS, _TYPICAL_PROTEINS = 300, 4000
_BYTES_A_CELL, _GZIP_RATIO = 7, 4
_QUANTIFY_COLUMNS = ("group", "role", "exclude", "dilution", "fraction", "channel")
_CLINICAL = (
    "age",
    "sex",
    "gender",
    "bmi",
    "weight",
    "height",
    "smoker",
    "smoking",
    "site",
    "order",
)


@dataclass(frozen=True, kw_only=True)
class Enrolment:
    """`kind` names the rules that make the matrix."""

    kind: Literal["profiles", "peak_table", "protein_table", "quantities", "protein_quantities"]
    roster: Roster
    peaks: int
    """How many there are, or a guess."""
    sheet: UserFile | None = None
    table: UserFile | None = None
    spectra: Sequence[SheetSpectra] = ()
    other_columns: Mapping[str, Facts] = field(default_factory=dict)
    warnings: Sequence[str] = ()


def enrol(options: CohortOptions, quantify: Any) -> Enrolment:
    """`quantify` is the plan of that branch, if it runs."""
    if options.quantified:
        enrolment = _of_quantify(options, quantify)
    elif options.peak_table:
        enrolment = _of_peak_table(options, user_file(options.peak_table))
    elif options.protein_table:
        enrolment = _of_protein_table(options, user_file(options.protein_table))
    else:
        enrolment = _of_spectra(options)
    roster, file = enrolment.roster, enrolment.sheet or enrolment.table
    where = file.given if file else "quantify.samples"
    check_samples(roster.samples, where)
    classes = {sample.name: sample.label for sample in roster.samples}
    _check_classes([options.reference] if options.reference else [], classes, "reference")
    _check_classes((name for pair in options.contrasts for name in pair), classes, "contrasts")
    check_covariates(roster.covariates, classes, where)
    return enrolment


def _check_classes(names: Iterable[str], classes: Mapping[str, str], option: str) -> None:
    for name in names:
        if name not in classes.values():
            remedy = suggest(name, set(classes.values()))
            raise ConfigError(f"'{name}' is no class", place=f"cohort.{option}", remedy=remedy)


def _of_sheet(options: CohortOptions, sheet: Sheet, /, **known: Any) -> Enrolment:
    roster = Roster(
        samples_of(sheet), read_covariates(sheet, options.covariates), options.reference
    )
    others = read_other_columns(sheet, [*SHEET_COLUMNS, *options.covariates])
    return Enrolment(roster=roster, other_columns=others, warnings=sheet.warnings, **known)


def _of_spectra(options: CohortOptions) -> Enrolment:
    file = user_file(options.samples or "")
    sheet = read_spectra_sheet(file.path)
    spectra = find_sources(sheet, file)
    return _of_sheet(
        options, sheet, kind="profiles", peaks=_TYPICAL_PEAKS, sheet=file, spectra=spectra
    )


def _of_peak_table(options: CohortOptions, file: UserFile) -> Enrolment:
    table = read_peak_table(file.path, options.covariates)
    covariates = read_covariates(table.sheet, options.covariates)
    return Enrolment(
        kind="peak_table",
        roster=Roster(samples_of(table.sheet), covariates, options.reference),
        peaks=len(table.names),
        table=file,
        other_columns=_unlike_peaks(table),
        warnings=table.sheet.warnings,
    )


def _unlike_peaks(table: Matrix) -> dict[str, Facts]:
    """Columns that may be facts about the samples: by their names, or as the others have an m/z."""
    nameless = np.isnan(column_mz(table.names))
    samples, masses = [row["sample"] for row in table.sheet], nameless.mean() < 0.5
    return {
        name: {
            sample: value
            for sample, value in zip(samples, column.tolist(), strict=True)
            if value == value
        }
        for name, column, odd in zip(table.names, table.values.T, nameless, strict=True)
        if (masses and odd) or column_key(name).partition("_")[0] in _CLINICAL
    }


def _of_protein_table(options: CohortOptions, table: UserFile) -> Enrolment:
    file = user_file(options.samples or "")
    sheet = read_runs_sheet(file.path)
    size = table.size * (_GZIP_RATIO if table.path.lower().endswith(".gz") else 1)
    peaks = 1 + size // (_BYTES_A_CELL * check_runs(table.path, sheet))
    found = _of_sheet(options, sheet, kind="protein_table", peaks=peaks, sheet=file, table=table)
    return replace(found, roster=replace(found.roster, runs=sheet_runs(sheet)))


def _of_quantify(options: CohortOptions, quantify: Any) -> Enrolment:
    asked = f"'{options.quantified}: quantified'"
    if quantify is None:
        raise ConfigError(f"{asked} needs a section 'quantify'", remedy="Add one, or name a table")
    known: dict[str, Any] = {
        "kind": "quantities",
        "peaks": len(quantify.targets) or _TYPICAL_PROTEINS,
    }
    if options.protein_table:
        known["kind"] = "protein_quantities"
        if PROTEIN_QUANTITIES_FILE not in quantify.results:
            raise ConfigError(
                f"{asked} needs proteins, and 'quantify' measures a sheet of targets",
                remedy="Use 'peak_table: quantified', or take the targets from identifications",
            )
    rows = [row for row in quantify.samples if not row.exclude]
    if options.samples:
        return _of_own_sheet(options, sorted({row.sample for row in rows}), known)
    samples = [
        Sample(row.sample, row.group, row.subject, row.batch)
        for row in rows
        if row.role == "unknown" and row.group
    ]
    if not samples:
        raise ConfigError(
            f"{asked} takes each sample's class from the column 'group'",
            place="quantify.samples",
            remedy="Add that column to the sheet, or give 'cohort' a sheet under 'samples'",
        )
    covariates, others = _facts_of_quantify(options, user_file(quantify.options.samples))
    roster = Roster(samples, covariates, options.reference)
    return Enrolment(roster=roster, other_columns=others, **known)


def _facts_of_quantify(options: CohortOptions, file: UserFile) -> tuple[dict[str, Facts], ...]:
    """The covariates and the other columns of its sheet. An SDRF file offers neither."""
    try:
        sheet = read_sheet(file.path, ["sample"])
    except InputError as error:
        if not options.covariates:
            return {}, {}
        error.remedy = "For covariates, give 'cohort' a sheet of its own under 'samples'"
        raise
    used = [*SHEET_COLUMNS, *_QUANTIFY_COLUMNS, *options.covariates]
    return read_covariates(sheet, options.covariates), read_other_columns(sheet, used)


def _of_own_sheet(options: CohortOptions, measured: list[str], known: dict[str, Any]) -> Enrolment:
    file = user_file(options.samples or "")
    sheet = read_runs_sheet(file.path)
    runs = [measured[place] for place in place_runs(measured, sheet, "'quantify'")]
    found = _of_sheet(options, sheet, sheet=file, **known)
    return replace(found, roster=replace(found.roster, runs=runs))
