"""The long table that MSstats reads, or MSstatsTMT for reporter ions."""

import csv
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from pepbayes.io.atomic import atomic_path
from pepbayes.io.formulas import protect
from pepbayes.io.schemas.proteins_quantified import PEPTIDE_GROUPS
from pepbayes.io.schemas.quantify import REPLICATES, TARGETS
from pepbayes.io.schemas.reporters import REPORTER_SCANS
from pepbayes.io.tables import read_rows
from pepbayes.io.user_files import sample_names
from pepbayes.stages.quantify.plan.samples import SampleRow

_LABEL_FREE = (
    "ProteinName PeptideSequence PrecursorCharge FragmentIon ProductCharge IsotopeLabelType "
    "Condition BioReplicate Run Fraction Intensity"
)
_LABELLED = (
    "ProteinName PeptideSequence Charge PSM Mixture TechRepMixture Run Channel Condition "
    "BioReplicate Intensity"
)
_MISSING = "NA"


def write_msstats(
    peptide_groups: Path, measured: Sequence[Path], msstats: Path, rows: Sequence[SampleRow]
) -> None:
    """`measured` is `reporter_scans`, or else `replicates` and `targets`.

    Intensities are not normalised: MSstats does that itself.
    """
    groups = (row for row in read_rows(peptide_groups, PEPTIDE_GROUPS) if row["confident"])
    owners = {peptide: row["accession"] for row in groups for peptide in row["peptides"]}
    is_labelled = any(row.channel for row in rows)
    lines = (_labelled if is_labelled else _label_free)(measured, owners, rows)
    with atomic_path(msstats) as path, open(path, "w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow((_LABELLED if is_labelled else _LABEL_FREE).split())
        writer.writerows([protect(str(cell)) for cell in line] for line in lines)


def _label_free(
    measured: Sequence[Path], owners: Mapping[str, str], rows: Sequence[SampleRow]
) -> Iterator[tuple[Any, ...]]:
    """A row an ion and run."""
    replicates, targets = measured
    ions = {
        row["target"]: (owners[row["peptide"]], row["peptide"], abs(row["charge"]))
        for row in read_rows(targets, TARGETS)
        if row["peptide"] in owners and not row["standard_for"]
    }
    files = list({row.file.path: row.file for row in rows}.values())
    runs = dict(zip((file.path for file in files), sample_names(files), strict=True))
    uses = Counter(row.file.path for row in rows)
    fractions = list(dict.fromkeys(row.fraction for row in rows))
    for found in read_rows(replicates, REPLICATES, ("spectrum", "target", "status", "area")):
        row = rows[found["spectrum"]]
        if found["target"] in ions and not row.exclude and row.role != "blank":
            run = runs[row.file.path] + (f" {found['spectrum']}" if uses[row.file.path] > 1 else "")
            design = (row.group or row.sample, row.subject or row.sample, run)
            area = _intensity(found["area"] if found["status"] in ("ok", "below_loq") else 0.0)
            fraction = fractions.index(row.fraction) + 1
            yield *ions[found["target"]], _MISSING, _MISSING, "L", *design, fraction, area


def _labelled(
    measured: Sequence[Path], owners: Mapping[str, str], rows: Sequence[SampleRow]
) -> Iterator[tuple[Any, ...]]:
    """A row an ion, plex and channel: MSstatsTMT wants scans and fractions already combined."""
    sums: dict[tuple[str, int, str], np.ndarray] = {}
    names: Sequence[str] = ()
    for scan in read_rows(measured[0], REPORTER_SCANS):
        if scan["status"] == "ok" and scan["peptide"] in owners:
            key, names = (scan["peptide"], scan["charge"], scan["plex"]), scan["channels"]
            sums[key] = sums.get(key, 0) + scan["weight"] * np.array(scan["intensities"])
    plexes: dict[str, dict[str, SampleRow]] = {}
    for row in rows:
        if not row.exclude:
            plexes.setdefault(row.plex, {})[row.channel] = row
    homes = Counter(name for each in plexes.values() for name in {r.sample for r in each.values()})
    for (peptide, charge, plex), heights in sums.items():
        ion = (owners[peptide], peptide, charge, f"{peptide}_{charge}")
        for channel, row in plexes[plex].items():
            design = (row.group or row.sample, row.subject or row.sample)
            if row.role == "blank":
                design = ("Empty", "Empty")
            elif homes[row.sample] == len(plexes) > 1:
                design = ("Norm", "Norm")
            yield *ion, plex, 1, plex, channel, *design, _intensity(heights[names.index(channel)])


def _intensity(value: float) -> str:
    return f"{value:.6g}" if value > 0 else _MISSING
