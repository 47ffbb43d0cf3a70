"""Score new samples with a saved model, on its own list of peaks."""

import logging
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from pepbayes.cohort.model import Model
from pepbayes.cohort.study import group_means
from pepbayes.errors import InputError, suggest
from pepbayes.io.cells import column_key, read_cells
from pepbayes.io.cohort.models import read_arrays, restore_protocol
from pepbayes.io.cohort.sheets import (
    Sample,
    column_mz,
    read_peak_table,
    read_spectra_sheet,
    samples_of,
)
from pepbayes.io.schemas.cohort import NEW_PREDICTIONS
from pepbayes.io.tables import write_result
from pepbayes.io.user_files import UserFile, match_files
from pepbayes.signal.profile.binning import nearest, peak_heights
from pepbayes.signal.profile.protocol import Protocol, process
from pepbayes.spectrum import Floats
from pepbayes.stages.cohort.cautions import listed
from pepbayes.stages.cohort.judging import prediction_cells, probability_columns
from pepbayes.stages.cohort.matrix import row_status
from pepbayes.stages.cohort.plan import MODEL, Source, find_sources
from pepbayes.stages.cohort.spectra import read_sources

MATCH_PPM = 1000
MAX_MISSING_SHARE = 0.5

_log = logging.getLogger("pepbayes")


class _Saved(NamedTuple):
    model: Model
    peaks: list[str]
    mz: Floats
    classes: list[str]
    batches: list[str]
    protocol: Protocol | None


class _Measured(NamedTuple):
    sample: Sample
    status: str
    values: Floats


def predict_samples(
    model_path: Path, inputs: Sequence[str], methods: Sequence[str], output: Path
) -> list[dict[str, Any]]:
    """Write and return a row a sample and method. An input is a sheet, a table or spectra."""
    saved = _read_saved(model_path)
    for method in set(methods).difference(saved.model.classifiers):
        remedy = suggest(method, saved.model.classifiers)
        raise InputError(f"has no method '{method}'", file=model_path, remedy=remedy)
    by_sample: dict[str, list[_Measured]] = {}
    for file in match_files(inputs):
        for each in _measure(file, saved):
            by_sample.setdefault(each.sample.name, []).append(each)
    usable = {
        name: [each for each in own if each.status == "ok"] for name, own in by_sample.items()
    }
    place = {name: at for at, name in enumerate(filter(usable.get, usable))}
    found = _probabilities([usable[name] for name in place], saved) if place else {}
    rows = []
    for name, [first, *_] in by_sample.items():
        for method in methods or saved.model.classifiers:
            row = {"sample": name, "method": method, "class": first.sample.label or None}
            if name in place:
                row |= prediction_cells(found[method][place[name]], saved.classes)
            rows.append(row | {"status": "ok" if name in place else first.status})
    write_result(output, NEW_PREDICTIONS.with_extra(probability_columns(saved.classes)), rows)
    return rows


def _read_saved(path: Path) -> _Saved:
    """A folder is a run's directory. The model must score one sample before it is believed."""
    path = path / MODEL if path.is_dir() else path
    try:
        arrays = read_arrays(path)
        if "labels" not in arrays:
            remedy = "A cohort needs two classes of at least two subjects"
            raise InputError("holds no classifier", file=path, remedy=remedy)
        names, protocol = arrays["names"], arrays["protocol"]
        peaks, classes, batches = (
            list(map(str, names[k])) for k in ("peaks", "classes", "batches")
        )
        mz, model = arrays["mz"].astype(np.float64).reshape(len(peaks)), Model.from_arrays(arrays)
        model.predict(np.zeros((1, len(peaks))), np.zeros(1, dtype=np.int64), len(classes))
        return _Saved(model, peaks, mz, classes, batches, protocol and restore_protocol(protocol))
    except (LookupError, TypeError, ValueError):
        raise InputError("is corrupt", file=path, remedy="Copy it from its run again") from None


def _probabilities(samples: list[list[_Measured]], saved: _Saved) -> dict[str, Floats]:
    groups = np.repeat(np.arange(len(samples)), list(map(len, samples)))
    values = group_means(np.array([each.values for own in samples for each in own]), groups)
    codes = {batch: code for code, batch in enumerate(saved.batches)}
    batches = np.array([codes.setdefault(own[0].sample.batch, len(codes)) for own in samples])
    return saved.model.predict(values, batches, len(saved.classes))


def _measure(file: UserFile, saved: _Saved) -> Iterator[_Measured]:
    try:
        header = set(map(column_key, read_cells(file.path, ["sample"], ["file", "class"]).header))
    except InputError:
        if saved.protocol is None:
            raise
        return _from_spectra([Sample(file.given, "", "", "")], [Source(0, file)], saved)
    if "file" not in header:
        return _from_table(file, saved)
    sheet = read_spectra_sheet(file.path, labelled=False)
    return _from_spectra(samples_of(sheet), find_sources(sheet, file), saved)


def _from_spectra(
    samples: list[Sample], sources: list[Source], saved: _Saved
) -> Iterator[_Measured]:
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
        measured.append((source.row, _Measured(sample, done.status, values)))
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
    return (each for _, each in sorted(measured, key=lambda pair: pair[0]))


def _from_table(file: UserFile, saved: _Saved) -> Iterator[_Measured]:
    table = read_peak_table(file.path, labelled=False)
    by_name = {name: column for column, name in enumerate(table.names)}
    columns = np.array([by_name.get(name, -1) for name in saved.peaks])
    mz = np.array(column_mz(table.names))
    spare = np.setdiff1d(np.flatnonzero(np.isfinite(mz)), columns)
    if len(spare := spare[np.argsort(mz[spare])]):
        closest = spare[nearest(mz[spare], saved.mz)]
        matches = (columns < 0) & (np.abs(mz[closest] - saved.mz) <= MATCH_PPM * 1e-6 * saved.mz)
        columns[matches] = closest[matches]
    if absent := [name for name, column in zip(saved.peaks, columns, strict=True) if column < 0]:
        cause = f"lacks {len(absent)} of the model's {len(columns)} peaks: {listed(absent)}"
        if len(absent) > MAX_MISSING_SHARE * len(columns):
            raise InputError(cause, file=file.given, remedy="Use the columns of cohort/matrix.tsv")
        _log.warning(f"{file.given} {cause}. They are given the cohort's median.")
    values = np.where(columns >= 0, table.values[:, columns], np.nan)
    return map(_Measured, samples_of(table.sheet), map(row_status, values), values)
