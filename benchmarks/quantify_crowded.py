"""Time and memory for many targets in one spectrum.

python benchmarks/quantify_crowded.py SPECTRUM TARGETS
"""

import resource
import sys
import time
from collections import Counter

import numpy as np

from pepbayes.chemistry.ions import Ion
from pepbayes.chemistry.proforma import Peptide
from pepbayes.config.quantify import FitOptions
from pepbayes.io.spectra import read_spectra
from pepbayes.quantification.estimator import Estimator
from pepbayes.quantification.measurer import Measurer
from pepbayes.quantification.panel import Panel
from pepbayes.quantification.targets import Target


def main(path: str, count: int) -> None:
    """The targets are random peptides of 8 to 24 residues."""
    rng, letters = np.random.default_rng(1), list("ADEFGHLNPQSTVWY")
    sequences = ("".join(rng.choice(letters, rng.integers(7, 24))) + "K" for _ in range(count))
    ions = (Ion.of_peptide(Peptide.parse(sequence)) for sequence in sequences)
    targets = [Target(str(number), ion) for number, ion in enumerate(ions)]
    start = time.process_time()
    measurer = Measurer(Panel(targets, Estimator(FitOptions())))
    for scan in read_spectra(path):
        measurer.add(scan)
    statuses = Counter(each.status for each in measurer.finish().readings.values())
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    print(f"{time.process_time() - start:.0f} CPU s, {megabytes:.0f} MB, {dict(statuses)}")


if __name__ == "__main__":
    main(sys.argv[1], int(sys.argv[2]))
