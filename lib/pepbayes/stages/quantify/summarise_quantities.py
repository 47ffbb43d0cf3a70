"""The stage that turns readings into the result tables of the `quantify` branch."""

import logging
import math
from collections.abc import Sequence
from itertools import groupby
from pathlib import Path
from statistics import median
from typing import NamedTuple

import numpy as np

from pepbayes.config.quantify import AssaySettings
from pepbayes.io.schemas import quantify as schemas
from pepbayes.io.schemas.proteins_quantified import PEPTIDE_QUANTITIES
from pepbayes.io.tables import write_result
from pepbayes.quantification.assay import Assay, AssayWell
from pepbayes.quantification.blanks import blank_warning, first_few
from pepbayes.quantification.design import SampleDesign
from pepbayes.quantification.normalisation import FEWEST_SHARED
from pepbayes.quantification.observations import (
    Average,
    Observation,
    average_fractions,
    observe_ratio,
)
from pepbayes.quantification.totals import add_charges, add_fractions, pool_ratios
from pepbayes.spectrum import Floats
from pepbayes.stages.quantify.plan.samples import KnownAmount, SampleRow
from pepbayes.stages.quantify.tables import result_rows
from pepbayes.stages.quantify.tables.listings import Listing, read_listings
from pepbayes.stages.quantify.tables.readings import Readings
from pepbayes.stages.quantify.tables.result_rows import Row, Transposed

logger = logging.getLogger("pepbayes")


class Results(NamedTuple):
    quantities: Path
    areas: Path
    replicates: Path
    spectrum_qc: Path
    calibration: Path
    calibration_points: Path
    targets: Path
    peptide_quantities: Path | None = None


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
    targets, design = [*listed, *read_listings(found)], SampleDesign(rows)
    measured = Readings(rows, [each.target for each in targets], scans, readings)
    factors = design.factors(measured.peak_areas())
    if settings.normalisation == "none":
        factors[:] = 1
    summary = _Summary(design, targets, known_amounts, np.nan_to_num(factors, nan=1.0), settings)
    peptides = Transposed(PEPTIDE_QUANTITIES, len(design.samples), len(targets) * bool(found))
    for _, ions in groupby(
        enumerate(targets), key=lambda pair: _peptide_of(pair[1]) if found else pair[0]
    ):
        added = [(each, summary.add(each, measured.areas(at), bool(found))) for at, each in ions]
        if found:
            totals = add_charges([means for each, means in added if not each.target.natives])
            pairs = zip(design.samples, totals, strict=True)
            peptides.add_target([result_rows.peptide_row(added[0][0], *pair) for pair in pairs])
    warnings = [*measured.warnings(), *summary.warnings, *first_few(summary.dirty_blanks)]
    warnings += _unnormalised(rows, factors) if found and targets else []
    for warning in warnings:
        logger.warning(warning)
    summary.quantities.write(results.quantities, {"warnings": warnings})
    summary.replicates.write(results.replicates)
    summary.areas.write(results.areas)
    write_result(results.calibration, schemas.CALIBRATION, summary.calibration)
    write_result(results.calibration_points, schemas.CALIBRATION_POINTS, summary.points)
    write_result(results.spectrum_qc, schemas.SPECTRUM_QC, measured.spectrum_qc(factors))
    write_result(results.targets, schemas.TARGETS, map(Listing.row, targets))
    if results.peptide_quantities:
        peptides.write(results.peptide_quantities)


def _peptide_of(listing: Listing) -> str:
    """An identified peptide's targets follow one another, each named `PEPTIDE/charge`."""
    return next(iter(listing.target.natives), listing.target.name).rpartition("/")[0]


def _unnormalised(rows: Sequence[SampleRow], factors: Floats) -> list[str]:
    runs = [pair for pair in zip(rows, factors, strict=True) if pair[0].role != "blank"]
    runs = [(row, factor) for row, factor in runs if not row.exclude]
    lacking = [row.file.given for row, factor in runs if math.isnan(factor)]
    if not lacking or len({row.sample for row, _ in runs}) < 2:
        return []
    return [
        f"{len(lacking)} of the runs, such as {lacking[0]}, share under {FEWEST_SHARED} measured "
        "peptides with the others, and are not normalised."
    ]


