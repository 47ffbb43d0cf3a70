"""The matrix of samples by peaks: from processed spectra, a table, or quantified targets."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from pepbayes.cohort.preparation import stabilise
from pepbayes.cohort.study import column_medians, group_means, looks_logarithmic, standardise
from pepbayes.errors import InputError
from pepbayes.io.cohort.sheets import Sample, column_mz, read_peak_table, samples_of
from pepbayes.io.cohort.work import SAMPLES, read_profiles
from pepbayes.io.schemas.cohort import MATRIX, MEAN_SPECTRA, SPECTRUM_QC
from pepbayes.io.schemas.quantify import QUANTITIES, TARGETS
from pepbayes.io.tables import read_rows, write_result, write_table
from pepbayes.io.user_files import UserFile
from pepbayes.signal.profile.binning import bin_peaks, peak_heights
from pepbayes.signal.profile.peaks import Peaks
from pepbayes.signal.profile.widths import FWHM_PER_SIGMA
from pepbayes.spectrum import Floats
from pepbayes.stages.cohort.cautions import Caution, listed
from pepbayes.stages.cohort.spectra import read_protocol

_LEAST_PEAKS_FOR_FLAT = 20
"""With fewer, a row of equal values may be a true one."""
_HEIGHT_UNIT = 2.0**-20
"""Whole numbers of it add up to the same sum in any order, and so at any chunk size."""
_PEAK_LISTS = ("peak_mz", "peak_snr", "peak_width")

Paths = Mapping[str, str]
"""`samples`, `matrix`, `spectrum_qc` and `mean_spectra`."""


class _Measured(NamedTuple):
    """An entry for each spectrum, or row of a table."""

    samples: list[Sample]
    qc: list[dict[str, Any]]
    values: Floats

    @property
    def usable(self) -> np.ndarray:
        return np.array([row["status"] == "ok" for row in self.qc])


def tabulate_spectra(
    chunks: Sequence[str],
    protocol_file: str,
    sheet: Sequence[Sample],
    min_fraction: float,
    out: Paths,
) -> None:
    """Bin the peaks of all spectra, then measure every profile at each of them."""
    protocol = read_protocol(protocol_file)
    axis, columns = protocol.axis, ["row", *(column.name for column in SPECTRUM_QC.columns)]
    qc = list(read_profiles(chunks, [*columns, *_PEAK_LISTS]))
    order = np.argsort([row["row"] for row in qc], kind="stable")
    picked = [Peaks(*map(row.pop, _PEAK_LISTS)) for row in qc]
    shared = bin_peaks(axis, [picked[at] for at in order if qc[at]["status"] == "ok"], min_fraction)
    if not len(shared.mz):
        raise InputError(
            f"no peak is in {min_fraction:.0%} of the spectra",
            remedy="Lower 'min_fraction' or 'min_snr' under 'processing'",
        )
    widths = protocol.width.at(shared.mz)
    decimals = 2 if widths.min() > 1 else 4
    mz, sheet_rows = shared.mz.round(decimals), [row.pop("row") for row in qc]
    samples, values = [sheet[row] for row in sheet_rows], np.full((len(qc), len(mz)), np.nan)
    sums: dict[str, Floats] = {}
    for at, row in enumerate(read_profiles(chunks, ["profile"])):
        if len(profile := row["profile"]):
            values[at] = peak_heights(axis, profile, mz)
            total = sums.setdefault(samples[at].label, np.zeros((2, len(axis))))
            total += np.rint(np.nan_to_num(profile) / _HEIGHT_UNIT), np.isfinite(profile)
    with np.errstate(invalid="ignore"):
        means = {label: _HEIGHT_UNIT * sums[label][0] / sums[label][1] for label in sorted(sums)}
    spectra = {
        "class": [label for label in means for _ in axis],
        "mz": np.tile(axis, len(means)),
        "intensity": np.concatenate(list(means.values())),
    }
    peaks = shared._asdict() | {
        "peak": [f"{each:.{decimals}f}" for each in mz],
        "mz": mz,
        "sigma": widths / FWHM_PER_SIGMA,
    }
    cautions = _spectrum_cautions(qc, samples, sheet_rows, protocol.reference is not None)
    measured = _Measured([samples[at] for at in order], [qc[at] for at in order], values[order])
    _write(measured, peaks, out, spectra, cautions)


def tabulate_table(file: UserFile, out: Paths) -> None:
    """Take the user's table of peaks."""
    table = read_peak_table(file.path)
    peaks = {"peak": table.names, "mz": column_mz(table.names)}
    _write(_rows(samples_of(table.sheet), file.given, table.values), peaks, out)


