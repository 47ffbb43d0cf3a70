"""The demo's LC-MS runs: one a sample, with a heavy standard for each peptide."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from pepbayes.chemistry.ions import Ion
from pepbayes.chemistry.modifications import ModificationRule
from pepbayes.chemistry.proforma import Peptide
from pepbayes.demo.base import Comparison
from pepbayes.demo.sequence import elution
from pepbayes.demo.truth import GROUPS, PROTEIN_OF, true_levels
from pepbayes.io.schemas.quantify import QUANTITIES
from pepbayes.io.spectra.writers import write_mzxml
from pepbayes.io.tables import read_rows
from pepbayes.simulation.lcms import Eluate, simulate_run
from pepbayes.simulation.plate import write_sheet

LABELS = ("Label:13C(6)15N(2):K", "Label:13C(6)15N(4):R")

_SCAN_TIMES = np.arange(10.0, 352.0, 4.0)


def simulate(folder: Path) -> None:
    """Write `runs/sample01.mzXML` and so on, and `samples.tsv`."""
    rng = np.random.default_rng(3)
    standards = dict(_standards(rng))
    lights = {each: Ion.of_peptide(Peptide(each), elution(each)[1]) for each in PROTEIN_OF}
    for sample, ratios in true_levels().items():
        loading, drift = rng.lognormal(0, 0.25), rng.normal(0, 3)
        eluates = [
            Eluate(ion, heavy.retention_time + drift, heavy.ions * loading * ratio)
            for peptide, heavy in standards.items()
            for ion, ratio in ((lights[peptide], ratios[peptide]), (heavy.ion, 1.0))
        ]
        scans = simulate_run(eluates, _SCAN_TIMES, rng, error_ppm=rng.normal(0, 1.5))
        write_mzxml(folder / "runs" / f"{sample}.mzXML", scans)
    rows = ((sample, f"runs/{sample}.mzXML", group) for sample, group in GROUPS.items())
    write_sheet(folder / "samples.tsv", "sample file group", rows)


def compare(directory: Path) -> list[Comparison]:
    """The ratios of the rightly sequenced peptides against those that were simulated."""
    errors, covered, rows = [], [], 0
    for row in read_rows(directory / "results" / "quantities.parquet", QUANTITIES):
        if true := true_levels()[row["sample"]].get(row["target"].partition("/")[0]):
            rows += 1
            if row["status"] == "ok":
                errors.append(abs(row["ratio"] / true - 1))
                covered.append(row["ratio_low"] <= true <= row["ratio_high"])
    if not errors:
        return [Comparison("Ratios to the heavy standards", "measured", "none", False)]
    error, coverage = float(np.median(errors)), float(np.mean(covered))
    return [
        Comparison(
            "Ratios to the heavy standards",
            f"{rows:,}",
            f"{len(errors):,} ok, median error {error:.1%}",
            len(errors) > 0.9 * rows and error < 0.05,
        ),
        Comparison("95% intervals that hold the truth", "95%", f"{coverage:.0%}", coverage > 0.9),
    ]


def _standards(rng: np.random.Generator) -> Iterator[tuple[str, Eluate]]:
    """Peptides differ tenfold in how well they ionise."""
    rules = [ModificationRule.parse(label) for label in LABELS]
    for peptide in PROTEIN_OF:
        time, charge = elution(peptide)
        ion = Ion.of_peptide(Peptide(peptide).with_fixed(rules), charge)
        yield peptide, Eluate(ion, time, rng.lognormal(np.log(3000), 0.6))