class _Summary:
    def __init__(
        self,
        design: SampleDesign[SampleRow],
        targets: Sequence[Listing],
        known_amounts: Sequence[KnownAmount],
        factors: Floats,
        settings: AssaySettings,
    ) -> None:
        self._design, self._factors, self._settings = design, factors.tolist(), settings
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
        self.replicates = Transposed(schemas.REPLICATES, len(design.rows), len(targets))
        self.areas = Transposed(schemas.AREAS, len(design.samples), len(targets))
        self.quantities = Transposed(schemas.QUANTITIES, len(design.samples), len(targets))
        self.calibration: list[Row] = []
        self.points: list[Row] = []

    def add(self, listing: Listing, areas: list[Observation], identified: bool) -> list[Average]:
        """Add a target's rows, and return what compares its samples, on the scale of its areas.

        That is its ratio to a standard; else its area, normalised if it was `identified`. A sheet
        lists few targets, which may all change.
        """
        target, design = listing.target, self._design
        means = normalised = design.average(areas, add_fractions)
        pairs = zip(design.samples, means, strict=True)
        self.areas.add_target([result_rows.area_row(target.name, *pair) for pair in pairs])
        factors = [math.nan] * len(areas) if target.retention_time is None else self._factors
        ratios = [*map(observe_ratio, areas)] if target.name in self._standards else None
        if target.natives:
            self._add_replicates(target.name, areas, None, factors, Assay("none"))
            return means
        if target.retention_time is not None and any(factor != 1 for factor in factors):
            normalised = design.average([*map(Observation.times, areas, factors)], add_fractions)
        responses = design.average(ratios, pool_ratios) if ratios else means
        relative = normalised if identified and not ratios else responses
        assay, rows = self._assay(listing, responses, relative)
        for row, mean, scaled in zip(rows, means, normalised, strict=True):
            if design.is_fractionated:
                row["area"] = mean.estimate.value
            if target.retention_time is not None:
                row["normalised_area"] = scaled.estimate.value
        self.quantities.add_target(rows)
        self._add_replicates(target.name, areas, ratios, factors, assay)
        standards = [each.reading.standard_area for each in areas if each.reading.standard_area > 0]
        return [each.times(median(standards)) for each in relative] if standards else relative

    def _assay(
        self, listing: Listing, responses: Sequence[Average], relative: Sequence[Average]
    ) -> tuple[Assay, list[Row]]:
        """Calibrate a native, and give its rows of `quantities`."""
        name, standards = listing.target.name, self._standards.get(listing.target.name, [])
        samples = self._design.samples
        wells = [
            AssayWell(mean, row.role, row.dilution, self._known.get((row.sample, name), math.nan))
            for row, mean in zip(samples, responses, strict=True)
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

        if dirty := blank_warning(name, [row.sample for row in samples], wells, assay, unit):
            self.dirty_blanks.append(dirty)
        verdicts = [assay.judge(well, self._settings.max_bias) for well in wells]
        judged = list(zip(samples, wells, verdicts, strict=True))
        common = {"target": name, "unit": unit}
        rows = [
            result_rows.quantity_row(*each) | result_rows.level_row(*each[1:], assay, mean) | common
            for each, mean in zip(judged, relative, strict=True)
        ]
        if standards:
            fractions = average_fractions(responses)
            for row, ratio, fraction in zip(rows, responses, fractions, strict=True):
                row |= result_rows.ratio_row(ratio, fraction)
        points = [result_rows.point_row(name, *row, assay) for row in judged if row[1].nominal >= 0]
        self.points += points
        response = {"response": "ratio" if standards else "area"}
        self.calibration.append(result_rows.calibration_row(assay, points) | common | response)
        return assay, rows

    def _add_replicates(
        self,
        name: str,
        areas: Sequence[Observation],
        ratios: Sequence[Observation] | None,
        factors: Sequence[float],
        assay: Assay,
    ) -> None:
        rows = []
        for spectrum, sample in enumerate(self._design.rows):
            area, ratio = areas[spectrum], ratios[spectrum] if ratios else None
            row = result_rows.replicate_row(area, ratio, factors[spectrum])
            if assay.line:
                amount = assay.line.amount((ratio or area).estimate).value * sample.dilution
                row["amount"] = max(amount, 0.0)
            rows.append(row | {"spectrum": spectrum, "sample": sample.sample, "target": name})
        self.replicates.add_target(rows)
