"""The stage that turns readings into the result tables of the `quantify` branch."""

import logging
import math
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from pepbayes.config.quantify import AssaySettings
from pepbayes.io.schemas import quantify as schemas
from pepbayes.io.tables import TableSchema, open_result, write_result
from pepbayes.quantification.assay import Assay, Verdict, Well
from pepbayes.quantification.estimates import Estimate
from pepbayes.quantification.observations import (
    Average,
    Observation,
    average_fractions,
    average_samples,
    observe_ratio,
)
from pepbayes.stages.quantify.blanks import blank_warning, first_few
from pepbayes.stages.quantify.listings import Listing, read_listings
from pepbayes.stages.quantify.readings import Readings
from pepbayes.stages.quantify.samples import KnownAmount, SampleRow

Row = dict[str, Any]

_SHAPE = ("shift", "width", "lag", "r_squared", "enrichment")
_OF_SPECTRUM = (
    *_SHAPE,
    *("shift_low", "shift_high", "width_low", "width_high"),
    *("fraction", "signal_to_noise", "adduct_share", "retention_time"),
)
_WRITTEN_AT_ONCE = 20_000

logger = logging.getLogger("pepbayes")


class _Transposed:
    """A table that is filled a target at a time, and written a sample at a time."""

    def __init__(self, schema: TableSchema, length: int, targets: int) -> None:
        self.schema, self._filled = schema, 0
        self._columns = {
            column.name: np.full((length, targets), np.nan if column.type == "float" else None)
            for column in schema.columns
        }

    def add_target(self, rows: Sequence[Row]) -> None:
        for name, values in self._columns.items():
            values[:, self._filled] = [row.get(name) for row in rows]
        self._filled += 1

    def write(self, path: Path, metadata: Row | None = None) -> None:
        flat = {name: each[:, : self._filled].ravel() for name, each in self._columns.items()}
        with open_result(path, self.schema, metadata) as table:
            for start in range(0, len(flat["target"]), _WRITTEN_AT_ONCE):
                table.write({name: flat[name][start : start + _WRITTEN_AT_ONCE] for name in flat})


class Results(NamedTuple):
    quantities: Path
    areas: Path
    replicates: Path
    spectrum_qc: Path
    calibration: Path
    calibration_points: Path
    targets: Path


def summarise_quantities(
    scans: Sequence[Path],
    readings: Sequence[Path],
    found: Path | None,
    results: Results,
    rows: Sequence[SampleRow],
    listed: Sequence[Listing],
    known_amounts: Sequence[KnownAmount],
    settings: AssaySettings,
) -> None:
    """The targets are those `listed` in the sheet, or those `found` by identification."""
    targets = [*listed, *read_listings(found)]
    measured = Readings(rows, [each.target for each in targets], scans, readings)
    summary = _Summary(rows, targets, known_amounts, settings)
    for place, target in enumerate(targets):
        summary.add_target(target, measured.areas(place))
    warnings = [*measured.warnings(), *summary.warnings, *first_few(summary.dirty_blanks)]
    for warning in warnings:
        logger.warning(warning)
    summary.quantities.write(results.quantities, {"warnings": warnings})
    summary.replicates.write(results.replicates)
    summary.areas.write(results.areas)
    write_result(results.calibration, schemas.CALIBRATION, summary.calibration)
    write_result(results.calibration_points, schemas.CALIBRATION_POINTS, summary.points)
    write_result(results.spectrum_qc, schemas.SPECTRUM_QC, measured.spectrum_qc())
    write_result(results.targets, schemas.TARGETS, map(Listing.row, targets))


