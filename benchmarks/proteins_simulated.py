"""Error and coverage of the roll-up to proteins, beside MaxLFQ's medians as published.

python benchmarks/proteins_simulated.py
"""

import time
from dataclasses import replace
from itertools import combinations

import numpy as np

from pepbayes.quantification.rollup import roll_up, scatter_of
from pepbayes.simulation.proteins import PeptideErrors, simulate_proteins
from pepbayes.spectrum import Floats

USUAL = PeptideErrors()
CASES = {
    "8 samples, 20% missing": USUAL,
    "3 samples": replace(USUAL, samples=3),
    "40 samples": replace(USUAL, samples=40),
    "50% missing": replace(USUAL, missing=0.5),
    "no scatter beyond the fits' errors": replace(USUAL, excess=0.0),
    "2% of values wrong sevenfold": replace(USUAL, outliers=0.02),
    "5% of peptides of another protein": replace(USUAL, strangers=0.05),
    "a limit of detection": replace(USUAL, limit=200.0),
}


def published_levels(intensities: Floats) -> Floats:
    """Least squares on the median log ratio of every pair of samples."""
    logs, count = np.log(intensities), intensities.shape[1]
    laplacian, pulls = np.zeros((count, count)), np.zeros(count)
    for pair in combinations(range(count), 2):
        ratios = logs[:, pair[0]] - logs[:, pair[1]]
        if len(ratios := ratios[~np.isnan(ratios)]):
            laplacian[np.ix_(pair, pair)] += [[1, -1], [-1, 1]]
            pulls[list(pair)] += np.median(ratios) * np.array([1, -1])
    return np.linalg.lstsq(laplacian, pulls)[0]


def main() -> None:
    print("| case | ratios | covered, % | error, log2 | MaxLFQ's medians | ms a protein |")
    for name, errors in CASES.items():
        count = 12_000 // max(errors.samples, 6)
        proteins = list(simulate_proteins(count, errors, np.random.default_rng(1)))
        start = time.process_time()
        scatter = scatter_of(peptides for peptides, _ in proteins)
        results = [roll_up(peptides, scatter) for peptides, _ in proteins]
        seconds = time.process_time() - start
        rows = []
        for (peptides, truth), found in zip(proteins, results, strict=True):
            ok = np.flatnonzero(found.statuses == "ok")
            ours, theirs = np.log(found.intensities), published_levels(peptides.intensities)
            reaches = np.log(found.highs / found.intensities)
            for a, b in zip(ok[::2], ok[1::2], strict=False):
                misses = [each[a] - each[b] - truth[a] + truth[b] for each in (ours, theirs)]
                rows.append([*misses, np.hypot(reaches[a], reaches[b])])
        miss, peer_miss, reach = np.abs(rows).T / np.log(2)
        print(
            f"| {name} | {len(rows):,} | {100 * np.mean(miss <= reach):.1f} | {miss.mean():.3f} | "
            f"{peer_miss.mean():.3f} | {1000 * seconds / count:.1f} |"
        )


if __name__ == "__main__":
    main()
