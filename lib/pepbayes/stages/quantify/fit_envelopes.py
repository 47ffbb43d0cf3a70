"""The stage that reads a chunk of spectra and fits every target in each."""

import logging
import os
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from statistics import median
from typing import Any, NamedTuple

from pepbayes.config.quantify import MeasureSettings
from pepbayes.errors import InputError
from pepbayes.io.schemas.elution import SIGHTINGS
from pepbayes.io.schemas.quantify import CURVES, READINGS, SCANS
from pepbayes.io.spectra import read_spectra
from pepbayes.io.spectra.selection import Selection, scan_number, spot_names
from pepbayes.io.tables import open_table, read_rows
from pepbayes.quantification.acquisition import Acquisition
from pepbayes.quantification.estimator import Estimator
from pepbayes.quantification.panel import Panel
from pepbayes.quantification.readings import NUMBERS
from pepbayes.quantification.targets import Target
from pepbayes.spectrum import Spectrum
from pepbayes.stages.quantify.listings import read_listings
from pepbayes.stages.quantify.plan import Piece

_BATCH_ROWS = 500
_DRIFT_PEPTIDES = 5

logger = logging.getLogger("pepbayes")


@dataclass
class _Wanted:
    """One row of the sample sheet."""

    spectrum: int
    selection: Selection
    acquisition: Acquisition
    spots: dict[str, None] = field(default_factory=dict)


class Measured(NamedTuple):
    """The tables of one chunk."""

    scans: Path
    readings: Path
    curves: Path


def fit_envelopes(
    found: Path | None,
    sightings: Path | None,
    measured: Measured,
    pieces: Sequence[Piece],
    listed: Sequence[Target],
    settings: MeasureSettings,
) -> None:
    """The targets are those `listed` in the sheet, or those `found` by identification."""
    targets = [*listed, *(each.target for each in read_listings(found))]
    panel = Panel(targets, Estimator(settings.fit))
    with (
        open_table(measured.scans, SCANS) as scans,
        open_table(measured.readings, READINGS.with_extra(NUMBERS)) as readings,
        open_table(measured.curves, CURVES) as curves,
    ):
        tables = (scans, readings, curves)
        batches: tuple[list[dict[str, Any]], ...] = ([], [], [])
        for piece in pieces:
            for rows in _measure(piece, panel, _own_times(targets, sightings, piece)):
                for table, batch, more in zip(tables, batches, rows, strict=True):
                    batch += more
                    if len(batch) >= _BATCH_ROWS:
                        table.write(batch)
                        batch.clear()
        for table, batch in zip(tables, batches, strict=True):
            table.write(batch)


def _own_times(targets: Sequence[Target], sightings: Path | None, piece: Piece) -> dict[str, float]:
    """In a sequenced file, each peptide's own time; for the rest, the usual one plus the drift."""
    rows = list(read_rows(sightings, SIGHTINGS)) if sightings else []
    file, files = os.path.realpath(piece.file.path), Counter(row["target"] for row in rows)
    own = {row["target"]: row["retention_time"] for row in rows if row["file"] == file}
    usual = {each.name: each.retention_time for each in targets if each.retention_time is not None}
    drifts = [time - usual[name] for name, time in own.items() if files[name] > 1]
    drift = median(drifts) if len(drifts) >= _DRIFT_PEPTIDES else 0.0
    return {name: time + drift for name, time in usual.items()} | own


def _measure(
    piece: Piece, panel: Panel, times: Mapping[str, float]
) -> Iterator[tuple[list[dict[str, Any]], ...]]:
    """For each of the piece's spectra, its rows of the three tables."""
    wanted = [
        _Wanted(spectrum, Selection.parse(spot, scans), Acquisition(panel, times))
        for spectrum, spot, scans in piece.selections
    ]
    _distribute(piece, wanted, {target.ion.charge > 0 for target in panel.targets})
    wanted.reverse()
    while wanted:
        each = wanted.pop()
        result, key = each.acquisition.finish(), {"spectrum": each.spectrum}
        spot = next(iter(each.spots), "")
        scans = key | {
            "spot": each.selection.spot or spot,
            "scans": result.scans,
            "centroided": result.centroided,
            "total_ion_current": result.total_ion_current,
            "blind": result.averaged > 1 and not spot and not each.selection.ranges,
        }
        readings = [key | reading._asdict() for reading in result.readings.values()]
        yield [scans], readings, [key | curve for curve in result.curves]


def _distribute(piece: Piece, wanted: Sequence[_Wanted], positive: set[bool]) -> None:
    """Read the file once, and give each scan to the rows that select it."""
    by_spot: dict[str | None, list[_Wanted]] = {}
    for each in wanted:
        by_spot.setdefault(spot_names(each.selection.spot)[0], []).append(each)
    used = opposite = 0
    for scan in read_spectra(piece.file.path, ms_levels=(1,)):
        if scan.polarity and positive and (scan.polarity == "positive") not in positive:
            opposite += 1
            continue
        used += 1
        names, number = dict.fromkeys(("", *spot_names(scan.spot))), scan_number(scan)
        for each in [e for name in names for e in by_spot.get(name, ())] if scan.spot else wanted:
            ranges = each.selection.ranges
            if not ranges or any(first <= number <= last for first, last in ranges):
                _check_spot(piece, each, scan)
                each.acquisition.add(scan)
    if opposite and not used:
        logger.warning(
            f"{piece.file.given}: every scan has the opposite polarity to the targets. For "
            "anions, give the targets a negative charge."
        )


def _check_spot(piece: Piece, wanted: _Wanted, scan: Spectrum) -> None:
    """Scans that are asked for by number may be of any spots."""
    wanted.spots[scan.spot] = None
    if wanted.selection.ranges:
        return
    if len(wanted.spots) > 1:
        raise InputError(
            f"holds several spots ({', '.join(wanted.spots)}, ...)",
            file=piece.file.given,
            remedy="Say which is the sample's in a column 'spot' or 'scans'",
        )
    if piece.is_plate and not scan.spot:
        raise InputError(
            "names no spots, but the sample sheet takes several from it",
            file=piece.file.given,
            remedy="Say which scans are whose in a column 'scans'",
        )