def tabulate_quantities(quantities: str, targets: str, out: Paths) -> None:
    """Take each native target's level in the samples whose role is `unknown`."""
    columns = ["sample", "group", "subject", "batch", "target", "level", "role"]
    levels: dict[Sample, dict[str, float]] = {}
    for row in read_rows(quantities, QUANTITIES, columns):
        if row["role"] == "unknown":
            sample = Sample(*(row[column] or "" for column in columns[:4]))
            levels.setdefault(sample, {})[row["target"]] = row["level"]
    measured = {target for each in levels.values() for target in each}
    natives = [row for row in read_rows(targets, TARGETS) if row["target"] in measured]
    if not natives:
        cause = "'quantify' measured no target, so the cohort has no peaks"
        raise InputError(cause, remedy="See results/spectrum_qc.tsv and results/targets.tsv")
    names = [row["target"] for row in natives]
    values = np.array([[each.get(name) for name in names] for each in levels.values()], dtype=float)
    described = {column.name for column in MATRIX.columns}
    peaks = {column: [row[column] for row in natives] for column in ("mz", "charge", "peptide")}
    peaks["peak"] = [f"{name} (target)" if name.lower() in described else name for name in names]
    _write(_rows(list(levels), "quantities", values), peaks, out)


def row_status(values: Floats) -> str:
    """Whether a row of a table can be used."""
    known = values[np.isfinite(values)]
    if not len(known):
        return "empty"
    return "flat" if len(known) >= _LEAST_PEAKS_FOR_FLAT and not np.ptp(known) else "ok"


def _rows(samples: list[Sample], file: str, values: Floats) -> _Measured:
    qc = [
        {
            "file": file,
            "status": row_status(row) if sample.label else "no_class",
            "points": np.isfinite(row).sum(),
            "total_intensity": np.nansum(row),
            "peaks": np.count_nonzero(np.nan_to_num(row)),
        }
        for sample, row in zip(samples, values, strict=True)
    ]
    return _Measured(samples, qc, values)


def _spectrum_cautions(
    qc: list[dict[str, Any]], samples: list[Sample], sheet_rows: list[int], aligning: bool
) -> Iterable[Caution]:
    rows = list(zip(qc, samples, sheet_rows, strict=True))
    if aligning and (names := [sample.name for row, sample, _ in rows if row["aligned_on"] == 0]):
        yield Caution(
            "not_aligned",
            f"Too few peaks matched to align the spectra of {listed(sorted(names))}, so they are "
            "used as calibrated. If they are far off, raise 'max_shift_widths'.",
        )
    scans = Counter(sheet_rows)
    if files := [row["file"] for row, _, at in rows if scans[at] > 1 and not row["spot"]]:
        yield Caution(
            "scans_averaged",
            f"Several spectra of {listed(sorted(files))} were averaged as replicates. If they are "
            "different samples, give each a row with a column 'scans'.",
        )


def _write(
    measured: _Measured,
    peaks: Mapping[str, Any],
    out: Paths,
    mean_spectra: Mapping[str, Any] | None = None,
    cautions: Iterable[Caution] = (),
) -> None:
    usable, cautions = measured.usable, list(cautions)
    if not usable.any():
        statuses = ", ".join(sorted({row["status"] for row in measured.qc}))
        raise InputError(f"no sample can be used ({statuses})", file=measured.qc[0]["file"])
    for status in sorted({row["status"] for row in measured.qc} - {"ok"}):
        names = [s.name for s, row in zip(*measured[:2], strict=True) if row["status"] == status]
        cautions.append(Caution("left_out", f"Left out as '{status}': {listed(names)}."))
    values, correlations = measured.values[usable], np.full(len(usable), np.nan)
    correlations[usable] = _typicality(values)
    qc = (
        row
        | {
            "sample": each.name,
            "class": each.label or None,
            "batch": each.batch or None,
            "correlation": r,
        }
        for each, row, r in zip(measured.samples, measured.qc, correlations, strict=True)
    )
    first: dict[str, tuple[int, Sample]] = {}
    kept = (sample for sample, ok in zip(measured.samples, usable, strict=True) if ok)
    means = group_means(
        values, np.array([first.setdefault(s.name, (len(first), s))[0] for s in kept])
    )
    cells = zip(*([cell or None for cell in sample] for _, sample in first.values()), strict=True)
    samples = dict(zip((column.name for column in MATRIX.columns), cells, strict=True))
    known = {
        "detected_fraction": np.mean(np.nan_to_num(values) != 0, axis=0),
        "intensity": group_means(means, np.zeros(len(means), dtype=np.int64))[0],
    }
    columns = {
        name: np.asarray(each, dtype=object).tolist() for name, each in {**known, **peaks}.items()
    }
    write_result(out["spectrum_qc"], SPECTRUM_QC, qc)
    write_result(out["mean_spectra"], MEAN_SPECTRA, mean_spectra or ())
    by_peak = dict(zip(peaks["peak"], means.T, strict=True))
    write_result(out["matrix"], MATRIX.with_extra(by_peak), samples | by_peak)
    metadata = {"peaks": columns, "cautions": cautions}
    write_table(out["samples"], SAMPLES, samples | {"values": list(means)}, metadata)


def _typicality(values: Floats) -> Floats:
    """Each row's correlation with the median row."""
    values = stabilise(values, looks_logarithmic(values))
    median = column_medians(values)
    scores = standardise(np.vstack([median, np.where(np.isnan(values), median, values)]).T)
    return np.where(scores[:, 0].any(), scores[:, 0] @ scores[:, 1:] / len(scores), np.nan)
