"""Name the peaks of real serum cohorts, with and without the network, and random masses.

python benchmarks/massome_real.py DATA RUN [RUN ...]

DATA is the folder that holds `massome/`. Each RUN is the directory of a finished cohort run; the
published peaks are looked for in the first, which should be of the Fiedler spectra.
"""

import csv
import resource
import sys
import tempfile
import time
from itertools import groupby
from pathlib import Path

import numpy as np

from pepbayes.config.massome import MassomeOptions, NamingSettings
from pepbayes.io.massome.store import write_index
from pepbayes.io.schemas.cohort import EDGES, PEAKS
from pepbayes.io.schemas.massome import IDENTIFICATIONS
from pepbayes.io.tables import read_metadata, read_rows, write_table
from pepbayes.stages.massome.index_massome import assemble
from pepbayes.stages.massome.name_peaks import NamingFiles, name_peaks
from pepbayes.stages.massome.plan import find_sources


def build(data, scratch):
    began = time.process_time()
    options = MassomeOptions(
        proteins=f"{data}/human_swissprot.fasta.gz",
        features=f"{data}/human_*.gff.gz",
        interactions=f"{data}/networks/*",
        id_mapping=f"{data}/idmapping.tsv.gz",
        abundance=f"{data}/plasma_observations.tsv.gz",
    )
    stored = assemble(find_sources(options), options.min_string_score)
    write_index(scratch / "whole.parquet", stored)
    seconds, megabytes = time.process_time() - began, resource.getrusage(0).ru_maxrss / 1024
    print(f"{len(stored.proteins)} proteins and {len(stored.pairs)} interactions", end=" ")
    print(f"indexed in {seconds:.1f} CPU s and {megabytes:.0f} MB")
    unjoined = stored._replace(pairs=stored.pairs[:0], pair_sources=stored.pair_sources[:0])
    write_index(scratch / "no_network.parquet", unjoined)
    write_index(scratch / "no_abundance.parquet", stored._replace(levels=0 * stored.levels))


def name(run, scratch, index, method):
    tables = (Path(f"{run}/results/cohort/{name}.parquet") for name in ("peaks", "edges"))
    out = NamingFiles(*(scratch / f"{name}.parquet" for name in NamingFiles._fields))
    settings = NamingSettings(method=method, pair_arcs=0)
    name_peaks(scratch / f"{index}.parquet", *tables, None, out, settings)
    rows = read_rows(out.identifications, IDENTIFICATIONS)
    by_mz = {mz: list(group) for mz, group in groupby(rows, lambda row: row["mz"])}
    return by_mz, read_metadata(out.identifications, IDENTIFICATIONS)


def published_ranks(data, by_mz):
    """The row of the published protein for each peak, once however many papers name it."""
    found = {}
    for known in csv.DictReader((data / "known_peaks.tsv").open(), delimiter="\t"):
        target = float(known["fiedler_peak"] or "inf")
        if abs((mz := min(by_mz, key=lambda each: abs(each - target))) / target - 1) < 7e-4:
            rows = (row for row in by_mz[mz] if row["accession"] == known["accession"])
            found[mz] = next(rows, {"rank": np.inf, "probability": None})
    return found


def random_masses(scratch, size=200):
    """A cohort of masses, heights and arcs that mean nothing."""
    rng, folder = np.random.default_rng(0), scratch / "random/results/cohort"
    mz, names = np.exp(rng.uniform(np.log(1500), np.log(15000), size)), list(map(str, range(size)))
    write_table(
        folder / "peaks.parquet", PEAKS, {"peak": names, "mz": mz, "intensity": rng.random(size)}
    )
    write_table(folder / "edges.parquet", EDGES, {"parent": names[::2], "child": names[1::2]})
    return scratch / "random"


def main(data, runs, scratch):
    build(data, scratch)
    trials = [(runs[0], "whole", "joint"), (random_masses(scratch), "whole", "joint")]
    trials += [(runs[0], "no_network", "joint")]
    trials += [(run, index, "joint") for run in runs[1:] for index in ("whole", "no_network")]
    trials += [(runs[0], "whole", "published"), (runs[0], "no_abundance", "joint")]
    for run, index, method in trials:
        by_mz, summary = name(run, scratch, index, method)
        firsts = [rows[0] for rows in by_mz.values() if rows[0]["accession"]]
        sure = sum((row["probability"] or 0) > 0.5 for row in firsts)
        print(f"\n{run}, {method}, {index}: {summary}")
        print(f"of {len(by_mz)} peaks, {len(firsts)} have a protein first, {sure} above 0.5")
        if run == runs[0]:
            found = published_ranks(data, by_mz)
            ranks = np.array([row["rank"] for row in found.values()])
            print(f"of {len(ranks)} published: {sum(ranks == 1)} first, {sum(ranks <= 5)} in five")
            for mz, row in found.items() if method == "joint" else ():
                print(f"  {mz}: rank {row['rank']}, {row['probability'] or 0:.2f}")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        main(Path(sys.argv[1]) / "massome", sys.argv[2:], Path(folder))
