"""The rows of the result tables of envelope fits."""

import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from pepbayes.io.tables import TableSchema, open_result
from pepbayes.quantification.assay import Assay, AssayWell, WellVerdict
from pepbayes.quantification.estimates import Estimate
from pepbayes.quantification.observations import OFF_PEAK, Average, Observation
from pepbayes.quantification.results import DETECTION_SIGMAS
from pepbayes.stages.quantify.plan.samples import SampleRow
from pepbayes.stages.quantify.tables.listings import Listing

Row = dict[str, Any]

_SHAPE = ("shift", "width", "lag", "r_squared", "enrichment")
_OF_SPECTRUM = (
    *_SHAPE,
    *("shift_low", "shift_high", "width_low", "width_high"),
    *("fraction", "signal_to_noise", "adduct_share", "retention_time", "q_value"),
)
_WRITTEN_AT_ONCE = 20_000


class Transposed:
    """A table that is filled a target at a time, and written a sample at a time."""

    def __init__(self, schema: TableSchema, length: int, targets: int) -> None:
        self.schema, self._length, self._filled = schema, length, 0
        self._columns = {
            column.name: np.full((length, targets), np.nan if column.type == "float" else None)
            for column in schema.columns
        }

    def add_target(self, rows: Sequence[Row]) -> None:
        for name, values in self._columns.items():
            values[:, self._filled] = [row.get(name) for row in rows]
        self._filled += 1

    def write(self, path: Path, metadata: Row | None = None) -> None:
        samples = max(_WRITTEN_AT_ONCE // max(self._filled, 1), 1)
        with open_result(path, self.schema, metadata) as table:
            for start in range(0, self._length, samples):
                part = slice(start, start + samples), slice(self._filled)
                table.write({name: each[part].ravel() for name, each in self._columns.items()})


def replicate_row(area: Observation, ratio: Observation | None, factor: float) -> Row:
    row = {field: getattr(area.reading, field) for field in _OF_SPECTRUM}
    row |= _with_interval("area", area.estimate, area.status)
    row |= _with_interval("ratio", ratio.estimate, ratio.status) if ratio else {}
    return row | {
        "status": (ratio or area).status,
        "normalised_area": factor * area.estimate.value,
        "evidence": area.reading.evidence or None,
    }


def area_row(target: str, sample: SampleRow, mean: Average) -> Row:
    row = _average_row(sample, mean) | {field: mean.mean(field) for field in _SHAPE}
    return row | {"target": target} | _with_interval("area", mean.estimate, mean.status)


def quantity_row(sample: SampleRow, well: AssayWell, verdict: WellVerdict) -> Row:
    mean = well.response
    row = _average_row(sample, mean) | _with_interval("amount", verdict.amount, verdict.status)
    row |= {field: mean.mean(field) for field in ("area", "r_squared")} | _peak_row(mean)
    row |= {
        field: getattr(sample, field) or None for field in ("group", "role", "subject", "batch")
    }
    return row | {
        "status": verdict.status,
        "amount": max(verdict.amount.value, 0.0),
        "known_amount": well.known_amount,
        "bias": verdict.bias,
        "accepted": verdict.accepted,
    }


def level_row(well: AssayWell, verdict: WellVerdict, assay: Assay, relative: Average) -> Row:
    """The amount, if the assay gives one, and else the `relative` measure."""
    level, limit = verdict.amount.value, assay.lod * well.dilution
    if not assay.line:
        level = relative.estimate.value * well.dilution
        limit = DETECTION_SIGMAS * relative.noise * well.dilution
    level = math.nan if verdict.status in OFF_PEAK else max(level, 0.0)
    return {"level": level, "detection_limit": limit}


def ratio_row(ratio: Average, fraction: Estimate) -> Row:
    row = _with_interval("ratio", ratio.estimate, ratio.status)
    row |= _with_interval("fraction", fraction, ratio.status)
    return row | {"fraction_high": min(row["fraction_high"], 1.0)}


def peptide_row(listing: Listing, sample: SampleRow, total: Average) -> Row:
    """A ratio to a weak standard is no more than a value under the LOQ."""
    estimate = total.estimate.times(sample.dilution)
    is_absent = total.status == "absent"
    return {
        "sample": sample.sample,
        "peptide": listing.peptide,
        "status": "below_loq" if total.status == "weak_standard" else total.status,
        "intensity": 0.0 if is_absent else estimate.value,
        "error": total.noise * sample.dilution
        if is_absent
        else math.sqrt(max(estimate.variance, 0)),
        "proteins": listing.proteins,
    }


def point_row(
    target: str, sample: SampleRow, well: AssayWell, verdict: WellVerdict, assay: Assay
) -> Row:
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


def calibration_row(assay: Assay, points: Sequence[Mapping[str, Any]]) -> Row:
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


def _peak_row(mean: Average) -> Row:
    """Of the sample's best supported peak. Runs have their own clocks, so times have no mean."""
    readings = (each.reading for each in mean.used)
    best = min(
        readings,
        key=lambda each: (
            not each.evidence,
            each.evidence,
            np.nan_to_num(each.q_value),
            -each.area,
        ),
    )
    peak = {"retention_time": best.retention_time, "q_value": best.q_value}
    return peak | {"evidence": best.evidence or None}
