"""Sum the scans of each plex to an amount of each peptide in each sample."""

import logging
import math
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from pepbayes.chemistry.proforma import Peptide
from pepbayes.chemistry.reporters import KITS, Kit, isobaric_label
from pepbayes.config.reporters import PlexSettings
from pepbayes.io.schemas.proteins_quantified import PEPTIDE_QUANTITIES
from pepbayes.io.schemas.reporters import READ_REPORTERS, REPORTER_CHANNELS, REPORTER_SCANS
from pepbayes.io.tables import open_result, read_metadata, read_rows, write_result
from pepbayes.quantification.reporters.sums import PlexScans, channel_factors, sum_scans
from pepbayes.stages.quantify.plan.samples import SampleRow
from pepbayes.stages.quantify.read_reporters import FileReading

Row = dict[str, Any]

_FEWEST_SPECTRA = 20
_ODD_FACTOR, _ODD_MISSING_SHARE = 4.0, 0.5

logger = logging.getLogger("pepbayes")


class PlexResults(NamedTuple):
    reporter_scans: Path
    reporter_channels: Path
    peptide_quantities: Path


def sum_reporters(
    scans: Sequence[Path], results: PlexResults, rows: Sequence[SampleRow], settings: PlexSettings
) -> None:
    kit, readings, homes = KITS[settings.reporters], {}, {}
    for path in scans:
        for file, reading in read_metadata(path, READ_REPORTERS).items():
            readings[file], homes[file] = FileReading(**reading), path
    plexes = defaultdict(list)
    for row in rows:
        if not row.exclude:
            plexes[row.plex].append(row)
    described: dict[SampleRow, Row] = {}
    warnings: list[str] = []
    with (
        open_result(results.reporter_scans, REPORTER_SCANS) as scan_table,
        open_result(results.peptide_quantities, PEPTIDE_QUANTITIES) as peptide_table,
    ):
        for name, own in plexes.items():
            plex = _Plex(name, own, kit, settings)
            for file in dict.fromkeys(row.file.given for row in own):
                plex.add_file(file, homes[file])
                warnings += _file_warnings(file, plex.by_file[file], readings[file], kit)
            peptide_table.write(plex.peptide_rows())
            scan_table.write(scan for found in plex.by_file.values() for scan in found)
            described |= {row: plex.describe(row, readings[row.file.given]) for row in own}
    channels = [_channel_row(row) | described.get(row, {}) for row in rows]
    warnings += _channel_warnings(channels)
    for warning in warnings:
        logger.warning(warning)
    metadata = {"warnings": warnings, "settings": vars(settings)}
    write_result(results.reporter_channels, REPORTER_CHANNELS, channels, metadata)


