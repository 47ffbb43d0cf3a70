"""Sum the scans of each plex to an amount of each peptide in each sample."""

import logging
import math
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from pathlib import Path
from statistics import mode
from typing import Any, NamedTuple

import numpy as np

from pepbayes.chemistry.proforma import Peptide
from pepbayes.chemistry.reporters import Kit, isobaric_label
from pepbayes.config.reporters import PlexSettings
from pepbayes.io.schemas.proteins_quantified import PEPTIDE_QUANTITIES
from pepbayes.io.schemas.reporters import READ_REPORTERS, REPORTER_CHANNELS, REPORTER_SCANS
from pepbayes.io.tables import open_result, read_metadata, read_rows, write_result
from pepbayes.quantification.reporters.sums import (
    PeptideSums,
    PlexScans,
    channel_factors,
    sum_scans,
)
from pepbayes.spectrum import Floats
from pepbayes.stages.quantify.plan.samples import SampleRow
from pepbayes.stages.quantify.read_reporters import FileReading

Row = dict[str, Any]

_FEWEST_SPECTRA = 20
_ODD_FACTOR, _ODD_MISSING_SHARE = 4.0, 0.5
_WHAT_TO_CHECK = {
    "no_reporters": "'reporters' and 'reporter_level', and that the scans reach down to them",
    "no_ms3": "'reporter_level'",
    "impure": "'min_purity'",
    "not_found": "that the file has its fragment scans",
}

logger = logging.getLogger("pepbayes")


class PlexResults(NamedTuple):
    reporter_scans: Path
    reporter_channels: Path
    peptide_quantities: Path


class _Plex(NamedTuple):
    """The peptides of all its fractions and repeats."""

    channels: Sequence[SampleRow]
    """One row of the sheet for each column of the sums."""
    proteins: dict[str, Sequence[str]]
    """Of each peptide, in the order of the sums' rows."""
    sums: PeptideSums
    factors: Floats
    """NaN for a channel whose load is not known."""


def sum_reporters(
    scans: Sequence[Path], results: PlexResults, rows: Sequence[SampleRow], settings: PlexSettings
) -> None:
    """One plex at a time is in memory."""
    homes = {file: path for path in scans for file in read_metadata(path, READ_REPORTERS)}
    plexes = defaultdict(list)
    for row in rows:
        if not row.exclude:
            plexes[row.plex].append(row)
    channels = {row: _channel_row(row) for row in rows}
    warnings: list[str] = []
    with (
        open_result(results.reporter_scans, REPORTER_SCANS) as scan_table,
        open_result(results.peptide_quantities, PEPTIDE_QUANTITIES) as peptide_table,
    ):
        for own in plexes.values():
            found: list[Row] = []
            for file in dict.fromkeys(row.file.given for row in own):
                in_file = [row for row in own if row.file.given == file]
                reading = FileReading(**read_metadata(homes[file], READ_REPORTERS)[file])
                found += (judged := _judged_scans(homes[file], in_file, settings))
                warnings += _file_warnings(file, judged, reading, settings.kit)
                for row in in_file:
                    channels[row] |= _channel_figures(row, judged, reading, settings.kit)
            if used := [scan for scan in found if scan["status"] == "ok"]:
                plex = _sum_plex(used, own, settings)
                peptide_table.write(_peptide_rows(plex))
                for scan, weight in zip(used, plex.sums.scan_weights.tolist(), strict=True):
                    scan["weight"] = weight
                factors = {row.channel: plex.factors[at] for at, row in enumerate(plex.channels)}
                for row in own:
                    channels[row]["normalisation"] = factors[row.channel]
            scan_table.write(found)
    warnings += _channel_warnings(channels.values())
    for warning in warnings:
        logger.warning(warning)
    metadata = {"warnings": warnings, "settings": vars(settings)}
    write_result(results.reporter_channels, REPORTER_CHANNELS, channels.values(), metadata)


def _judged_scans(path: Path, rows: Sequence[SampleRow], settings: PlexSettings) -> list[Row]:
    """Those of the rows' file, as rows of `reporter_scans` that have no weight yet."""
    names = settings.kit.names
    places = [names.index(row.channel) for row in rows]
    scans = [scan for scan in read_rows(path, READ_REPORTERS) if scan["file"] == rows[0].file.given]
    unlabelled = _unlabelled({scan["peptide"] for scan in scans})
    for scan in scans:
        faults = {
            scan["status"]: scan["status"] != "ok",
            "unlabelled": scan["peptide"] in unlabelled,
            "no_reporters": not any(scan["intensities"][at] for at in places),
            "impure": scan["purity"] is not None and scan["purity"] < settings.min_purity,
        }
        scan["status"] = next((status for status, holds in faults.items() if holds), "ok")
        scan |= {"channels": names, "plex": rows[0].plex, "weight": 0.0}
    return scans


