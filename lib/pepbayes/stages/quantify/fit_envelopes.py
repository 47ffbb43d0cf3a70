"""The stage that reads a chunk of spectra and fits every target in each."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any, NamedTuple

from pepbayes.config.quantify import MeasureSettings
from pepbayes.io.schemas.elution import CHROMATOGRAMS
from pepbayes.io.schemas.quantify import CURVES, READINGS, SCANS
from pepbayes.io.spectra.pieces import Piece, deal_scans
from pepbayes.io.tables import open_table
from pepbayes.quantification.estimator import Estimator
from pepbayes.quantification.lc.schedule import FEWEST_TO_FOLLOW, Schedule, follow_drift
from pepbayes.quantification.lc.survey import Surveyor
from pepbayes.quantification.measurer import Measurer
from pepbayes.quantification.panel import Panel
from pepbayes.quantification.readings import NUMBERS
from pepbayes.quantification.targets import Target
from pepbayes.stages.quantify.tables.listings import read_listings
from pepbayes.stages.quantify.tables.surveys import Aligned, read_expectations, read_sightings

Rows = list[dict[str, Any]]

_BATCH_ROWS = 500


class Measured(NamedTuple):
    """The tables of one chunk."""

    scans: Path
    readings: Path
    curves: Path
    chromatograms: Path


def fit_envelopes(
    found: Path | None,
    aligned: Aligned,
    measured: Measured,
    pieces: Sequence[Piece],
    listed: Sequence[Target],
    settings: MeasureSettings,
) -> None:
    """The targets are those `listed` in the sheet, or those `found` by identification."""
    listings = list(read_listings(found))
    peptides = {
        each.target.name: each.peptide or "" for each in listings if not each.target.natives
    }
    panel = Panel([*listed, *(each.target for each in listings)], Estimator(settings.fit))
    schemas = (SCANS, READINGS.with_extra(NUMBERS), CURVES, CHROMATOGRAMS)
    with ExitStack() as stack:
        tables = [stack.enter_context(each) for each in map(open_table, measured, schemas)]
        batches: list[Rows] = [[] for _ in tables]
        for piece in pieces:
            schedules = {
                run: Schedule(*expected, settings.max_transfer_q_value)
                for run, _, _ in piece.selections
                if (expected := read_expectations(aligned, run, peptides))
            }
            schedules |= _drifted(piece, panel) if listed else {}
            sightings = read_sightings(aligned.sightings, piece.file)
            for rows in _measure(piece, panel, schedules, sightings):
                for table, batch, more in zip(tables, batches, rows, strict=True):
                    batch += more
                    if len(batch) >= _BATCH_ROWS:
                        table.write(batch)
                        batch.clear()
        for table, batch in zip(tables, batches, strict=True):
            table.write(batch)


def _drifted(piece: Piece, panel: Panel) -> dict[int, Schedule]:
    """A first reading, for a sheet with enough targets that no standard marks in each run."""
    options = panel.estimator.options
    if sum(len(family.targets) == 1 for family in panel.families) < FEWEST_TO_FOLLOW:
        return {}
    surveyors = {run: Surveyor((), options.mass_tolerance) for run, _, _ in piece.selections}
    deal_scans(piece, [each.add for each in surveyors.values()], panel.charges)
    return {
        run: follow_drift(panel.families, surveyor.finish(), options.retention_window)
        for run, surveyor in surveyors.items()
    }


def _measure(
    piece: Piece,
    panel: Panel,
    schedules: Mapping[int, Schedule],
    sightings: Mapping[str, Sequence[float]],
) -> Iterator[tuple[Rows, ...]]:
    """For each of the piece's spectra, its rows of the tables."""
    measurers = [Measurer(panel, schedules.get(run)) for run, _, _ in piece.selections]
    dealt = deal_scans(piece, [each.add for each in measurers], panel.charges)
    for (spectrum, _, _), wanted in zip(piece.selections, dealt, strict=True):
        result, key = measurers.pop(0).finish(), {"spectrum": spectrum}
        spot = next(iter(wanted.spots), "")
        facts = key | {
            "spot": wanted.selection.spot or spot,
            "scans": result.scans,
            "centroided": result.centroided,
            "total_ion_current": result.total_ion_current,
            "blind": result.averaged > 1 and not spot and not wanted.selection.ranges,
        }
        chromatograms = [
            key | each._asdict() | {"identified_times": sightings.get(each.target, ())}
            for each in result.chromatograms
        ]
        readings = [key | reading._asdict() for reading in result.readings.values()]
        yield [facts], readings, [key | curve for curve in result.curves], chromatograms
