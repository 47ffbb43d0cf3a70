"""From the numbers in a user's table to the values that are analysed."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from pepbayes.cohort.cautions import Caution
from pepbayes.cohort.matrix import MeasuredRows, distinct_names, table_qc
from pepbayes.cohort.normalisation import MIN_PROTEINS, fit_anchors, run_shifts
from pepbayes.cohort.samples import Measure
from pepbayes.cohort.scale import TO_LOG2, guess_scale, missing_marker
from pepbayes.config.cohort_settings import Scale, TableSettings
from pepbayes.errors import InputError
from pepbayes.roster import ProteinTable, Roster, Sample
from pepbayes.spectrum import Floats

_PERCENTILES = (5, 25, 50, 75, 95)
_LEAST_LOG_INTENSITY = 3.0
"""Logarithms with a lower median are of ratios, and 0 among them is a value."""


def without_marker(values: Floats, cautions: list[Caution]) -> Floats:
    """A number that stands for no value becomes NaN, with a caution."""
    if (marker := missing_marker(values)) is None:
        return values
    message = f"The only negative value is {marker:g}, so it is taken to mark a missing one."
    cautions.append(Caution("missing_marker", message))
    return np.where(values == marker, np.nan, values)


def settle_scale(values: Floats, asked: Scale, cautions: list[Caution]) -> tuple[str, bool]:
    """The scale, and whether that is sure. A guess that is not plain adds a caution."""
    if asked != "auto":
        return asked, True
    guess = guess_scale(values)
    if guess.evidence:
        taken, others = ("log2 intensities", "'intensity', 'log10' or 'ln'")
        if not guess.logarithmic:
            taken, others = ("intensities", "'log2', 'log10' or 'ln'")
        message = (
            f"The values {guess.evidence}, and are taken as {taken}. If they are not, every fold "
            f"change is wrong: set 'scale' to {others}."
        )
        cautions.append(Caution("scale", message))
    return "log2" if guess.logarithmic else "intensity", guess.sure


def as_measured(values: Floats, measure: Measure) -> Floats:
    """A table's values as a cohort holds them, before any normalisation."""
    if measure.scale == "intensity":
        if measure.features == "protein":
            return np.log2(np.where(values > 0, values, np.nan))
        return np.nan_to_num(values) if measure.blanks_censored else values
    known = values[np.isfinite(values) & (values != 0)]
    if len(known) and np.median(known) >= _LEAST_LOG_INTENSITY and known.min() > 0:
        values = np.where(values == 0, np.nan, values)
    return values * TO_LOG2[measure.scale]


def measure_proteins(
    table: ProteinTable,
    file: str,
    samples: Sequence[Sample],
    roster: Roster,
    settings: TableSettings,
) -> tuple[MeasuredRows, list[Caution]]:
    """Normalised log2 intensities, with 0 as missing."""
    cautions = list(_of_table(table))
    read = without_marker(table.values, cautions)
    scale, sure = settle_scale(read, settings.scale, cautions)
    if not sure:
        raise InputError(
            f"its values {guess_scale(read).evidence}, so it is unclear what they are",
            file=file,
            remedy="Set 'scale' under 'cohort' to intensity, log2, log10 or ln",
        )
    measure = Measure("protein", scale, blanks_censored=settings.missing_values != "unmeasured")
    values = as_measured(read, measure)
    qc = table_qc(samples, file, np.where(np.isnan(values), np.nan, read))
    usable, shifts = np.array([row["status"] == "ok" for row in qc]), np.zeros(len(values))
    if settings.normalisation == "median":
        if np.isfinite(values[usable]).any(axis=0).sum() >= MIN_PROTEINS:
            anchors = fit_anchors(values[usable])
            measure, shifts = (
                measure._replace(anchors=anchors.tolist()),
                run_shifts(values, anchors),
            )
        else:
            message = f"Runs are not normalised, as that takes {MIN_PROTEINS} proteins."
            cautions.append(Caution("not_normalised", message))
    for row, run, own, shift in zip(qc, table.runs, values, shifts, strict=True):
        row |= _run_qc(own[np.isfinite(own)], len(own)) | {"run": run, "log2_shift": shift}
    peaks = {
        "peak": distinct_names(table.names, roster, "protein"),
        "mz": [None] * len(table.names),
        "gene": [each or None for each in table.genes],
        "description": [each or None for each in table.descriptions],
    }
    return MeasuredRows(samples, qc, values - shifts[:, None], peaks, measure), cautions


def _run_qc(seen: Floats, proteins: int) -> dict[str, Any]:
    return {
        "peaks": len(seen),
        "missing": proteins - len(seen),
        "log2_quantiles": np.percentile(seen, _PERCENTILES) if len(seen) else None,
    }


def _of_table(table: ProteinTable) -> Iterator[Caution]:
    if table.dropped or table.quantity:
        counts = ", ".join(f"{count:,} {kind}" for kind, count in table.dropped)
        columns = f" from the columns '{table.quantity}'" * bool(table.quantity)
        dropped = f" Dropped: {counts}." * bool(counts)
        yield Caution(
            "protein_table", f"{len(table.names):,} proteins were read{columns}.{dropped}"
        )
    if repeats := len(table.names) - len(set(table.names)):
        message = (
            f"{repeats:,} rows repeat an earlier row's name. Each is numbered, and tested alone."
        )
        yield Caution("repeated_names", message)
