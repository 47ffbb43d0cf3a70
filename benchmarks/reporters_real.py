"""Protein ratios on the Erwinia TMT run, against the amounts that were spiked into it.

python benchmarks/reporters_real.py RESULTS_FOLDER
"""

import sys
from collections import defaultdict
from pathlib import Path

import numpy as np

from pepbayes.io.schemas.proteins_quantified import PROTEIN_QUANTITIES
from pepbayes.io.schemas.reporters import REPORTER_SCANS
from pepbayes.io.tables import read_rows

SPIKED = {
    "P00924": ("enolase", (10, 5, 2.5, 1, 2.5, 10)),
    "P02769": ("albumin", (1, 2.5, 5, 10, 5, 1)),
    "P00489": ("phosphorylase", (2, 2, 2, 2, 1, 1)),
    "P62894": ("cytochrome c", (1, 1, 1, 1, 1, 2)),
}


def over_lowest(values: np.ndarray, truth: tuple[float, ...]) -> np.ndarray:
    return (values / values[np.array(truth) == 1].mean()).round(2)


def main(folder: Path) -> None:
    proteins = defaultdict(list)
    for row in read_rows(folder / "protein_quantities.parquet", PROTEIN_QUANTITIES):
        if row["status"] == "ok" and row["confident"]:
            proteins[row["accession"]].append((row["intensity"], row["intensity_high"]))
    whole = {name: np.log2(rows) for name, rows in proteins.items() if len(rows) == 6}
    levels, highs = np.array([rows for name, rows in whole.items() if name.startswith("ECA")]).T
    deviations = levels - levels.mean(axis=0)
    ratios, reaches = levels[1:] - levels[0], np.hypot((highs - levels)[1:], (highs - levels)[0])
    print(f"{levels.shape[1]} Erwinia proteins; log2 deviation from each one's mean:")
    print("  median by channel", np.median(deviations, axis=1).round(3))
    print(f"  median size {np.median(np.abs(deviations)):.3f}")
    print(f"  within 0.1: {np.mean(np.abs(deviations) < 0.1):.1%}")
    print(f"  intervals of ratios that hold 1: {np.mean(np.abs(ratios) <= reaches):.1%}")
    scans = list(read_rows(folder / "reporter_scans.parquet", REPORTER_SCANS))
    for accession, (name, truth) in SPIKED.items():
        for found in (2 ** rows[:, 0] for key, rows in whole.items() if accession in key):
            print(f"{name}: spiked at {truth}, read as {over_lowest(found, truth)}")
        own = [row["intensities"] for row in scans if accession in " ".join(row["proteins"])]
        if own := [each / np.sum(each) for each in np.array(own) if np.all(each)]:
            print(f"  median of its {len(own)} scans: {over_lowest(np.median(own, axis=0), truth)}")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
