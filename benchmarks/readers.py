"""Spectra read a CPU second, beside pyteomics and OpenMS, on one real run in three formats;
and the seconds that a table takes beside pandas, with every cell as text.

python benchmarks/readers.py ../shared/data/runs/BSA1.mzML.gz
"""

import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from timeit import repeat

import pandas as pd
import pyopenms
from psims.controlled_vocabulary import controlled_vocabulary
from pyteomics import mgf, mzml, mzxml

from pepbayes.io.cells import read_cells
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


def tables() -> None:
    print("\n| Rows | Columns | pepbayes | pandas |\n|--:|--:|--:|--:|")
    readers = (
        lambda path: list(read_cells(path, ["c0"]).rows),
        partial(pd.read_csv, sep="\t", dtype=str, keep_default_na=False),
    )
    with tempfile.TemporaryDirectory() as folder:
        for rows, columns in ((20_000, 40), (40, 20_000)):
            lines = ["\t".join(f"c{at}" for at in range(columns))]
            lines += ["\t".join(f"{row}.{at}" for at in range(columns)) for row in range(rows)]
            (path := Path(folder, "table.tsv")).write_text("\n".join(lines))
            seconds = (
                min(repeat(partial(read, path), timer=time.process_time, number=1, repeat=3))
                for read in readers
            )
            print(f"| {rows:,} | {columns:,} |", *(f"{each:.2f} |" for each in seconds))


if __name__ == "__main__":
    main(sys.argv[1])
    tables()
