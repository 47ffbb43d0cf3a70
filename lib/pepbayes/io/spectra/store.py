"""Spectra between rules: Parquet, in row groups small enough that a chunk reads only its own."""

import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import fields
from itertools import chain
from typing import Any

from pepbayes.errors import InputError
from pepbayes.io.tables import Column, TableSchema, count_rows, open_table, pick_rows
from pepbayes.io.text import AnyPath
from pepbayes.spectrum import Reading, Spectrum

SPECTRA = TableSchema(
    "spectra",
    "One row a spectrum, with the fields of `Spectrum`.",
    [
        Column("mz", "floats", "Ascending."),
        Column("intensity", "floats", "One for each m/z."),
        Column("precursor_mz", "float", "Of the selected ion."),
        Column("charges", "ints", "The precursor's possible charges."),
        Column("index", "int", "Position in the original file, from 0."),
        Column("native_id", "string", "The file's own name for the spectrum."),
        Column("title", "string", "Free text."),
        Column("scans", "string", "Scan number or numbers."),
        Column("ms_level", "int", "1 for a survey scan, 2 for fragments."),
        Column("retention_time", "float", "Seconds."),
        Column("polarity", "string", "`positive` or `negative`."),
        Column("centroided", "bool", "Whether the points are peaks or a profile."),
        Column("activation", "string", "How the precursor was fragmented."),
        Column("analyzer", "string", "`ion_trap` or `high_resolution`."),
        Column("isolation_width", "float", "The whole window, in m/z."),
        Column("ion_mobility", "bool", "Whether this is one mobility scan of a frame."),
        Column("spot", "string", "Position on a MALDI plate."),
        Column("label", "string", "The known peptide."),
        Column("readings", "floats", "The fields of each `Reading`, end to end."),
        Column("other_scans_before", "int", "How many scans `index` has passed over."),
        Column("fault", "string", "Why the spectrum could not be read."),
        Column("parent_id", "string", "The `native_id` of the scan that the precursor is from."),
        Column("selected_mz", "floats", "Every precursor's m/z, if there are several."),
        Column("isolation_target", "float", "The m/z that was aimed at."),
        Column("isolation_offset", "float", "From the target to the middle of the window."),
        Column("scan_windows", "floats", "The lowest and highest m/z of each range measured."),
        Column("scan_mode", "string", "What sets a series of scans apart."),
        Column("faims_voltage", "float", "The compensation voltage."),
        Column("mobility", "float", "Drift time, or inverse reduced mobility."),
    ],
    version=2,
)

_NAMES = [field.name for field in fields(Spectrum)]
_SINCE_VERSION_1 = frozenset(_NAMES[: _NAMES.index("readings")])
GROUP_SPECTRA = 256
_GROUP_POINTS = 1_000_000


def save_spectra(
    path: AnyPath, spectra: Iterable[Spectrum], metadata: Mapping[str, Any] | None = None
) -> int:
    """Stream spectra to a file, and count them. `tables.read_metadata` gives `metadata` back."""
    with open_table(path, SPECTRA, metadata) as table:
        for group in _groups(spectra):
            columns = {name: [getattr(each, name) for each in group] for name in _NAMES}
            for name in ("readings", "scan_windows"):
                columns[name] = [list(map(float, chain(*parts))) for parts in columns[name]]
            table.write(columns)
        return table.rows


def load_spectra(path: AnyPath, start: int = 0, stop: int | None = None) -> Iterator[Spectrum]:
    """Stream the rows from `start` up to `stop`."""
    return pick_spectra(path, range(start, sys.maxsize if stop is None else stop))


def pick_spectra(path: AnyPath, rows: Sequence[int]) -> Iterator[Spectrum]:
    """Stream some ascending rows."""
    for row in pick_rows(path, SPECTRA, rows, arrays=("mz", "intensity")):
        row["readings"] = _readings(row.get("readings") or [])
        if not _SINCE_VERSION_1 <= row.keys() <= set(_NAMES):
            raise InputError("has lost a column", file=path, remedy="Delete it and run again")
        row["charges"] = tuple(row["charges"])
        row["selected_mz"] = tuple(row.get("selected_mz", ()))
        limits = row.get("scan_windows", ())
        row["scan_windows"] = tuple(zip(limits[::2], limits[1::2], strict=True))
        yield Spectrum(**row)


def count_spectra(path: AnyPath) -> int:
    """The number of rows, without reading them."""
    return count_rows(path, SPECTRA)


def _readings(numbers: Sequence[float]) -> tuple[Reading, ...]:
    rows = zip(*[iter(numbers)] * len(Reading._fields), strict=True)
    return tuple(Reading(mz, int(charge), *rest) for mz, charge, *rest in rows)


def _groups(spectra: Iterable[Spectrum]) -> Iterator[list[Spectrum]]:
    group, points = [], 0
    for spectrum in spectra:
        group.append(spectrum)
        points += len(spectrum.mz)
        if len(group) >= GROUP_SPECTRA or points >= _GROUP_POINTS:
            yield group
            group, points = [], 0
    if group:
        yield group
