"""Measure new samples as a saved model's own were: from spectra, or from a table."""

import logging
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from pepbayes.cohort.cautions import listed
from pepbayes.cohort.familiarity import describe_shift
from pepbayes.cohort.matrix import row_status
from pepbayes.cohort.normalisation import run_shifts
from pepbayes.cohort.saved_model import SavedModel
from pepbayes.cohort.scale import guess_scale
from pepbayes.cohort.values import as_measured, without_marker
from pepbayes.errors import InputError
from pepbayes.io.cells import column_key, read_cells
from pepbayes.io.cohort.covariates import read_covariates
from pepbayes.io.cohort.protein_tables import check_runs, read_protein_table, sheet_runs
from pepbayes.io.cohort.sheets import (
    column_mz,
    read_peak_table,
    read_runs_sheet,
    read_spectra_sheet,
    samples_of,
)
from pepbayes.io.cohort.spectra import SheetSpectra, find_sources, read_sources
from pepbayes.io.sheets import Sheet
from pepbayes.io.user_files import UserFile
from pepbayes.roster import Facts, Sample, members
from pepbayes.signal.profile.binning import nearest, peak_heights
from pepbayes.signal.profile.protocol import process
from pepbayes.spectrum import Floats

MATCH_PPM = 1000
MAX_MISSING_SHARE = 0.5
MAX_LOG2_SHIFT = 6.0
"""Normalisation would hide a larger one, but no difference in loading explains it."""

_log = logging.getLogger("pepbayes")


class NewSample(NamedTuple):
    """A spectrum, a row or a run, at the model's peaks."""

    sample: Sample
    status: str
    values: Floats
    covariates: Sequence[float | str | None] = ()
    oddity: str = ""


def measure_files(
    files: Sequence[UserFile], sheet: UserFile | None, saved: SavedModel
) -> Iterator[NewSample]:
    """`sheet` names the runs of a protein table. It may also be among the files."""
    if saved.measure.features == "peak":
        for file in [*files, *filter(None, [sheet])]:
            yield from _of_peaks(file, saved)
        return
    sheet = sheet or next(filter(_is_sheet, files), None)
    tables = [file for file in files if file != sheet]
    if not tables or (sheet and len(tables) > 1):
        cause = "the model was fitted to a protein table, so it takes one such table with a sheet"
        raise InputError(cause, remedy="Give the table, and its sheet with --samples")
    for file in tables:
        yield from _of_proteins(file, sheet and read_runs_sheet(sheet.path, labelled=False), saved)


def _header(file: UserFile) -> set[str]:
    return set(map(column_key, read_cells(file.path, ["sample"], ["file", "class"]).header))


def _is_sheet(file: UserFile) -> bool:
    try:
        return "accession" not in _header(file)
    except InputError:
        return False


def _of_peaks(file: UserFile, saved: SavedModel) -> list[NewSample]:
    try:
        header = _header(file)
    except InputError:
        if saved.protocol is None:
            raise
        readings = _of_spectra([Sample(file.given, "", "", "")], [SheetSpectra(0, file)], saved)
        return _with_covariates(readings, None, saved)
    if "file" not in header:
        return _of_peak_table(file, saved)
    sheet = read_spectra_sheet(file.path, labelled=False)
    readings = _of_spectra(samples_of(sheet), find_sources(sheet, file), saved)
    return _with_covariates(readings, sheet, saved)


def _with_covariates(
    readings: list[NewSample], sheet: Sheet | None, saved: SavedModel
) -> list[NewSample]:
    if not saved.covariates:
        return readings
    if sheet is None:
        cause = f"the model adjusts for {listed(saved.covariates)}, which only a sheet can give"
        raise InputError(cause, remedy="Give a sheet of the samples with those columns")
    categorical = [name for name, categories in saved.covariates.items() if categories]
    facts: dict[str, Facts] = read_covariates(sheet, list(saved.covariates), categorical)
    return [
        each._replace(covariates=[own.get(each.sample.name) for own in facts.values()])
        for each in readings
    ]


