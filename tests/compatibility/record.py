"""Record a release: its interface, and a small simulated study that it ran, with its answers.

RELEASE/.venv/bin/python tests/compatibility/record.py tests/compatibility/releases/COMMIT
"""

import json
import shutil
import subprocess
import sys
import tarfile
import tempfile
from contextlib import chdir
from pathlib import Path

import numpy as np
from interface import interface

from pepbayes.chemistry.proforma import Peptide
from pepbayes.io.spectra.mgf import write_mgf
from pepbayes.simulation.cohort_files import write_raw_cohort
from pepbayes.simulation.cohorts import CohortDesign, simulate_cohort
from pepbayes.simulation.plate import write_plate
from pepbayes.simulation.profiles import LinearTof
from pepbayes.simulation.tandem import simulate_ms2

CONFIG = {
    "sequence": {"spectra": "run.mgf", "proteins": "proteins.fasta", "effort": "fast"},
    "quantify": {"samples": "plate/samples.tsv", "targets": "plate/targets.tsv"},
    "cohort": {
        "samples": "cohort.tsv",
        "network": {"bootstraps": 4},
        "massome": {"proteins": "proteins.fasta", "interactions": "interactions.tsv"},
    },
}
QUERIES = [
    "massome search . 5000-9000",
    "massome search . 3000-3500 --charge 2 --modified --monoisotopic",
    "massome partners . G1",
    "massome path . P00000 P00005",
]
NEW_SPECTRA = ["spectra/s0000.mzML", "spectra/s0001.mzML"]


def simulate(rng):
    peptides = ["SYAVGAEESVK", "LVNELTEFAK", "TGMSNVSK"]
    write_mgf("run.mgf", [simulate_ms2(Peptide(each), 2, rng) for each in peptides])
    write_plate(Path("plate"), spots=12, natives=2, replicates=1)
    design = CohortDesign(subjects=24, peaks=16, markers=3, marker_effect=2, arcs=3, aliases=1)
    instrument = LinearTof(resolution=200, points=3000)
    write_raw_cohort(Path(), simulate_cohort(design, rng).cohort, instrument, rng)
    letters = list("ACDEFGHIKLMNPQRSTVWY")
    sequences = ["".join(rng.choice(letters, 40 + 5 * n)) + peptides[n % 3] for n in range(8)]
    entries = (f">sp|P0000{n}|G{n} Protein {n} GN=G{n}\n{s}\n" for n, s in enumerate(sequences))
    Path("proteins.fasta").write_text("".join(entries))
    pairs = "".join(f"G{n}\tG{n + 1}\n" for n in range(7))
    Path("interactions.tsv").write_text(f"protein_a\tprotein_b\n{pairs}")
    Path("config.yaml").write_text(json.dumps(CONFIG))


def pepbayes(*words):
    command = [sys.executable, "-m", "pepbayes", *words]
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout


def record(release):
    simulate(np.random.default_rng(1))
    pepbayes("run", "config.yaml", "--cores", "1")
    pepbayes("predict", ".", *NEW_SPECTRA, "--output", "answers/predictions.tsv")
    printed = {query: pepbayes(*query.split()) for query in QUERIES}
    Path("answers/printed.json").write_text(json.dumps(printed))
    provenance = json.loads(Path("results/provenance.json").read_text()) | {"directory": "study"}
    Path("results/provenance.json").write_text(json.dumps(provenance))
    shutil.rmtree("work/cohort")
    kept = ["config.yaml", "answers", "results", "work/sequence", *NEW_SPECTRA]
    with tarfile.open(release / "study.tar.xz", "w:xz") as archive:
        for path in kept:
            archive.add(path, filter=lambda entry: None if entry.name.endswith(".html") else entry)
    (release / "interface.json").write_text(json.dumps(interface(), indent=0) + "\n")


if __name__ == "__main__":
    (folder := Path(sys.argv[1]).absolute()).mkdir(parents=True)
    with tempfile.TemporaryDirectory() as study, chdir(study):
        record(folder)
