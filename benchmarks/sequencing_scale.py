"""Time and memory of the sequencing pipeline on one large file, and on one core against two.

    python benchmarks/sequencing_scale.py

It runs a tenth of the spectra on one core, then all of them on one core and on two. The wall times
mean something only on an idle machine.
"""

import argparse
import filecmp
import tempfile
from pathlib import Path

from sequencing_runs import (
    DATA,
    INSTRUMENTS,
    print_header,
    print_row,
    run_pipeline,
    warm_cache,
    write_input,
)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--spectra", type=int, default=100_000)
    parser.add_argument("--effort", default="default")
    parser.add_argument("--cores", type=int, nargs="+", default=[1, 2], help="for the large file")
    parser.add_argument("--instrument", choices=INSTRUMENTS, default=INSTRUMENTS[0])
    parser.add_argument("--proteins", type=Path, help="a FASTA file to map the peptides to")
    parser.add_argument("--data", type=Path, default=DATA)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as temporary:
        scale(Path(temporary), arguments)


def scale(folder, arguments):
    warm_cache(folder, arguments.data, arguments.instrument)
    print_header("spectra", "cores", "CPU s", "CPU ms / spectrum", "wall s", "peak MB")
    proteins = arguments.proteins and str(arguments.proteins.resolve())
    for count, choices in ((arguments.spectra // 10, [1]), (arguments.spectra, arguments.cores)):
        write_input(spectra := folder / f"{count}.mgf", arguments.data, arguments.instrument, count)
        section = {"spectra": str(spectra), "effort": arguments.effort, "proteins": proteins}
        walls = []
        for cores in choices:
            cpu, wall, peak = run_pipeline(folder / f"{count}-{cores}", section, cores)
            figures = (f"{cpu:.1f}", f"{1000 * cpu / count:.2f}", f"{wall:.1f}", f"{peak:.0f}")
            print_row(f"{count:,}", cores, *figures)
            walls.append(wall)
    first, *others = (folder / f"{count}-{cores}/results/peptides.tsv" for cores in choices)
    for cores, wall, table in zip(choices[1:], walls[1:], others, strict=True):
        same = "the same" if filecmp.cmp(first, table, shallow=False) else "DIFFERENT"
        print(
            f"\n{cores} cores: {walls[0] / wall:.2f} times as fast as {choices[0]}, {same} peptides"
        )


if __name__ == "__main__":
    main()
