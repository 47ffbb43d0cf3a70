"""Apply the protocol to a chunk of raw spectra."""

from collections.abc import Sequence
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from pepbayes.io.cohort.models import read_protocol
from pepbayes.io.cohort.spectra import SheetSpectra, read_sources
from pepbayes.io.cohort.work import PROFILES, PROFILES_AT_ONCE
from pepbayes.io.tables import open_table
from pepbayes.signal.profile.protocol import Protocol, process
from pepbayes.spectrum import Spectrum


def process_profiles(protocol: Path, profiles: Path, sources: Sequence[SheetSpectra]) -> None:
    """Write each spectrum's profile, peaks and QC figures."""
    surveyed = read_protocol(protocol)
    rows = (_processed(*each, surveyed) for each in read_sources(sources))
    with open_table(profiles, PROFILES) as table:
        while some := list(islice(rows, PROFILES_AT_ONCE)):
            table.write(some)


def _processed(source: SheetSpectra, spectrum: Spectrum, protocol: Protocol) -> dict[str, Any]:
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
