"""CPU time and memory of the whole cohort branch with its defaults, through the workflow.

python benchmarks/cohort_runs.py simulated 113 724    a table: samples, peaks
python benchmarks/cohort_runs.py proteins 500 8000    a protein table, with three covariates
python benchmarks/cohort_runs.py raw 200              simulated raw spectra
python benchmarks/cohort_runs.py table ../shared/data/cohorts/arcene/matrix.tsv.gz
"""

import argparse
import json
import resource
import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import numpy as np

from pepbayes.io.schemas.cohort import CLASSIFIERS, EDGES, PEAKS
from pepbayes.io.tables import count_rows, read_rows
from pepbayes.simulation.cohort_files import peak_names, write_peak_table, write_raw_cohort
from pepbayes.simulation.cohorts import CohortDesign, SimulatedCohort, simulate_cohort
from pepbayes.simulation.profiles import LinearTof
from pepbayes.simulation.protein_tables import ProteinDesign, simulate_proteins, write_protein_study
from pepbayes.stages.warm_up import warm_up


def run(options: dict, folder: Path, cores: int) -> None:
    (folder / "config.yaml").write_text(json.dumps({"cohort": options}))
    command = [
        sys.executable,
        "-m",
        "pepbayes",
        "run",
        folder / "config.yaml",
        "--directory",
        folder,
    ]
    began = time.monotonic()
    subprocess.run([*command, "--cores", str(cores)], check=True, stdout=subprocess.DEVNULL)
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    print(
        f"{usage.ru_utime + usage.ru_stime:.0f} CPU s, {time.monotonic() - began:.0f} s on {cores} "
        f"core(s), largest process {usage.ru_maxrss / 1024:.0f} MB"
    )
    results = folder / "results" / "cohort"
    print(
        count_rows(results / "peaks.parquet", PEAKS),
        "peaks,",
        count_rows(results / "edges.parquet", EDGES),
        "arcs",
    )
    print(
        ", ".join(
            f"{r['method']} {r['auc']:.3f}"
            for r in read_rows(results / "classifiers.parquet", CLASSIFIERS)
        )
    )


def compare_arcs(simulated: SimulatedCohort, results: Path) -> None:
    names = peak_names(simulated.cohort)
    true = {frozenset((names[a], names[b])) for a, b in simulated.arcs}
    true |= {frozenset(("class", names[marker])) for marker in simulated.markers}
    edges = [edge for edge in read_rows(results / "edges.parquet", EDGES) if edge["support"] >= 0.5]
    arcs = {frozenset((e["parent"], e["child"])) for e in edges if e["kind"] != "alias"}
    print(f"support of 0.5: {len(arcs & true)} of {len(true)} arcs, {len(arcs - true)} false")


def protein_study(folder: Path, samples: int, proteins: int, rng: np.random.Generator) -> dict:
    """Each protein also follows one of 100 modules, so that the network has arcs to find."""
    design = ProteinDesign(
        samples, proteins, 0.02, 0.2, loading_sd=0.5, age_gap_years=5, aged_share=0.05
    )
    cohort = simulate_proteins(design, rng).cohort
    cohort.values[:] += rng.normal(0, 0.4, (samples, 100))[:, np.arange(proteins) % 100]
    table, sheet = write_protein_study(folder, cohort, [f"P{n:05}" for n in range(proteins)])
    return {"protein_table": str(table), "samples": str(sheet), "covariates": ["age", "sex", "bmi"]}


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("kind", choices=["simulated", "proteins", "raw", "table"])
    parser.add_argument("sizes", nargs="+")
    parser.add_argument("--cores", type=int, default=1)
    parser.add_argument("--keep", type=Path, help="run in this folder, and keep it")
    args = parser.parse_args()
    warm_up("cohort.kernels.search")
    rng = np.random.default_rng(100)
    with tempfile.TemporaryDirectory() as temporary:
        folder = (args.keep or Path(temporary)).absolute()
        folder.mkdir(parents=True, exist_ok=True)
        if args.kind == "table":
            run({"peak_table": str(Path(args.sizes[0]).absolute())}, folder, args.cores)
        elif args.kind == "proteins":
            run(protein_study(folder, *map(int, args.sizes), rng), folder, args.cores)
        elif args.kind == "simulated":
            subjects, peaks = map(int, args.sizes)
            simulated = simulate_cohort(CohortDesign(subjects=subjects, peaks=peaks), rng)
            table = write_peak_table(folder / "table.tsv", simulated.cohort)
            run({"peak_table": str(table)}, folder, args.cores)
            compare_arcs(simulated, folder / "results" / "cohort")
        else:
            design = CohortDesign(
                int(args.sizes[0]) // 2,
                2,
                peaks=200,
                marker_effect=1,
                arcs=40,
                aliases=12,
                batches=4,
                batch_effect=0.5,
            )
            cohort = simulate_cohort(design, rng).cohort
            sheet = write_raw_cohort(
                folder, replace(cohort, values=5 * cohort.values), LinearTof(), rng
            )
            run({"samples": str(sheet)}, folder, args.cores)


if __name__ == "__main__":
    main()
