"""What `recalibrate` adds to de novo sequencing on whole real runs, and what it costs.

Each run is sequenced with and without it. An answer is right if its letters, with I as L, are
those that the search engine gave the scan.
"""

import argparse
from pathlib import Path

import pandas as pd
from reference_runs import RUNS, RealRun, letters, proteins, search
from sequencing_runs import DATA, print_header, print_row, warm_cache

from pepbayes.io.schemas.recalibration import RECALIBRATION
from pepbayes.io.tables import read_rows

REAL_RUNS = RUNS | {"BSA1": RealRun("runs/BSA1.mzML.gz", "runs/BSA1.fasta", ("Carbamidomethyl:C",))}
MATCHES = {
    "Erwinia": "runs/erwinia_tmt/peer_comet.tsv",
    "Shewanella": "runs/QC_Shew_18_02_Excerpt.identifications.tsv",
    "BSA1": "runs/BSA1.identifications.tsv",
}
SHORTEST_UNIQUE = 7


def recall(rows, matches):
    """Matches name their scan by its number, or else by its time, which files round."""
    known = pd.read_csv(matches, sep="\t", dtype={"scan": str})
    if "scan" in known:
        ours = known.scan.map(rows.set_index("scan").letters)
    else:
        times = rows.set_index("retention_time").letters.sort_index()
        ours = times.reindex(known.retention_time_s, method="nearest", tolerance=0.02)
    return (ours.to_numpy() == known.peptide.map(letters).to_numpy()).mean()


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--work", type=Path, required=True, help="finished runs are kept here")
    work, findings = parser.parse_args().work.resolve(), {}
    work.mkdir(exist_ok=True)
    if not (work / "warm").exists():
        warm_cache(work, DATA, "high_resolution")
    print_header(
        *("Run", "`recalibrate`", "Recall", "Answers in the proteome"),
        *("q ≤ 0.01", "q ≤ 0.05", "CPU s", "Largest process"),
    )
    for name, run in REAL_RUNS.items():
        proteome = " ".join(proteins(DATA / run.proteome).values()).replace("I", "L")
        for recalibrate in (False, True):
            folder = work / f"{name} {recalibrate}"
            cost, rows = search(folder, run.section(recalibrate=recalibrate))
            print_row(
                *(name, str(recalibrate).lower(), f"{recall(rows, DATA / MATCHES[name]):.3f}"),
                sum(len(each) >= SHORTEST_UNIQUE and each in proteome for each in rows.letters),
                *((rows.q_value <= level).sum() for level in (0.01, 0.05)),
                *(f"{cost.cpu_seconds:.0f}", f"{cost.peak_mb:.0f} MB"),
            )
        [findings[name]] = read_rows(folder / "results/recalibration.parquet", RECALIBRATION)
    print()
    columns = [column.name for column in RECALIBRATION.columns if column.type in ("int", "float")]
    print_header("Run", *(f"`{column}`" for column in columns))
    for name, row in findings.items():
        print_row(name, *(f"{row[column] or 0:.3g}" for column in columns))


if __name__ == "__main__":
    main()
