"""The default fit on simulated spectra: its errors, its intervals, its flag and its speed.

python benchmarks/quantify_simulated.py errors|coverage|amounts|interference|speed [SPECTRA]
"""

import sys
import time
from dataclasses import replace

import numpy as np

from pepbayes.chemistry.ions import Ion
from pepbayes.chemistry.proforma import Peptide
from pepbayes.config.quantify import FitOptions
from pepbayes.quantification.assay import Assay, AssayWell
from pepbayes.quantification.estimator import Estimator
from pepbayes.quantification.observations import (
    FLAGGED,
    average_samples,
    observe_area,
    observe_ratio,
)
from pepbayes.quantification.readings import read_targets
from pepbayes.quantification.targets import Target
from pepbayes.quantification.windows import cut_window
from pepbayes.simulation.envelopes import Instrument, simulate_envelopes
from pepbayes.simulation.plate import LEVELS_FMOL, heavy

PAPER = {(200, 200): 1.67, (200, 800): 0.74, (800, 200): 3.41, (50, 500): 0.59, (500, 50): 6.87}
LAGS = (0.0, 0.08)
COUNTING = Instrument(combine="add", ions_per_area=200)


def target(sequence, *natives):
    return Target(sequence, Ion.of_peptide(Peptide.parse(sequence)), natives)


PAIR = [target("RVYIHPFHL"), target("DRVYIHPFH")]
WITH_STANDARDS = [*PAIR, *(target(heavy(each.name), each.name) for each in PAIR)]


def spectra(ions, areas, instrument, count, mz_range=None):
    rng = np.random.default_rng(1)
    return [simulate_envelopes(ions, areas, instrument, rng, mz_range) for _ in range(count)]


def measure(targets, scans, method="mixture"):
    """The readings of each scan."""
    estimator = Estimator(FitOptions(method=method))
    clusters = estimator.cluster([e for each in targets for e in estimator.envelopes(each)])
    for scan in scans:
        windows = [cut_window(scan.mz, scan.intensity, cluster.bounds) for cluster in clusters]
        yield read_targets(targets, estimator.fit(clusters, windows))


def fitted_areas(targets, areas, instrument, count, method="mixture"):
    scans = spectra([each.ion for each in targets], areas, instrument, count)
    return np.array([[each.area for each in row] for row in measure(targets, scans, method)])


def chain(length):
    """Random peptides whose monoisotopic masses are 2 Da apart, as in the paper's table 4."""
    rng, found = np.random.default_rng(1), {}
    while len(found) < length:
        peptide = Peptide("".join(rng.choice(list("ADEFGHKLNPQRSTVY"), 10)))
        if (place := round(peptide.mass) - 1150) in range(0, 2 * length, 2):
            found.setdefault(place, target(peptide.sequence))
    return list(found.values())


