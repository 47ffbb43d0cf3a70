"""What the benchmarks of the sequencing pipeline share: a large input, and a measured command."""

import json
import os
import subprocess
import sys
import time
from dataclasses import replace
from itertools import cycle, islice
from pathlib import Path
from typing import NamedTuple

import numpy as np

from pepbayes.io.labels import read_labelled
from pepbayes.io.spectra.mgf import write_mgf

CHECKOUT = Path(__file__).resolve().parents[1]
DATA = CHECKOUT.parent / "shared" / "data"
INSTRUMENTS = ("high_resolution", "ion_trap")


class RealRun(NamedTuple):
    """Its files are under `DATA`; `matches` are Comet's, by scan."""

    spectra: str
    proteome: str
    matches: str | None = None
    fixed_modifications: tuple[str, ...] = ("Carbamidomethyl:C",)

    def section(self, data):
        modifications = list(self.fixed_modifications)
        return {"spectra": str(data / self.spectra), "fixed_modifications": modifications}


REAL_RUNS = {
    "Erwinia": RealRun(
        "runs/erwinia_tmt/erwinia_tmt.mzML.gz",
        "runs/erwinia_tmt/erwinia_carotovora.fasta.gz",
        "runs/erwinia_tmt/peer_comet.tsv",
        ("Methylthio:C", "TMT6plex:K", "TMT6plex:N-term"),
    ),
    "Shewanella": RealRun(
        "runs/QC_Shew_18_02_Excerpt.mzXML.gz",
        "proteomes/shewanella_oneidensis.fasta.gz",
        "runs/QC_Shew_18_02_Excerpt.identifications.tsv",
    ),
    "BSA1": RealRun("runs/BSA1.mzML.gz", "runs/BSA1.fasta"),
}


class Cost(NamedTuple):
    """Of a command and all that it started. The memory is that of its largest process."""

    cpu_seconds: float
    wall_seconds: float
    peak_mb: float


def write_input(path, data, instrument, count):
    """The test spectra in turn, each copy moved by a part in ten million so that none repeats."""
    spectra = list(read_labelled(data / instrument / "test" / "test.mgf.gz"))
    copies = (
        replace(spectrum, mz=mz, title=f"spectrum {at}", label="")
        for at, spectrum in enumerate(islice(cycle(spectra), count))
        for mz in [np.round(spectrum.mz * (1 + 1e-7 * (at // len(spectra))), 5)]
    )
    write_mgf(path, copies)


# A process inherits the peak memory of the one that forked it, so a small one does the starting.
_STARTER = """
import json, resource, subprocess, sys
status = subprocess.call(sys.argv[2:], stdout=open(sys.argv[1], "wb"), stderr=subprocess.STDOUT)
usage = resource.getrusage(resource.RUSAGE_CHILDREN)
print(json.dumps([status, usage.ru_utime + usage.ru_stime, usage.ru_maxrss]))
"""


def measure(command, folder, log):
    """Run a command in a folder, with its output in the file `log`."""
    began = time.monotonic()
    report = subprocess.check_output(
        [sys.executable, "-c", _STARTER, log, *map(str, command)],
        cwd=folder,
        env=os.environ | {"OMP_NUM_THREADS": "1"},
    )
    status, seconds, peak = json.loads(report)
    if status:
        sys.exit(f"{command[0]} failed:\n{(folder / log).read_text(errors='replace')[-3000:]}")
    return Cost(
        seconds, time.monotonic() - began, peak / 2 ** (20 if sys.platform == "darwin" else 10)
    )


def run_pipeline(folder, section, cores=1, python=sys.executable):
    """The whole of `pepbayes run`, the report included, in a new folder."""
    folder.mkdir()
    (folder / "config.yaml").write_text(json.dumps({"sequence": section}))
    command = [python, "-m", "pepbayes", "run", "config.yaml", "--cores", cores]
    return measure(command, folder, "run.log")


def warm_cache(folder, data, instrument, python=sys.executable):
    """Compile the kernels, which no measured run should have to."""
    write_input(folder / "few.mgf", data, instrument, 5)
    return run_pipeline(folder / "warm", {"spectra": str(folder / "few.mgf")}, python=python)


def print_row(*cells):
    print(f"| {' | '.join(map(str, cells))} |", flush=True)


def print_header(*names):
    print_row(*names)
    print("|" + "---|" * len(names))
