"""Spectra read a CPU second, beside pyteomics and OpenMS, on one real run in three formats.

python benchmarks/readers.py ../shared/data/runs/BSA1.mzML.gz
"""

import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import pyopenms
from psims.controlled_vocabulary import controlled_vocabulary
from pyteomics import mgf, mzml, mzxml

from pepbayes.io.spectra import read_spectra
from pepbayes.io.spectra.mgf import write_mgf
from pepbayes.io.spectra.writers import write_mzml, write_mzxml


def openms(reader: Callable) -> Callable[[str], list]:
    def load(path: str) -> list:
        reader().load(path, experiment := pyopenms.MSExperiment())
        return [spectrum.get_peaks() for spectrum in experiment]

    return load


def rate(read: Callable, path: str, expected: int) -> str:
    seconds = []
    for _ in range(3):
        start = time.process_time()
        assert sum(1 for _ in read(path)) == expected
        seconds.append(time.process_time() - start)
    return f"{float(f'{expected / min(seconds):.2g}'):,.0f}"


def main(run: str) -> None:
    controlled_vocabulary.obo_cache.use_remote = False
    vocabulary = controlled_vocabulary.load_psims()
    formats = {
        "mzML": (write_mzml, partial(mzml.MzML, cv=vocabulary, use_index=False), pyopenms.MzMLFile),
        "mzXML": (write_mzxml, partial(mzxml.MzXML, use_index=False), pyopenms.MzXMLFile),
        "MGF": (write_mgf, mgf.MGF, pyopenms.MascotGenericFile),
    }
    spectra = list(read_spectra(run, {2}))
    print(f"{len(spectra):,} spectra of {sum(len(s.mz) for s in spectra) / len(spectra):.0f} peaks")
    print("| Format | pepbayes | pyteomics | pyOpenMS |\n|---|--:|--:|--:|")
    with tempfile.TemporaryDirectory() as folder:
        for name, (write, pyteomics, reader) in formats.items():
            write(path := str(Path(folder, f"run.{name}")), spectra)
            readers = (read_spectra, pyteomics, openms(reader))
            print(f"| {name} |", *(f"{rate(read, path, len(spectra))} |" for read in readers))


if __name__ == "__main__":
    main(sys.argv[1])
