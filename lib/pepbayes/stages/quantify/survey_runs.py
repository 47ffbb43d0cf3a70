"""The stage that reads a chunk of LC runs for what aligns them."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from pepbayes.config.quantify import SurveySettings
from pepbayes.io.schemas.elution import SURVEYS
from pepbayes.io.spectra.pieces import Piece, deal_scans
from pepbayes.io.tables import write_table
from pepbayes.quantification.lc.survey import Surveyor
from pepbayes.quantification.panel import find_families
from pepbayes.quantification.targets import Target
from pepbayes.stages.quantify.tables.listings import read_listings
from pepbayes.stages.quantify.tables.surveys import read_sightings, survey_row


def survey_runs(
    candidates: Path,
    sightings: Path,
    survey: Path,
    pieces: Sequence[Piece],
    settings: SurveySettings,
) -> None:
    targets = [each.target for each in read_listings(candidates)]
    rows = (row for piece in pieces for row in _survey(piece, targets, sightings, settings))
    write_table(survey, SURVEYS, rows)


def _survey(
    piece: Piece, targets: Sequence[Target], sightings: Path, settings: SurveySettings
) -> Iterator[dict[str, Any]]:
    times = read_sightings(sightings, piece.file)
    seen = [each for each in targets if {each.name, *each.natives} & times.keys()]
    tasks = [(time, family) for family in find_families(seen) for time in times[family.name]]
    surveyors = {run: Surveyor(tasks, settings.mass_tolerance) for run, _, _ in piece.selections}
    deal_scans(piece, [each.add for each in surveyors.values()], (t.ion.charge for t in targets))
    return (survey_row(run, surveyor.finish()) for run, surveyor in surveyors.items())
