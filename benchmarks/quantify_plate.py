"""Whole runs on simulated plates: time, memory, and the amounts against the truth.

python benchmarks/quantify_plate.py [--natives 8] [--plates 1 10] [--cores 1 2]

Each native has a standard. Further plates are copies of the first. Kernels are compiled beforehand.
The wall times mean something only on an idle machine.
"""

import argparse
import json
import shutil
import sys
import tempfile
from itertools import product
from pathlib import Path

import numpy as np
from sequencing_runs import measure, print_header, print_row

from pepbayes.io.schemas.quantify import QUANTITIES
from pepbayes.io.sheets import read_sheet
from pepbayes.io.tables import read_rows
from pepbayes.simulation.plate import NATIVES, write_plate, write_sheet
from pepbayes.stages.warm_up import warm_up


def run(data, plates, cores):
    folder = data / f"{plates}-{cores}"
    folder.mkdir()
    rows = []
    for plate in range(plates):
        shutil.copy(data / "plate1.mzML", folder / f"{plate}.mzML")
        rows += [
            (
                row["sample"] + "'" * plate,
                f"{plate}.mzML",
                row["spot"],
                "" if plate else row["role"],
            )
            for row in read_sheet(data / "samples.tsv", ["sample"])
        ]
    write_sheet(folder / "samples.tsv", "sample file spot role", rows)
    sheets = {name: f"../{name}.tsv" for name in ("targets", "known_amounts")}
    (folder / "config.yaml").write_text(
        json.dumps({"quantify": sheets | {"samples": "samples.tsv"}})
    )
    command = [sys.executable, "-m", "pepbayes", "run", "config.yaml", "--cores", cores]
    return folder, measure(command, folder, "run.log")


def accuracy(folder, wells):
    """Of the first plate's unknowns."""
    truth = {
        (well.sample, target): amount
        for well in wells
        for target, amount in zip(NATIVES, well.amounts, strict=False)
        if well.role == "unknown"
    }
    true, found, low, high = np.array(
        [
            (truth[key], row["amount"], row["amount_low"], row["amount_high"])
            for row in read_rows(folder / "results/quantities.parquet", QUANTITIES)
            if (key := (row["sample"], row["target"])) in truth
        ]
    ).T
    return (
        f"{np.abs(found / true - 1).mean():.1%}",
        f"{((low <= true) & (true <= high)).mean():.1%}",
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--natives", type=int, default=8, choices=range(1, len(NATIVES) + 1))
    parser.add_argument("--plates", type=int, nargs="+", default=[1])
    parser.add_argument("--cores", type=int, nargs="+", default=[1])
    arguments = parser.parse_args()
    warm_up("quantify.kernels.mixture")
    print_header("spots", "cores", "CPU s", "wall s", "peak MB", "amounts' error", "covered")
    with tempfile.TemporaryDirectory() as temporary:
        wells = write_plate(Path(temporary), natives=arguments.natives)
        for plates, cores in product(arguments.plates, arguments.cores):
            folder, cost = run(Path(temporary), plates, cores)
            print_row(
                384 * plates, cores, *(f"{each:.0f}" for each in cost), *accuracy(folder, wells)
            )


if __name__ == "__main__":
    main()
