"""Cohorts of proteins with a detection limit and a clinical sheet, and their files."""

from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from pepbayes.cohort.study import Cohort, Covariate
from pepbayes.spectrum import Floats


@dataclass(frozen=True)
class ProteinDesign:
    """Two classes. Levels, effects and limits are in log2."""

    samples: int = 12
    proteins: int = 1000
    changed_share: float = 0.1
    change: float = 2.0
    limit: float = 23.5
    """Where half of the values are detected. The proteins' levels lie about 25."""
    limit_sd: float = 1.0
    """Of the normal noise on each value's own limit; 0 makes it sharp."""
    own_limit_sd: float = 0.0
    """Of the half-normal amount by which each protein's limit lies higher."""
    lost_at_random: float = 0.0
    loading_sd: float = 0.0
    paired: bool = False
    age_gap_years: float = 0.0
    aged_share: float = 0.0
    """Of the proteins that follow age, by 0.05 a year. None of them follows the class."""


class SimulatedProteins(NamedTuple):
    """The covariates are age, sex and body mass index."""

    cohort: Cohort
    changes: Floats
    loadings: Floats


def simulate_proteins(design: ProteinDesign, rng: np.random.Generator) -> SimulatedProteins:
    """The changed proteins come first, and those that follow age last."""
    shape, labels = (design.samples, design.proteins), np.arange(design.samples) % 2
    subjects, place = np.arange(design.samples) // (1 + design.paired), np.arange(design.proteins)
    changes = design.change * (-1) ** place * (place < design.changed_share * design.proteins)
    sd = 0.4 * np.sqrt(6 / rng.chisquare(6, design.proteins))
    values = rng.normal(25, 2.5, design.proteins) + sd * rng.normal(size=shape)
    values += labels[:, None] * changes + design.paired * rng.normal(size=shape)[subjects]
    age = rng.normal(50 + design.age_gap_years * labels, 10).round()
    values += 0.05 * np.outer(age - 50, place[::-1] < design.aged_share * design.proteins)
    loadings = design.loading_sd * rng.normal(size=design.samples)
    values += loadings[:, None]
    limits = design.limit + design.own_limit_sd * abs(rng.spawn(1)[0].normal(size=design.proteins))
    lost = values < limits + design.limit_sd * rng.normal(size=shape)
    values[lost | (rng.random(shape) < design.lost_at_random)] = np.nan
    covariates = (
        Covariate(age),
        Covariate(rng.integers(2, size=design.samples).astype(np.float64), 2),
        Covariate(rng.normal(26, 4, design.samples).round(1)),
    )
    mz = np.full(design.proteins, np.nan)
    cohort = Cohort(values, mz, labels, subjects, 0 * labels, True, True, covariates=covariates)
    return SimulatedProteins(cohort, changes, loadings)


def write_protein_study(folder: Path, cohort: Cohort, accessions: list[str]) -> tuple[Path, Path]:
    """A matrix of intensities laid out as DIA-NN's, and its sheet."""
    import pandas as pd

    names = [f"s{row:03}" for row in range(len(cohort.labels))]
    age, sex, bmi = (each.values for each in cohort.covariates)
    sheet = {"sample": names, "class": np.array(["control", "case"])[cohort.labels]}
    sheet |= {"age": age, "sex": np.where(sex, "M", "F"), "bmi": bmi}
    matrix = pd.DataFrame(2**cohort.values.T, accessions, [f"D:\\runs\\{n}.raw" for n in names])
    folder.mkdir(parents=True, exist_ok=True)
    paths = folder / "report.pg_matrix.tsv", folder / "cohort.tsv"
    matrix.to_csv(paths[0], sep="\t", float_format="%.6g", index_label="Protein.Group")
    pd.DataFrame(sheet).to_csv(paths[1], sep="\t", index=False)
    return paths
