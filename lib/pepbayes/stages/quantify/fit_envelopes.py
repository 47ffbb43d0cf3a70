"""The stage that reads a chunk of spectra and fits every target in each."""

import logging
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from statistics import median
from typing import Any

from pepbayes.config.quantify import FitOptions
from pepbayes.errors import InputError
from pepbayes.io.schemas.quantify import CURVES, READINGS, SCANS, SEQUENCED_TARGETS
from pepbayes.io.spectra import read_spectra
from pepbayes.io.spectra.selection import Selection, scan_number, spot_names
from pepbayes.io.tables import open_table, read_rows
from pepbayes.quantification.acquisition import Acquisition
from pepbayes.quantification.estimator import Estimator
from pepbayes.quantification.panel import Panel
from pepbayes.quantification.readings import NUMBERS
from pepbayes.quantification.targets import Target
from pepbayes.spectrum import Spectrum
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


def fit_envelopes(
    pieces: Sequence[Piece],
    targets: Sequence[Mapping[str, Any]] | str,
    options: Mapping[str, Any],
    outputs: Mapping[str, str],
) -> None:
    """Write `scans`, `readings` and `curves`. `targets` are records, or a table of them."""
    records = list(read_rows(targets, SEQUENCED_TARGETS)) if isinstance(targets, str) else targets
    estimator = Estimator(FitOptions.model_validate(options))
    panel = Panel([Target.of_record(record) for record in records], estimator)
    with (
        open_table(outputs["scans"], SCANS) as scans,
        open_table(outputs["readings"], READINGS.with_extra(NUMBERS)) as readings,
        open_table(outputs["curves"], CURVES) as curves,
    ):
        tables = (scans, readings, curves)
        batches: tuple[list[dict[str, Any]], ...] = ([], [], [])
        for piece in pieces:
            for rows in _measure(piece, panel, own_times(records, piece.sequenced_as)):
                for table, batch, more in zip(tables, batches, rows, strict=True):
                    batch += more
                    if len(batch) >= _BATCH_ROWS:
                        table.write(batch)
                        batch.clear()
        for table, batch in zip(tables, batches, strict=True):
            table.write(batch)


def own_times(records: Sequence[Mapping[str, Any]], file: str) -> dict[str, float]:
    """In a sequenced file, each peptide's own time; for the rest, the usual one plus the drift."""
    timed = [record for record in records if file and record["retention_time"] is not None]
    own = {r["target"]: r["times"][r["files"].index(file)] for r in timed if file in r["files"]}
    drifts = [
        own[record["target"]] - record["retention_time"]
        for record in timed
        if record["target"] in own and len(record["files"]) > 1
    ]
    drift = median(drifts) if len(drifts) >= _DRIFT_PEPTIDES else 0.0
    return {record["target"]: record["retention_time"] + drift for record in timed} | own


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
