"""What the first reading of the runs leaves for the second, as tables."""

import os
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pyarrow.compute as pc

from pepbayes.io.schemas.elution import CONDITIONS, CONSENSUS, SIGHTINGS, SURVEYS
from pepbayes.io.tables import open_parquet, read_rows
from pepbayes.io.user_files import UserFile
from pepbayes.quantification.lc.alignment import Warp
from pepbayes.quantification.lc.mass_scales import MassScale
from pepbayes.quantification.lc.schedule import Conditions, Consensus, Expectation, expect
from pepbayes.quantification.lc.survey import Anchor, Survey


class Aligned(NamedTuple):
    """The tables of `align_runs`, and the survey of one chunk. A sheet of targets has none."""

    survey: Path | None = None
    conditions: Path | None = None
    consensus: Path | None = None
    sightings: Path | None = None


def survey_row(run: int, survey: Survey) -> dict[str, Any]:
    row = survey._asdict() | {"run": run}
    anchors = survey.anchors
    del row["anchors"]
    return row | {f"anchor_{name}": [getattr(a, name) for a in anchors] for name in Anchor._fields}


def read_surveys(table: Path) -> Iterator[tuple[int, Survey]]:
    for row in read_rows(table, SURVEYS):
        *landmarks, width, tolerance = (_floats(row[name]) for name in Survey._fields[:-1])
        fields = [_floats(row[f"anchor_{name}"]).tolist() for name in Anchor._fields[1:]]
        anchors = list(map(Anchor, row["anchor_target"], *fields))
        yield row["run"], Survey._make([*landmarks, float(width), float(tolerance), anchors])


def conditions_row(run: int, fraction: str, conditions: Conditions) -> dict[str, Any]:
    masses = {f"mass_{name}": value for name, value in conditions.masses._asdict().items()}
    label = {"run": run, "fraction": fraction, "width_s": conditions.width_s}
    return conditions.warp._asdict() | masses | label


def read_expectations(
    aligned: Aligned, run: int, peptides: Mapping[str, str]
) -> tuple[dict[str, Expectation], Conditions] | None:
    """Of one run. `peptides` holds that of each native target."""
    if not (aligned.survey and aligned.conditions and aligned.consensus):
        return None
    [row] = (each for each in read_rows(aligned.conditions, CONDITIONS) if each["run"] == run)
    warp = Warp._make([*(_floats(row[name]) for name in Warp._fields[:-1]), row["pairs"]])
    times, offsets, *scatter = (_floats(row[f"mass_{name}"]) for name in MassScale._fields)
    conditions = Conditions(warp, MassScale(times, offsets, *map(float, scatter)), row["width_s"])
    own: dict[str | None, list[Anchor]] = {}
    for anchor in dict(read_surveys(aligned.survey))[run].anchors:
        own.setdefault(peptides.get(anchor.target), []).append(anchor)
    by_peptide = {
        each["peptide"]: expect(
            Consensus(each["time"], each["error"]),
            own.get(each["peptide"], ()),
            conditions,
        )
        for each in read_rows(aligned.consensus, CONSENSUS)
        if each["fraction"] == row["fraction"]
    }
    sought = {name: by_peptide[each] for name, each in peptides.items() if each in by_peptide}
    return sought, conditions


def read_sightings(table: Path | None, file: UserFile) -> Mapping[str, Sequence[float]]:
    """The times at which a file identified each target, in order."""
    times: dict[str, list[float]] = {}
    if table:
        with open_parquet(table, SIGHTINGS) as stored:
            for batch in stored.iter_batches(use_threads=False):
                own = batch.filter(pc.field("file") == os.path.realpath(file.path))
                for row in own.to_pylist():
                    times.setdefault(row["target"], []).append(row["retention_time"])
    return {target: sorted(each) for target, each in times.items()}


def _floats(values: Any) -> np.ndarray:
    """A missing value is NaN."""
    return np.array(values, dtype=float)
