"""Raw spectra: estimate the protocol on a few, then apply it to a chunk."""

import json
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import fields
from itertools import groupby, islice
from pathlib import Path
from typing import Any

import numpy as np

from pepbayes.errors import InputError
from pepbayes.io.atomic import write_text
from pepbayes.io.cohort.models import describe_protocol, restore_protocol
from pepbayes.io.cohort.work import PROFILES, PROFILES_AT_ONCE
from pepbayes.io.spectra import read_spectra
from pepbayes.io.spectra.selection import Selection, spot_names
from pepbayes.io.tables import open_table
from pepbayes.signal.profile.protocol import Protocol, Settings, defect, process, survey
from pepbayes.spectrum import Spectrum
from pepbayes.stages.cohort.plan import Source


def survey_spectra(sources: Sequence[Source], options: Mapping[str, Any], output: str) -> None:
    """Measure the range, the peak width and the peaks to align to."""
    first: dict[int, Spectrum] = {}
    for source, spectrum in read_sources(sources):
        first.setdefault(source.row, spectrum)
    settings = Settings(**{field.name: options[field.name] for field in fields(Settings)})
    if (protocol := survey(list(first.values()), settings)) is None:
        faults = Counter(defect(each) or "without a clear peak" for each in first.values())
        remedy = "Check 'mz_range' and 'min_snr' under 'processing', or give a 'resolution'"
        if "centroided" in faults:
            remedy = "Export the spectra as profiles, or give their peaks as a 'peak_table'"
        raise InputError(
            f"none of {len(first)} spectra across the sheet is a usable profile: "
            + ", ".join(f"{count} {fault}" for fault, count in faults.most_common()),
            file=sources[0].file.given,
            remedy=remedy,
        )
    write_text(output, json.dumps(describe_protocol(protocol)))


def process_spectra(sources: Sequence[Source], protocol_file: str, output: str) -> None:
    """Write each spectrum's profile, peaks and QC figures."""
    protocol = read_protocol(protocol_file)
    rows = (process_source(*each, protocol) for each in read_sources(sources))
    with open_table(output, PROFILES) as table:
        while some := list(islice(rows, PROFILES_AT_ONCE)):
            table.write(some)


def read_protocol(path: str) -> Protocol:
    """What `survey_spectra` wrote."""
    return restore_protocol(json.loads(Path(path).read_bytes()))


def process_source(source: Source, spectrum: Spectrum, protocol: Protocol) -> dict[str, Any]:
    """A row of `PROFILES`."""
    status, profile, peaks, scale, warp = process(spectrum, protocol)
    usable = status == "ok"
    return {
        "row": source.row,
        "file": source.file.given,
        "spot": source.spot or spectrum.spot or None,
        "status": status,
        "points": len(spectrum.mz),
        "total_intensity": spectrum.intensity.sum(),
        "peaks": len(peaks.mz),
        "median_snr": np.median(peaks.snr) if len(peaks.mz) else None,
        "scale": scale,
        "aligned_on": warp.matched if usable else None,
        "shift_ppm": 1e6 * np.median(warp.relative_shifts) if usable else None,
        "profile": profile,
        "peak_mz": peaks.mz,
        "peak_snr": peaks.snr,
        "peak_width": peaks.width,
    }


def read_sources(sources: Sequence[Source]) -> Iterator[tuple[Source, Spectrum]]:
    """The spectra of each row, with one pass over a file however many rows share it."""
    for path, rows in groupby(sorted(sources, key=_path), key=_path):
        selections = {row: Selection.parse(row.spot, row.scans) for row in rows}
        headers, matched = [], {row: list[Spectrum]() for row in selections}
        by_spot: dict[str | None, list[Source]] = {}
        for row in selections:
            by_spot.setdefault(spot_names(row.spot)[0], []).append(row)
        for spectrum in read_spectra(path, ms_levels=[1]):
            headers.append(spectrum.with_peaks(np.empty(0), np.empty(0)))
            names = dict.fromkeys(["", *spot_names(spectrum.spot)])
            for row in (row for name in names for row in by_spot.get(name, ())):
                if selections[row].matches(spectrum):
                    matched[row].append(headers[-1])
                    yield row, spectrum
        for row, selection in selections.items():  # refuses no match, and unlike spots
            list(selection.select(matched[row] or headers, row.file.given))


def _path(source: Source) -> str:
    return source.file.path