def _of_spectra(
    samples: list[Sample], sources: list[SheetSpectra], saved: SavedModel
) -> list[NewSample]:
    if (protocol := saved.protocol) is None:
        raise InputError(
            "the model was fitted to a table of peaks, so it cannot measure spectra",
            remedy="Give a table made in the same way",
        )
    measured, unaligned = [], []
    for source, spectrum in read_sources(sources):
        done, sample = process(spectrum, protocol), samples[source.row]
        usable = done.status == "ok"
        values = peak_heights(protocol.axis, done.profile, saved.mz) if usable else np.empty(0)
        measured.append((source.row, NewSample(sample, done.status, values)))
        if usable and protocol.reference and not done.warp.matched:
            unaligned.append(sample.name)
    scans = Counter(row for row, _ in measured)
    if files := [each.file.given for each in sources if scans[each.row] > 1 and not each.spot]:
        _log.warning(f"The spectra within {listed(files)} were averaged as replicates.")
    if unaligned:
        _log.warning(
            f"{listed(unaligned)} could not be aligned to the cohort. If the material or the "
            "calibration differs from the cohort's, the prediction means nothing."
        )
    return [each for _, each in sorted(measured, key=lambda pair: pair[0])]


def _of_peak_table(file: UserFile, saved: SavedModel) -> list[NewSample]:
    table = read_peak_table(file.path, saved.covariates, labelled=False)
    by_name = {name: column for column, name in enumerate(table.names)}
    columns = np.array([by_name.get(name, -1) for name in saved.peaks])
    mz = np.array(column_mz(table.names))
    spare = np.setdiff1d(np.flatnonzero(np.isfinite(mz)), columns)
    if len(spare := spare[np.argsort(mz[spare])]):
        closest = spare[nearest(mz[spare], saved.mz)]
        matches = (columns < 0) & (np.abs(mz[closest] - saved.mz) <= MATCH_PPM * 1e-6 * saved.mz)
        columns[matches] = closest[matches]
    _check_absent(file, np.array(saved.peaks), columns < 0, "peaks")
    read = np.where(columns >= 0, without_marker(table.values, [])[:, columns], np.nan)
    values = np.where(columns >= 0, as_measured(read, saved.measure), np.nan)
    readings = list(map(NewSample, samples_of(table.sheet), map(row_status, read), values))
    return _with_covariates(readings, table.sheet, saved)


def _of_proteins(file: UserFile, sheet: Sheet | None, saved: SavedModel) -> list[NewSample]:
    if sheet:
        check_runs(file.path, sheet)
    table = read_protein_table(file.path, sheet_runs(sheet) if sheet else None)
    samples = samples_of(sheet) if sheet else [Sample(run, "", "", "") for run in table.runs]
    read, measure = without_marker(table.values, []), saved.measure
    if (guess := guess_scale(read)).sure and guess.logarithmic == (measure.scale == "intensity"):
        measure = measure._replace(scale="log2" if guess.logarithmic else "intensity")
        _log.warning(f"{file.given} is taken to be on the scale '{measure.scale}'.")
    rows = _protein_rows(saved.peaks, table.names)
    usual = saved.familiar.levels if saved.familiar else np.zeros(len(rows))
    common = np.isfinite(usual)
    _check_absent(file, np.array(saved.peaks)[common], rows[common] < 0, "common proteins")
    values = np.where(rows >= 0, as_measured(read, measure)[:, rows], np.nan)
    shifts = (
        run_shifts(values, np.array(measure.anchors)) if measure.anchors else np.zeros(len(values))
    )
    readings = [
        NewSample(
            sample,
            row_status(own),
            np.where(rows >= 0, own - shift, usual),
            oddity=describe_shift(shift) * bool(abs(shift) > MAX_LOG2_SHIFT),
        )
        for sample, own, shift in zip(samples, values, shifts, strict=True)
    ]
    return _with_covariates(readings, sheet, saved)


def _protein_rows(wanted: list[str], names: list[str]) -> np.ndarray:
    """Another search groups proteins otherwise, so a group is also found by any of its members."""
    rows = {name: row for row, name in reversed(list(enumerate(names)))}
    for place in (slice(1), slice(1, None)):
        for row, name in enumerate(names):
            for member in members(name)[place]:
                rows.setdefault(member, row)
    return np.array(
        [next((rows[key] for key in (name, *members(name)) if key in rows), -1) for name in wanted]
    )


def _check_absent(file: UserFile, names: np.ndarray, absent: np.ndarray, kind: str) -> None:
    if absent.any():
        cause = f"lacks {absent.sum()} of the model's {len(names)} {kind}: {listed(names[absent])}"
        if absent.mean() > MAX_MISSING_SHARE:
            raise InputError(cause, file=file.given, remedy="Use the names in cohort/peaks.tsv")
        _log.warning(f"{file.given} {cause}. They are given the cohort's median.")
