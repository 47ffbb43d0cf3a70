"""Simulated cohorts as the files that a laboratory would bring."""

from pathlib import Path

import numpy as np

from pepbayes.cohort.study import Cohort
from pepbayes.io.spectra.writers import write_mzml
from pepbayes.simulation.plate import write_sheet
from pepbayes.simulation.profiles import LinearTof, simulate_profile

_HEADER = ["sample", "class", "subject", "batch"]


def peak_names(cohort: Cohort) -> list[str]:
    """The columns of the peak table."""
    return [f"{mz:.4f}" for mz in cohort.mz]


def write_peak_table(path: Path, cohort: Cohort) -> Path:
    """One row a sample."""
    values = ([f"{value:.6g}" for value in row] for row in cohort.values)
    rows = [own + more for own, more in zip(_samples(cohort), values, strict=True)]
    return _write(path, [_HEADER + peak_names(cohort), *rows])


def write_raw_cohort(
    folder: Path, cohort: Cohort, instrument: LinearTof, rng: np.random.Generator
) -> Path:
    """An mzML file for each sample. Returns their sheet."""
    rows = [[*_HEADER, "file"]]
    for sample, heights in zip(_samples(cohort), cohort.values, strict=True):
        rows.append([*sample, file := f"spectra/{sample[0]}.mzML"])
        write_mzml(folder / file, [simulate_profile(cohort.mz, heights, instrument, rng)])
    return _write(folder / "cohort.tsv", rows)


def _samples(cohort: Cohort) -> list[list[str]]:
    codes = enumerate(zip(cohort.labels, cohort.subjects, cohort.batches, strict=True))
    return [
        [f"s{row:04}", f"disease{label}" if label else "control", f"p{subject:04}", f"day{batch}"]
        for row, (label, subject, batch) in codes
    ]


def _write(path: Path, rows: list[list[str]]) -> Path:
    write_sheet(path, " ".join(rows[0]), rows[1:])
    return path
