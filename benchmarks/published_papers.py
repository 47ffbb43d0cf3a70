"""The papers' own experiments: the chain's speed, simulated spectra, and ions and denoising.

python benchmarks/published_papers.py [chain] [simulated] [ions]
"""

import sys
import time
from itertools import islice

import numpy as np
from sequencing_runs import DATA, INSTRUMENTS, print_header, print_row

from pepbayes.chemistry.proforma import Peptide
from pepbayes.chemistry.tolerance import Tolerance
from pepbayes.config.sequence import SequenceOptions
from pepbayes.io.labels import read_labelled
from pepbayes.io.models import read_model
from pepbayes.sequencing.ion_statistics import Explained, ion_distances, ions_detected
from pepbayes.sequencing.sequencer import Sequencer
from pepbayes.sequencing.settings import DEFAULT_FRAGMENT_TOLERANCE
from pepbayes.sequencing.starts import Start
from pepbayes.signal.denoise import denoise
from pepbayes.simulation.lewis import simulate_laplace, simulate_poisson

EXAMPLES = [
    ("TGMSNVSK", "GTMSGRSQ", (4, 22, 4)),
    ("YHFEQSTVTSQPAR", "HYFETDQATSKPVK", (24, 64, 24)),
]
"""The peptide, the start, and the Poisson noise peaks at minimal noise."""
SEEDS = 30


def options(**given):
    return SequenceOptions(spectra="-", **{"model": "lewis"} | given)


def labelled(instrument):
    return read_labelled(DATA / instrument / "test" / "test.mgf.gz")


def chain():
    """100,000 steps from a random start, with the threshold before and the ranking after."""
    print_header("test set", "spectra", "median CPU s", "most CPU s")
    lewis = options(candidates="random")
    sequencer, steps = Sequencer(lewis.search(), read_model), lewis.denoising()
    for instrument in INSTRUMENTS:
        seconds = []
        for spectrum in islice(labelled(instrument), 0, 201, 10):
            began = time.process_time()
            assert (
                sequencer.sequence(spectrum, 1, denoise(spectrum, steps)).identification.steps
                == 100_000
            )
            seconds.append(time.process_time() - began)
        warm = seconds[1:]
        print_row(instrument, len(warm), f"{np.median(warm):.3f}", f"{max(warm):.3f}")


def simulated():
    """The share of seeds for which the true peptide is among the first five."""
    schedules = {
        "100,000 steps": {},
        "10,000 steps": {"steps": 10_000},
        "20,000 steps, none hot": {"steps": 20_000, "hot_share": 0},
    }
    print_header("peptide", "noise", *schedules)
    sequencers = [
        Sequencer(options(candidates={"files": "-"}, published=each).search(), read_model)
        for each in schedules.values()
    ]
    for true, start, counts in EXAMPLES:
        starts = [Start(tuple(Peptide(start).residue_masses()))]
        simulators = {
            "Laplace": (simulate_laplace, (2, 2, 2)),
            "Poisson": (simulate_poisson, counts),
        }
        for name, (simulate, noise) in simulators.items():
            spectra = [
                simulate(Peptide(true), np.random.default_rng(n), noise) for n in range(SEEDS)
            ]
            found = [
                [each.sequence(spectrum, 1, starts=starts).identification for spectrum in spectra]
                for each in sequencers
            ]
            hits = [sum(true in [a.peptide for a in f.alternatives] for f in row) for row in found]
            print_row(true, name, *(f"{count} of {SEEDS}" for count in hits))


def ions():
    """Acquah's share detected by type, and Offei's distances, with the true peptides."""
    steps = {"Lewis": options(), "Offei": options(binning="offei")}
    shares = {}
    print_header(
        "test set", "denoiser", "peaks kept", "ions with a peak", "after", "nearer", "farther"
    )
    for instrument in INSTRUMENTS:
        spectra = list(labelled(instrument))
        tolerance = Tolerance.parse(DEFAULT_FRAGMENT_TOLERANCE[instrument])
        for name, step in steps.items():
            steps = step.denoising()
            explained = [Explained(Peptide.parse(s.label), s, denoise(s, steps)) for s in spectra]
            before, after = np.array([row[-2:] for e in explained for row in ion_distances(e)]).T
            kept = sum(len(e.after.mz) for e in explained) / sum(len(s.mz) for s in spectra)
            masks = (
                before <= tolerance.value,
                after <= tolerance.value,
                after < before,
                after > before,
            )
            print_row(instrument, name, f"{kept:.2f}", *(f"{mask.mean():.3f}" for mask in masks))
        shares[instrument] = list(ions_detected(explained, tolerance))
    print()
    print_header("ion type", *(title for name in INSTRUMENTS for title in (name, "by chance")))
    for rows in zip(*shares.values(), strict=True):
        figures = (f"{value:.2f}" for row in rows for value in (row.share, row.share_by_chance))
        print_row(rows[0].ion_type, *figures)


if __name__ == "__main__":
    parts = {"chain": chain, "simulated": simulated, "ions": ions}
    for part in sys.argv[1:] or parts:
        parts[part]()
        print()
