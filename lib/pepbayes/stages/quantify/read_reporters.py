"""Read the reporter ions of each identified spectrum, and the purity of its precursor."""

import math
import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from pepbayes.config.reporters import ReporterLevel, ReporterSettings
from pepbayes.errors import InputError
from pepbayes.io.schemas.elution import IDENTIFICATIONS
from pepbayes.io.schemas.reporters import READ_REPORTERS
from pepbayes.io.spectra import read_spectra
from pepbayes.io.tables import read_rows, write_table
from pepbayes.quantification.reporters.impurities import mixing_matrix, natural_impurities, unmix
from pepbayes.quantification.reporters.ions import ReporterReader, ReporterRegion
from pepbayes.quantification.reporters.scans import Isolation, follow_scans
from pepbayes.stages.quantify.plan.plexes import LabelledFile

Row = dict[str, Any]

_COPIED = ("index", "scan", "peptide", "charge", "proteins")


class FileReading(NamedTuple):
    """How one file's reporters were read."""

    ms_level: int
    shift_mz: float
    impurities: list[float]
    """For each channel of the kit, the share of its label that lies elsewhere."""
    strays: list[str]
    """Strong channels that the kit lacks."""


def read_reporters(
    identifications: Path, scans: Path, files: Sequence[LabelledFile], settings: ReporterSettings
) -> None:
    matches: dict[str, list[Row]] = {os.path.realpath(each.file.path): [] for each in files}
    for row in read_rows(identifications, IDENTIFICATIONS, ("file", *_COPIED)):
        if row["file"] in matches:
            matches[row["file"]].append(row)
    rows, readings = [], {}
    for each in files:
        found, reading = _read_file(each, matches[os.path.realpath(each.file.path)], settings)
        rows += found
        readings[each.file.given] = reading._asdict()
    write_table(scans, READ_REPORTERS, rows, readings)


def _read_file(
    labelled: LabelledFile, matches: Sequence[Row], settings: ReporterSettings
) -> tuple[list[Row], FileReading]:
    file, kit = labelled.file, settings.kit
    isolations = _follow(file.path, matches)
    level = _level(list(isolations.values()), settings.reporter_level)
    chosen = {at: each.ms3 if level == 3 else each.ms2 for at, each in isolations.items()}
    regions = {at: region for at, region in chosen.items() if region is not None}
    reader = _reader(labelled, list(regions.values()), settings)
    impurities = labelled.impurities
    if settings.natural_impurities:
        impurities = natural_impurities(reader, list(regions.values()))
    mixing = mixing_matrix(kit, impurities)
    amounts = dict(zip(regions, unmix(reader.heights(list(regions.values())), mixing), strict=True))

    def describe(at: int) -> Row:
        status = "ok" if at in regions else "no_ms3" if at in isolations else "not_found"
        return {
            "file": file.given,
            "status": status,
            "purity": isolations[at].survey.purity if at in isolations else math.nan,
            "isolated": isolations[at].survey.total if at in isolations else math.nan,
            "floor": regions[at].floor if at in regions else math.nan,
            "intensities": amounts.get(at, np.zeros(len(kit.channels))),
        }

    strays = reader.strays(list(regions.values()))
    reading = FileReading(level, reader.shift_mz, (1 - mixing.diagonal()).tolist(), strays)
    return [match | describe(at) for at, match in enumerate(matches)], reading


def _follow(path: str, matches: Sequence[Row]) -> dict[int, Isolation]:
    """By the match's place."""
    places: dict[int | None, list[int]] = {}
    for at, match in enumerate(matches):
        places.setdefault(match["index"], []).append(at)
    served: list[int] = []

    def charges_of(index: int) -> list[int]:
        served.extend(here := places.get(index, []))
        return [matches[at]["charge"] for at in here]

    isolations = follow_scans(read_spectra(path, (1, 2, 3)), charges_of) if matches else []
    return dict(zip(served, isolations, strict=True))


def _level(isolations: Sequence[Isolation], wanted: ReporterLevel) -> int:
    """MS3 also serves to place a phosphate, and then holds no reporters."""
    if wanted != "auto":
        return int(wanted[-1])
    third = [each.ms3 for each in isolations if each.ms3 is not None]
    showing = sum(len(region.mz) > 1 for region in third)
    return 3 if 2 * showing > len(third) and 4 * showing > len(isolations) else 2


def _reader(
    labelled: LabelledFile, regions: Sequence[ReporterRegion], settings: ReporterSettings
) -> ReporterReader:
    kit, tolerance = settings.kit, settings.reporter_tolerance
    if kit.has_close_pairs and ReporterRegion.mostly_in_ion_trap(regions):
        raise InputError(
            f"has its reporters in an ion trap, which cannot resolve the channels of {kit.name}",
            file=labelled.file.given,
            remedy="Check 'reporter_level'; if only one channel a dalton was used, name TMT6plex",
        )
    reach_mz = tolerance.daltons(kit.channels[0].mz) if tolerance else None
    return ReporterReader.of(kit, regions, reach_mz)