class _Summary:
    def __init__(
        self,
        rows: Sequence[SampleRow],
        targets: Sequence[Listing],
        known_amounts: Sequence[KnownAmount],
        settings: AssaySettings,
    ) -> None:
        self._rows, self._settings = rows, settings
        spectra: dict[str, list[int]] = {}
        for spectrum, row in enumerate(rows):
            spectra.setdefault(row.sample, []).append(spectrum)
        self._spectra = list(spectra.values())
        self._samples = [rows[replicates[0]] for replicates in self._spectra]
        self._standards: dict[str, list[Listing]] = {}
        for listing in targets:
            for native in listing.target.natives:
                self._standards.setdefault(native, []).append(listing)
        self._known = {(each.sample, each.target): each.amount for each in known_amounts}
        self._known_units = {each.target: each.unit for each in known_amounts if each.unit}
        self.warnings = (
            [] if targets else ["No peptide is confident, so there is none to quantify."]
        )
        if strangers := {each.target for each in known_amounts} - {t.target.name for t in targets}:
            self.warnings.append(
                f"known_amounts names '{min(strangers)}', which was not sequenced."
            )
        self.dirty_blanks: list[str] = []
        self.replicates = _Transposed(schemas.REPLICATES, len(rows), len(targets))
        self.areas = _Transposed(schemas.AREAS, len(spectra), len(targets))
        self.quantities = _Transposed(schemas.QUANTITIES, len(spectra), len(targets))
        self.calibration: list[Row] = []
        self.points: list[Row] = []

    def add_target(self, listing: Listing, areas: list[Observation]) -> None:
        name, means = listing.target.name, self._average(areas)
        pairs = zip(self._samples, means, strict=True)
        self.areas.add_target([_area_row(name, *pair) for pair in pairs])
        responses, assay = areas, Assay("none")
        if name in self._standards:
            responses = list(map(observe_ratio, areas))
            means = self._average(responses)
        if not listing.target.natives:
            assay = self._add_native(listing, means)
        self.replicates.add_target(list(self._replicate_rows(name, areas, responses, assay)))

    def _average(self, observations: Sequence[Observation]) -> list[Average]:
        return average_samples([[observations[at] for at in each] for each in self._spectra])

    def _add_native(self, listing: Listing, responses: Sequence[Average]) -> Assay:
        name, standards = listing.target.name, self._standards.get(listing.target.name, [])
        wells = [
            Well(mean, row.role, row.dilution, self._known.get((row.sample, name), math.nan))
            for row, mean in zip(self._samples, responses, strict=True)
        ]
        amounts = [standard.amount or 0.0 for standard in standards]
        assay = Assay.of(wells, sum(amounts) if all(amounts) else None, self._settings.weighting)
        wanted = any(well.role == "calibrator" and well.nominal > 0 for well in wells)
        if wanted and assay.source != "calibrators":
            self.warnings.append(
                f"The calibrators of '{name}' give no rising line, and are not used."
            )
        units = [self._known_units.get(name) if assay.source == "calibrators" else None]
        units += [each.unit for each in (*standards, listing)]
        unit = next(filter(None, units), None) if assay.line else None

        if dirty := blank_warning(name, [row.sample for row in self._samples], wells, assay, unit):
            self.dirty_blanks.append(dirty)
        verdicts = [assay.judge(well, self._settings.max_bias) for well in wells]
        rows = list(zip(self._samples, wells, verdicts, strict=True))
        common = {"target": name, "unit": unit}
        quantities = [_quantity_row(*row) | common for row in rows]
        if standards:
            fractions = average_fractions(responses)
            for row, ratio, fraction in zip(quantities, responses, fractions, strict=True):
                row |= _ratio_row(ratio, fraction)
        self.quantities.add_target(quantities)
        points = [_point_row(name, *row, assay) for row in rows if row[1].nominal >= 0]
        self.points += points
        response = {"response": "ratio" if standards else "area"}
        self.calibration.append(_calibration_row(assay, points) | common | response)
        return assay

    def _replicate_rows(
        self, name: str, areas: list[Observation], responses: list[Observation], assay: Assay
    ) -> Iterator[Row]:
        for spectrum, row in enumerate(self._rows):
            area, response = areas[spectrum], responses[spectrum]
            record = {field: getattr(area.reading, field) for field in _OF_SPECTRUM}
            record |= {"spectrum": spectrum, "sample": row.sample, "target": name}
            record |= {"status": response.status} | _with_interval(
                "area", area.estimate, area.status
            )
            if name in self._standards:
                record |= _with_interval("ratio", response.estimate, response.status)
            if assay.line:
                amount = assay.line.amount(response.estimate).value * row.dilution
                record["amount"] = max(amount, 0.0)
            yield record


def _with_interval(name: str, estimate: Estimate, status: str) -> Row:
    low, high = estimate.interval()
    low = min(low, 0.0) if status == "absent" else low
    return {name: estimate.value, f"{name}_low": low, f"{name}_high": high}


def _average_row(sample: SampleRow, mean: Average) -> Row:
    return {
        "sample": sample.sample,
        "status": mean.status,
        "replicates": mean.replicates,
        "cv": mean.cv,
        "signal_to_noise": mean.signal_to_noise,
    }


def _area_row(target: str, sample: SampleRow, mean: Average) -> Row:
    row = _average_row(sample, mean) | {field: mean.mean(field) for field in _SHAPE}
    return row | {"target": target} | _with_interval("area", mean.estimate, mean.status)


def _quantity_row(sample: SampleRow, well: Well, verdict: Verdict) -> Row:
    mean = well.response
    row = _average_row(sample, mean) | _with_interval("amount", verdict.amount, verdict.status)
    row |= {field: mean.mean(field) for field in ("area", "r_squared")}
    row |= {
        field: getattr(sample, field) or None for field in ("group", "role", "subject", "batch")
    }
    amount = max(verdict.amount.value, 0.0)
    return row | {
        "status": verdict.status,
        "amount": amount,
        "level": max(mean.estimate.value * well.dilution, 0.0) if math.isnan(amount) else amount,
        "known_amount": well.known_amount,
        "bias": verdict.bias,
        "accepted": verdict.accepted,
    }


def _ratio_row(ratio: Average, fraction: Estimate) -> Row:
    row = _with_interval("ratio", ratio.estimate, ratio.status)
    row |= _with_interval("fraction", fraction, ratio.status)
    return row | {"fraction_high": min(row["fraction_high"], 1.0)}


def _point_row(target: str, sample: SampleRow, well: Well, verdict: Verdict, assay: Assay) -> Row:
    return _with_interval("response", well.response.estimate, well.response.status) | {
        "target": target,
        "sample": sample.sample,
        "role": well.role,
        "status": verdict.status,
        "known_amount": well.nominal,
        "back_calculated": verdict.amount.value / well.dilution,
        "bias": verdict.bias,
        "used": well.calibrates and assay.source == "calibrators",
        "accepted": verdict.accepted,
    }


def _calibration_row(assay: Assay, points: Sequence[Mapping[str, Any]]) -> Row:
    row = {field: getattr(assay, field) for field in ("source", "lod", "loq", "lowest", "highest")}
    if assay.line:
        row |= {"slope": assay.line.slope, "intercept": assay.line.intercept}
    if assay.source == "calibrators":
        row |= {
            field: getattr(assay.line, field) for field in ("weighting", "r_squared", "scatter")
        }
        accepted = [bool(point["accepted"]) for point in points if point["used"]]
        row |= {"calibrators": len(accepted), "calibrators_accepted": sum(accepted)}
    return row
