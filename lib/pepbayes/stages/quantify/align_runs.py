"""The stage that aligns the runs of each fraction, and settles on each peptide's elution peak."""

import logging
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from pepbayes.config.quantify import AlignmentSettings
from pepbayes.io.schemas.elution import ALIGNMENT, CONDITIONS, CONSENSUS
from pepbayes.io.schemas.quantify import TARGETS
from pepbayes.io.tables import write_result, write_table
from pepbayes.quantification.lc.experiment import (
    Experiment,
    Identity,
    combine_runs,
    without_isomers,
)
from pepbayes.quantification.lc.schedule import Consensus
from pepbayes.stages.quantify.plan.chunks import RunLabel
from pepbayes.stages.quantify.tables.listings import Listing, read_listings
from pepbayes.stages.quantify.tables.surveys import conditions_row, read_surveys

Row = dict[str, Any]

logger = logging.getLogger("pepbayes")


class Settled(NamedTuple):
    found: Path
    conditions: Path
    consensus: Path
    alignment: Path


def align_runs(
    candidates: Path,
    surveys: Sequence[Path],
    settled: Settled,
    runs: Sequence[RunLabel],
    settings: AlignmentSettings,
) -> None:
    """A run without a fraction, which only lends its identifications, lends them to every one."""
    listings = list(read_listings(candidates))
    natives = [each for each in listings if not each.target.natives]
    identities = {n.target.name: Identity(n.peptide or "", n.target.ion.mz) for n in natives}
    surveyed = dict(pair for table in surveys for pair in read_surveys(table))
    conditions: list[Row] = []
    curves: list[Row] = []
    agreed: dict[str, dict[str, Consensus]] = {}
    for fraction in dict.fromkeys(runs[run].fraction for run in sorted(surveyed)):
        if fraction is None:
            continue
        members = [run for run in sorted(surveyed) if runs[run].fraction in (fraction, None)]
        experiment = combine_runs(
            [surveyed[run] for run in members], identities, settings.retention_window
        )
        agreed[fraction] = without_isomers(experiment, _isomers(natives))
        for place, run in enumerate(members):
            conditions.append(conditions_row(run, fraction, experiment.conditions[place]))
            if surveyed[run].tolerance_ppm > 0 or surveyed[run].anchors:
                curves += _curve(experiment, place, {"file": runs[run].file, "fraction": fraction})
    rows = (
        each._asdict() | {"fraction": fraction, "peptide": peptide}
        for fraction, peptides in agreed.items()
        for peptide, each in peptides.items()
    )
    write_table(settled.consensus, CONSENSUS, rows)
    write_table(settled.conditions, CONDITIONS, conditions)
    write_table(settled.found, TARGETS, _targets(listings, identities, agreed))
    write_result(settled.alignment, ALIGNMENT, curves)
    if loners := list(dict.fromkeys(row["file"] for row in curves if row["status"] == "unaligned")):
        more = f" and {len(loners) - 1} more runs share" if loners[1:] else " shares"
        logger.warning(
            f"{loners[0]}{more} too few peaks with the reference run to be aligned. Their times "
            "are taken as they are, so retention_window must cover any drift."
        )


def _isomers(natives: Sequence[Listing]) -> list[list[str]]:
    """The peptides of each formula, in the order of the list."""
    groups: dict[object, dict[str, None]] = {}
    for each in natives:
        ion = each.target.ion
        groups.setdefault((ion.formula, round(ion.mass, 3)), {})[each.peptide or ""] = None
    return [list(peptides) for peptides in groups.values()]


def _targets(
    listings: Sequence[Listing],
    identities: Mapping[str, Identity],
    agreed: Mapping[str, Mapping[str, Consensus]],
) -> Iterator[Row]:
    """Those that were kept, at their agreed times."""
    times = {peptide: each.time for part in agreed.values() for peptide, each in part.items()}
    for listing in listings:
        target = listing.target
        peptide = identities[next(iter(target.natives), target.name)].peptide
        if target.retention_time is None or peptide in times:
            yield listing._replace(target=replace(target, retention_time=times.get(peptide))).row()


def _curve(experiment: Experiment, place: int, label: Row) -> Iterator[Row]:
    warp = experiment.conditions[place].warp
    status = (
        "reference" if place == experiment.reference else "aligned" if warp.pairs else "unaligned"
    )
    for time, shift, error in zip(warp.times, warp.shifts, warp.errors, strict=True):
        knot = {"retention_time": time, "shift": shift, "time_error": error}
        yield label | knot | {"status": status, "features": warp.pairs}
