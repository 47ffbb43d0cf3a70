"""The same spectra in one file and in many, and what adding or dropping a file then costs.

python benchmarks/small_files.py
"""

import argparse
import sys
import tempfile
from pathlib import Path

from sequencing_runs import (
    DATA,
    measure,
    print_header,
    print_row,
    run_pipeline,
    warm_cache,
    write_input,
)

from pepbayes.io.spectra import read_spectra
from pepbayes.io.spectra.mgf import write_mgf


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--files", type=int, default=1000)
    parser.add_argument("--spectra-a-file", type=int, default=3)
    parser.add_argument("--data", type=Path, default=DATA)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as temporary:
        compare(Path(temporary), arguments.data, arguments.files, arguments.spectra_a_file)


def compare(folder, data, files, each):
    warm_cache(folder, data, "high_resolution")
    write_input(folder / "all.mgf", data, "high_resolution", (files + 1) * each)
    spectra = list(read_spectra(folder / "all.mgf"))
    write_mgf(folder / "all.mgf", spectra[:-each])
    for number in range(files):
        write_mgf(folder / f"spots/{number:05}.mgf", spectra[number * each : (number + 1) * each])

    def again():
        command = [sys.executable, "-m", "pepbayes", "run", "config.yaml", "--cores", "1"]
        return measure(command, folder / "many", "run.log")

    costs = {
        "In one file": run_pipeline(folder / "one", {"spectra": str(folder / "all.mgf")}),
        f"In {files:,} files": run_pipeline(folder / "many", {"spectra": f"{folder}/spots/*.mgf"}),
    }
    write_mgf(folder / "spots/00000 more.mgf", spectra[-each:])
    costs["Then one file added"] = again()
    (folder / "spots/00001.mgf").unlink()
    costs["Then one file dropped"] = again()
    print_header(f"{files * each:,} spectra", "CPU s", "Times one file", "Largest process")
    for name, cost in costs.items():
        ratio = cost.cpu_seconds / costs["In one file"].cpu_seconds
        print_row(name, f"{cost.cpu_seconds:.1f}", f"{ratio:.2f}", f"{cost.peak_mb:.0f} MB")


if __name__ == "__main__":
    main()
