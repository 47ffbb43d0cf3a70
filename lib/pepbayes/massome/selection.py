"""From the cohort's tables of peaks and arcs to the peaks that are named by mass."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from pepbayes.chemistry.tolerance import Tolerance
from pepbayes.config.massome import NamingSettings
from pepbayes.massome.peaks import CohortPeaks, guess_mass_type

Row = dict[str, Any]

MAX_PEAKS = 5000
MZ_RANGE = (200.0, 500_000.0)
_TOLERANCES = {"average": Tolerance(2000, "ppm"), "monoisotopic": Tolerance(100, "ppm")}


class SelectedPeaks(NamedTuple):
    names: list[str]
    peaks: CohortPeaks
    """Its links come best supported first."""


def in_range(peak: Row) -> bool:
    return peak["mz"] is not None and MZ_RANGE[0] <= peak["mz"] <= MZ_RANGE[1]


def select_peaks(
    peaks: Sequence[Row], edges: Sequence[Row], settings: NamingSettings
) -> SelectedPeaks | None:
    """The peaks with an m/z that are not aliases; None if there is none. Edges keep their order."""
    with_aliases = {row["alias_of"] for row in peaks}
    rows = [row for row in peaks if in_range(row) and not row["alias_of"]]
    rows = sorted(rows, key=lambda row: -(row["intensity"] or 0))[:MAX_PEAKS]
    if not rows:
        return None
    rows.sort(key=lambda row: row["mz"])
    mz, intensity, width = (
        np.array([row[name] for row in rows], np.float64) for name in ("mz", "intensity", "width")
    )
    mass_type = settings.mass_type
    if mass_type == "auto":
        targets = any(row["peptide"] for row in rows)
        mass_type = "monoisotopic" if targets else guess_mass_type(mz, width)
    tolerance = settings.tolerance or _TOLERANCES[mass_type]
    relative = np.array([min(tolerance.daltons(each) / each, 0.02) for each in mz])
    charge = [
        (row["charge"] or 0) if row["peak"] in with_aliases or row["peptide"] else 0 for row in rows
    ]
    numbers = {row["peak"]: number for number, row in enumerate(rows)}
    links = [
        (numbers[edge["parent"]], numbers[edge["child"]])
        for edge in edges
        if edge["parent"] in numbers and edge["child"] in numbers
    ]
    pairs = np.array(links, np.int64).reshape(-1, 2)
    return SelectedPeaks(
        list(numbers), CohortPeaks(mz, intensity, np.array(charge), pairs, relative, mass_type)
    )
