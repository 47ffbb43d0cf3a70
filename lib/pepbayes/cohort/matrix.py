"""The matrix of samples by peaks, whatever it was measured from."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import compress
from typing import Any, NamedTuple

import numpy as np

from pepbayes.cohort.cautions import Caution, listed
from pepbayes.cohort.normalisation import failed_runs
from pepbayes.cohort.preparation import stabilise
from pepbayes.cohort.samples import Measure
from pepbayes.cohort.study import Mask, column_medians, encode, group_means, row_correlations
from pepbayes.errors import InputError
from pepbayes.roster import SAMPLE_COLUMNS, Roster, Sample
from pepbayes.spectrum import Floats

_LEAST_PEAKS_FOR_FLAT = 20
"""With fewer, a row of equal values may be a true one."""


class MeasuredRows(NamedTuple):
    """An entry for each spectrum, run, or row of a table."""

    samples: Sequence[Sample]
    qc: list[dict[str, Any]]
    values: Floats
    peaks: Mapping[str, Any]
    """Columns of `cohort/peaks`."""
    measure: Measure
    limits: Floats | None = None


class Tabulated(NamedTuple):
    """What is to be stored."""

    qc: list[dict[str, Any]]
    """A row for each that was measured."""
    columns: dict[str, Any]
    """Of the usable samples."""
    metadata: dict[str, Any]


def row_status(values: Floats) -> str:
    """Whether a row of a table can be used."""
    known = values[np.isfinite(values)]
    if not len(known):
        return "empty"
    return "flat" if len(known) >= _LEAST_PEAKS_FOR_FLAT and not np.ptp(known) else "ok"


def table_qc(samples: Sequence[Sample], file: str, values: Floats) -> list[dict[str, Any]]:
    """What `cohort/spectrum_qc` says of each row of values, as they were read."""
    return [
        {
            "file": file,
            "status": row_status(row) if sample.label else "no_class",
            "points": np.isfinite(row).sum(),
            "total_intensity": np.nansum(row),
            "peaks": (peaks := np.count_nonzero(np.nan_to_num(row))),
            "missing": len(row) - peaks,
        }
        for sample, row in zip(samples, values, strict=True)
    ]


def distinct_names(names: Iterable[str], roster: Roster, kind: str) -> list[str]:
    """Names for the features that differ from one another, and from the sheet's columns."""
    reserved = {name.lower() for name in (*SAMPLE_COLUMNS, *roster.covariates)}
    found: dict[str, None] = {}
    repeats: dict[str, int] = {}
    for given in names:
        name = f"{given} ({kind})" if given.lower() in reserved else given
        while name in found:
            repeats[given] = repeats.get(given, 1) + 1
            name = f"{given} ({repeats[given]})"
        found[name] = None
    return list(found)


def tabulate(measured: MeasuredRows, roster: Roster, cautions: Iterable[Caution] = ()) -> Tabulated:
    """Leave out what cannot be used, and average replicates."""
    usable, measure = np.array([row["status"] == "ok" for row in measured.qc]), measured.measure
    if not usable.any():
        statuses = ", ".join(sorted({row["status"] for row in measured.qc}))
        raise InputError(f"no sample can be used ({statuses})", file=measured.qc[0]["file"])
    qc = _finished_qc(measured, usable)
    values, kept = measured.values[usable], list(compress(measured.samples, usable))
    first: dict[str, tuple[int, Sample]] = {}
    groups = np.array([first.setdefault(each.name, (len(first), each))[0] for each in kept])
    means = group_means(values, groups)
    limits = np.full(means.shape if measured.limits is not None else (len(means), 0), np.nan)
    if measured.limits is not None:
        np.fmin.at(limits, groups, measured.limits[usable])
    cells = zip(*([cell or None for cell in sample] for _, sample in first.values()), strict=True)
    samples = dict(zip(SAMPLE_COLUMNS, cells, strict=True))
    detected = np.isfinite(values) if measure.features == "protein" else np.nan_to_num(values) != 0
    peaks = {
        "detected_fraction": detected.mean(axis=0),
        "intensity": group_means(means, np.zeros(len(means), dtype=np.int64))[0],
        **measured.peaks,
    }
    covariates = {name: list(map(facts.get, first)) for name, facts in roster.covariates.items()}
    metadata = {
        "peaks": {name: np.asarray(each, dtype=object).tolist() for name, each in peaks.items()},
        "measure": measure,
        "scale": "log2" if measure.logarithmic else "linear",
        "features": measure.features,
        "covariates": covariates,
        "reference": roster.reference,
        "cautions": [*cautions, *_of_statuses(qc)],
    }
    return Tabulated(qc, samples | {"values": list(means), "limits": list(limits)}, metadata)


def _finished_qc(measured: MeasuredRows, usable: Mask) -> list[dict[str, Any]]:
    values = stabilise(measured.values[usable], measured.measure.logarithmic)
    correlations, failed = np.full(len(usable), np.nan), np.zeros_like(usable)
    correlations[usable] = row_correlations(values, column_medians(values))
    if measured.measure.features == "protein":
        labels = encode([sample.label for sample in compress(measured.samples, usable)])[1]
        failed[usable] = failed_runs(np.isfinite(values).sum(axis=1), correlations[usable], labels)
    return [
        row
        | {
            "sample": sample.name,
            "class": sample.label or None,
            "batch": sample.batch or None,
            "correlation": correlation,
            "status": "failed" if has_failed else row["status"],
        }
        for sample, row, correlation, has_failed in zip(
            measured.samples, measured.qc, correlations, failed, strict=True
        )
    ]


def _of_statuses(qc: list[dict[str, Any]]) -> Iterator[Caution]:
    for status in sorted({row["status"] for row in qc} - {"ok"}):
        names = listed(row["sample"] for row in qc if row["status"] == status)
        if status == "failed":
            yield Caution(
                "failed_run",
                f"Runs that seem to have failed: {names}. They have far fewer proteins than is "
                "usual, or are unlike the others (see cohort/spectrum_qc). They are kept, with a "
                "detection limit of their own: to leave one out, remove its row from the sheet.",
            )
        else:
            yield Caution("left_out", f"Left out as '{status}': {names}.")