def _sum_plex(scans: Sequence[Row], rows: Sequence[SampleRow], settings: PlexSettings) -> _Plex:
    def column(name: str) -> Floats:
        return np.array([scan[name] for scan in scans], dtype=float)

    channels = list({row.channel: row for row in rows}.values())
    places = [settings.kit.names.index(row.channel) for row in channels]
    proteins = {scan["peptide"]: scan["proteins"] for scan in scans}
    numbers = {peptide: number for number, peptide in enumerate(proteins)}
    peptides = np.array([numbers[scan["peptide"]] for scan in scans])
    heights = column("intensities")[:, places]
    sums = sum_scans(PlexScans(peptides, heights, *map(column, ("floor", "purity", "isolated"))))
    factors = np.ones(len(channels))
    if settings.normalisation != "none":
        loaded = [row.role != "blank" for row in channels]
        owners = [tuple(holders or [peptide]) for peptide, holders in proteins.items()]
        factors[loaded] = channel_factors(sums.intensities[:, loaded], owners)
    return _Plex(channels, proteins, sums, factors)


def _peptide_rows(plex: _Plex) -> Iterator[Row]:
    """A sample in several channels has their mean."""
    for sample in dict.fromkeys(row.sample for row in plex.channels):
        own = np.array([row.sample == sample for row in plex.channels])
        weights = own * np.nan_to_num(plex.factors, nan=1.0) / own.sum()
        means, errors = plex.sums.intensities @ weights, np.sqrt(plex.sums.errors**2 @ weights**2)
        values = np.c_[means, errors, plex.sums.foreign_shares].tolist()
        for peptide, (mean, error, foreign_share) in zip(plex.proteins, values, strict=True):
            yield {
                "sample": sample,
                "peptide": peptide,
                "status": "ok" if mean else "absent",
                "intensity": mean,
                "error": error,
                "foreign_share": foreign_share,
                "proteins": plex.proteins[peptide],
                "plex": plex.channels[0].plex,
            }


def _unlabelled(peptides: Collection[str]) -> set[str]:
    """Any reporters in their scans are others'. Some engines never write a fixed label."""
    bare = {
        each for each in peptides if not isobaric_label(Peptide.parse(each).all_modifications())
    }
    return bare if 2 * len(bare) < len(peptides) else set()


def _channel_row(row: SampleRow) -> Row:
    return {
        "sample": row.sample,
        "file": row.file.given,
        "plex": row.plex,
        "channel": row.channel,
        "group": row.group or None,
        "status": "excluded",
    }


def _channel_figures(row: SampleRow, scans: Sequence[Row], reading: FileReading, kit: Kit) -> Row:
    place = kit.names.index(row.channel)
    used = [scan for scan in scans if scan["status"] == "ok"]
    heights = np.array([scan["intensities"][place] for scan in used])
    purities = [scan["purity"] for scan in used if scan["purity"] is not None]
    return {
        "status": "ok" if heights.any() else "no_signal",
        "ms_level": reading.ms_level,
        "spectra": len(used),
        "missing_share": float(np.mean(heights == 0)) if used else None,
        "median_intensity": float(np.median(heights)) if used else None,
        "median_purity": float(np.median(purities)) if purities else None,
        "mass_error_ppm": 1e6 * reading.shift_mz / kit.channels[place].mz,
        "impurity": reading.impurities[place],
    }


def _file_warnings(
    file: str, scans: Sequence[Row], reading: FileReading, kit: Kit
) -> Iterator[str]:
    if not scans:
        yield f"{file} has no identified spectrum, and so gives no amounts."
        return
    commonest = mode(scan["status"] for scan in scans)
    if commonest in _WHAT_TO_CHECK:
        yield (
            f"{file}: most of its identified spectra have the status {commonest}, when {kit.name} "
            f"is read from MS{reading.ms_level}. Check {_WHAT_TO_CHECK[commonest]}."
        )
    elif all(scan["purity"] is None for scan in scans):
        yield f"{file} has no survey scans of its precursors, so impure scans count in full."
    if reading.strays:
        yield (
            f"{file} also shows the channels {', '.join(reading.strays)}, which {kit.name} lacks. "
            "If another kit was used, name it in 'reporters', or these amounts may be wrong."
        )


def _channel_warnings(channels: Iterable[Row]) -> list[str]:
    """Once each, however many fractions a plex has."""
    warnings = []
    for row in channels:
        factor = row.get("normalisation", 1.0)
        if row.get("spectra", 0) >= _FEWEST_SPECTRA and (
            row["missing_share"] > _ODD_MISSING_SHARE or factor > _ODD_FACTOR
        ):
            warnings.append(
                f"The channel {row['channel']} of the plex {row['plex']}, '{row['sample']}', is "
                "nearly empty. If it holds no sample, exclude it; if it is a control, give it the "
                "role 'blank', which is not normalised."
            )
        elif math.isnan(factor):
            warnings.append(
                f"The plex {row['plex']} has channels with too few proteins to tell their load. "
                "They are left as they are, with no 'normalisation' in reporter_channels."
            )
    return list(dict.fromkeys(warnings))