def errors(count=500):
    print("Mean absolute error, %: of the ratio at", *(f"{a}:{b}" for a, b in PAPER), end="")
    print("; of the areas of 16 chained peptides")
    print("the paper".ljust(20), *(f"{each:6.2f}" for each in (*PAPER.values(), 1.155)))
    runs = [("mixture", lag, count) for lag in LAGS] + [
        ("quadrant", lag, count // 25) for lag in LAGS
    ]
    for method, lag, size in runs:
        row = []
        for first, second in PAPER:
            found = fitted_areas(PAIR, (first, second), Instrument(lag=lag), size, method)
            row.append(np.abs(found[:, 0] / found[:, 1] / (first / second) - 1).mean())
        if method == "mixture":
            found = fitted_areas(chain(16), [200] * 16, Instrument(lag=lag), size // 10)
            row.append(np.abs(found / 200 - 1).mean())
        print(f"{method}, lag {lag:g}".ljust(20), *(f"{100 * each:6.2f}" for each in row))


def coverage(count=400):
    print("lag   area    S/N  % of areas' intervals that hold the truth, and of ratios'")
    ions = [each.ion for each in WITH_STANDARDS]
    for lag in LAGS:
        for area in (3, 10, 100, 2000):
            true = (area, area, 100, 100)
            scans = spectra(ions, true, replace(COUNTING, lag=lag), count, (1178, 1198))
            natives = [observe_area(r) for row in measure(WITH_STANDARDS, scans) for r in row[:2]]
            held = [
                np.mean(
                    [low <= truth <= high for low, high in (e.estimate.interval() for e in each)]
                )
                for each, truth in ((natives, area), (map(observe_ratio, natives), area / 100))
            ]
            strength = np.median([each.reading.signal_to_noise for each in natives])
            print(f"{lag:4.2f} {area:5} {strength:6.0f} {100 * held[0]:6.1f} {100 * held[1]:6.1f}")


def amounts(count=250):
    """Plates of 8 calibrators and 4 unknowns, each with an error of pipetting of 2%."""
    pair, rng = [PAIR[0], WITH_STANDARDS[2]], np.random.default_rng(1)
    ions, unknowns, covered = [each.ion for each in pair], (3, 20, 100, 400), []
    for plate in range(count):
        instrument = replace(COUNTING, lag=LAGS[plate % 2])
        levels = np.r_[LEVELS_FMOL, unknowns] * rng.lognormal(0, 0.02, 12)
        scans = [simulate_envelopes(ions, (x, 100), instrument, rng, (1178, 1196)) for x in levels]
        means = average_samples([[observe_ratio(observe_area(r[0]))] for r in measure(pair, scans)])
        wells = [AssayWell(m, "calibrator", 1, x) for m, x in zip(means, LEVELS_FMOL, strict=False)]
        assay = Assay.of(wells, None, "auto")
        intervals = (assay.judge(AssayWell(mean), 0.15).amount.interval() for mean in means[8:])
        covered.append([a <= x <= b for x, (a, b) in zip(unknowns, intervals, strict=True)])
    print(f"The last plate's LOQ is {assay.loq:.1f}. Intervals that hold the truth, by amount:")
    shares = (*np.mean(covered, axis=0), np.mean(covered))
    print(*(f"{x}: {share:.1%}" for x, share in zip((*unknowns, "all"), shares, strict=True)))


def interference(count=20):
    """An unlisted peptide, at some distance from angiotensin II and some share of its area."""
    listed = [target("DRVYIHPF"), target(heavy("DRVYIHPF"), "DRVYIHPF")]
    offsets = (-1, -0.3, 0.15, 0.3, 0.5, 1, 2, 3)
    print("% flagged (mean % error of the ratio) at offsets of", *offsets, "Da")
    for share in (0, 0.1, 0.3, 1):
        cells = []
        for offset in offsets if share else [0]:
            ions = [*(each.ion for each in listed), replace(listed[0].ion, extra_mass=offset)]
            scans = spectra(ions, (100, 100, 100 * share), COUNTING, count, (1043, 1060))
            ratios = [observe_ratio(observe_area(row[0])) for row in measure(listed, scans)]
            flagged = np.mean([each.status in FLAGGED for each in ratios])
            error = np.mean([each.estimate.value - 1 for each in ratios])
            cells.append(f"{100 * flagged:3.0f} ({100 * error:+4.0f})")
        print(f"{share:4.0%}", *cells)


def speed(count=200):
    scans = spectra([each.ion for each in PAIR], (200, 200), Instrument(), count)
    next(measure(PAIR, scans))
    seconds, sizes = {}, {"mixture": count, "grid": 5, "quadrant": 20, "em": 20, "em_grid": 10}
    for method, size in sizes.items():
        start = time.process_time()
        seconds[method] = (
            len(list(measure(PAIR, scans[:size], method))),
            time.process_time() - start,
        )
    each = {method: total / size for method, (size, total) in seconds.items()}
    for method, taken in each.items():
        print(f"{method:10} {1000 * taken:7.1f} ms a fit, {each['grid'] / taken:5.0f} x the grid")


if __name__ == "__main__":
    parts = {each.__name__: each for each in (errors, coverage, amounts, interference, speed)}
    parts[sys.argv[1]](*map(int, sys.argv[2:]))