class _Plex:
    """The scans of all its fractions and repeats."""

    def __init__(
        self, name: str, rows: Sequence[SampleRow], kit: Kit, settings: PlexSettings
    ) -> None:
        self._name, self._kit, self._settings = name, kit, settings
        by_channel = {row.channel: row for row in rows}
        self._channels = list(by_channel.values())
        self._places = [kit.names.index(channel) for channel in by_channel]
        self._factors = dict.fromkeys(by_channel, 1.0)
        self.by_file: dict[str, list[Row]] = {}

    def add_file(self, file: str, path: Path) -> None:
        self.by_file[file] = [row for row in read_rows(path, READ_REPORTERS) if row["file"] == file]
        unlabelled = _unlabelled({row["peptide"] for row in self.by_file[file]})
        for row in self.by_file[file]:
            faults = {
                row["status"]: row["status"] != "ok",
                "unlabelled": row["peptide"] in unlabelled,
                "no_reporters": not any(row["intensities"][at] for at in self._places),
                "impure": row["purity"] is not None and row["purity"] < self._settings.min_purity,
            }
            row["status"] = next((status for status, holds in faults.items() if holds), "ok")
            row |= {"channels": self._kit.names, "plex": self._name, "weight": 0.0}

    def peptide_rows(self) -> Iterator[Row]:
        """This also sets the scans' weights and the channels' factors."""
        used = [row for rows in self.by_file.values() for row in rows if row["status"] == "ok"]
        if not used:
            return
        proteins = {row["peptide"]: row["proteins"] for row in used}
        numbers = {peptide: number for number, peptide in enumerate(proteins)}
        scans = PlexScans(
            np.array([numbers[row["peptide"]] for row in used]),
            np.array([row["intensities"] for row in used])[:, self._places],
            *np.array(
                [(row["floor"], row["purity"], row["isolated"]) for row in used], dtype=float
            ).T,
        )
        sums = sum_scans(scans)
        for row, weight in zip(used, sums.scan_weights.tolist(), strict=True):
            row["weight"] = weight
        factors = np.ones(len(self._channels))
        if self._settings.normalisation != "none":
            loaded = [row.role != "blank" for row in self._channels]
            owners = [tuple(holders or [peptide]) for peptide, holders in proteins.items()]
            factors[loaded] = channel_factors(sums.intensities[:, loaded], owners)
        self._factors = dict(zip(self._factors, factors.tolist(), strict=True))
        factors = np.nan_to_num(factors, nan=1.0)
        for sample in dict.fromkeys(row.sample for row in self._channels):
            own = np.array([row.sample == sample for row in self._channels])
            means = sums.intensities @ (own * factors) / own.sum()
            errors = np.sqrt(sums.errors**2 @ (own * factors**2)) / own.sum()
            for peptide, mean, error in zip(proteins, means.tolist(), errors.tolist(), strict=True):
                yield {
                    "sample": sample,
                    "peptide": peptide,
                    "status": "ok" if mean else "absent",
                    "intensity": mean,
                    "error": error,
                    "proteins": proteins[peptide],
                    "plex": self._name,
                }

    def describe(self, row: SampleRow, reading: FileReading) -> Row:
        place = self._kit.names.index(row.channel)
        used = [scan for scan in self.by_file[row.file.given] if scan["status"] == "ok"]
        heights = np.array([scan["intensities"][place] for scan in used])
        purities = [scan["purity"] for scan in used if scan["purity"] is not None]
        return {
            "status": "ok" if heights.any() else "no_signal",
            "ms_level": reading.ms_level,
            "spectra": len(used),
            "missing_share": float(np.mean(heights == 0)) if used else None,
            "median_intensity": float(np.median(heights)) if used else None,
            "median_purity": float(np.median(purities)) if purities else None,
            "mass_error_ppm": 1e6 * reading.shift_mz / self._kit.channels[place].mz,
            "impurity": reading.impurities[place],
            "normalisation": self._factors[row.channel],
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


def _file_warnings(file: str, scans: Sequence[Row], reading: FileReading, kit: Kit) -> list[str]:
    def most(status: str) -> bool:
        return 2 * sum(scan["status"] == status for scan in scans) > len(scans)

    faults = {
        "has no identified spectrum, and so gives no amounts.": not scans,
        "lacks most of the scans that were identified in it. Is it the same file?": most(
            "not_found"
        ),
        f"shows no reporters of {kit.name} in most of its identified MS{reading.ms_level} scans. "
        "Check 'reporters', and that the scans reach down to them.": most("no_reporters"),
        "has no MS3 scan for most of its identified spectra. Check 'reporter_level'.": most(
            "no_ms3"
        ),
        "has no survey scans of its precursors, so impure scans count as much as pure ones.": (
            most("ok") and all(scan["purity"] is None for scan in scans)
        ),
        f"also shows the channels {', '.join(reading.strays)}, which {kit.name} lacks. If another "
        "kit was used, name it in 'reporters', or these amounts may be wrong.": reading.strays,
    }
    return [f"{file} {fault}" for fault, holds in faults.items() if holds]


def _channel_warnings(channels: Sequence[Mapping[str, Any]]) -> list[str]:
    odd = {
        (row["plex"], row["channel"]): row["sample"]
        for row in channels
        if row.get("spectra", 0) >= _FEWEST_SPECTRA
        and (row["missing_share"] > _ODD_MISSING_SHARE or row["normalisation"] > _ODD_FACTOR)
    }
    unscaled = {row["plex"] for row in channels if math.isnan(row.get("normalisation", 1.0))}
    return [
        f"The plex {plex} has channels with too few proteins to tell their load. They are left as "
        "they are, with no 'normalisation' in the table reporter_channels."
        for plex in sorted(unscaled)
    ] + [
        f"The channel {channel} of the plex {plex}, '{sample}', is nearly empty. If it holds no "
        "sample, exclude it; if it is a control, give it the role 'blank', which is not normalised."
        for (plex, channel), sample in odd.items()
    ]
