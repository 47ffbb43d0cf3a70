"""The memory that naming takes with a massome several times the human one.

python benchmarks/massome_memory.py INDEX RUN COPIES

INDEX is from `pepbayes massome build`, and RUN is the directory of a finished cohort run. Each
further copy of the proteome has its sequences rotated, so that it has other masses.
"""

import resource
import sys
import tempfile
import time
from dataclasses import replace
from multiprocessing import get_context
from pathlib import Path

import numpy as np

from pepbayes.config.massome import NamingSettings
from pepbayes.io.massome.store import read_index, write_index
from pepbayes.stages.massome.name_peaks import NamingFiles, name_peaks


def enlarge(source, target, copies):
    stored = read_index(source)
    proteins = [
        replace(
            p, accession=f"{p.accession}_{k}", sequence=p.sequence[7 * k :] + p.sequence[: 7 * k]
        )
        for k in range(copies)
        for p in stored.proteins
    ]
    pairs = np.vstack([stored.pairs + k * len(stored.proteins) for k in range(copies)])
    levels, sources = np.tile(stored.levels, copies), np.tile(stored.pair_sources, copies)
    write_index(
        target, stored._replace(proteins=proteins, levels=levels, pairs=pairs, pair_sources=sources)
    )
    print(f"{len(proteins):,} proteins in {target.stat().st_size / 2**20:.0f} MB")


def main(source, run, copies, folder):
    index = folder / "index.parquet"
    (builder := get_context("spawn").Process(target=enlarge, args=(source, index, copies))).start()
    builder.join()
    tables = (run / f"results/cohort/{name}.parquet" for name in ("peaks", "edges"))
    out, began = NamingFiles(*(folder / name for name in NamingFiles._fields)), time.process_time()
    name_peaks(index, *tables, None, out, NamingSettings())
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    print(f"named in {time.process_time() - began:.0f} CPU s and {megabytes:.0f} MB")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        main(sys.argv[1], Path(sys.argv[2]), int(sys.argv[3]), Path(temporary))
