"""Whether protein groups are as often wrong as their q-values say.

The Erwinia run is searched against its proteome and two shuffled copies of it, which keep K, R and
P in place. No shuffled protein is in the sample, so each group made of those alone is wrong, and
stands for half a wrong one among the real proteins.
"""

import argparse
import json
import sys
from pathlib import Path

import numpy as np
from reference_runs import RUNS, proteins, write_fasta
from sequencing_runs import DATA, measure, print_header, print_row

from pepbayes.io.schemas.proteins import PROTEINS
from pepbayes.io.tables import read_rows

COPIES = 2
TRAP = "trap"


def shuffled(sequence, rng):
    residues = np.array(list(sequence))
    free = ~np.isin(residues, list("KRP"))
    residues[free] = rng.permutation(residues[free])
    return "".join(residues)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--work", type=Path, required=True, help="the run is kept here")
    (work := parser.parse_args().work.resolve()).mkdir(exist_ok=True)
    run, rng = RUNS["Erwinia"], np.random.default_rng(1)
    traps = {
        f"{TRAP}{copy}_{name}": shuffled(sequence, rng)
        for name, sequence in proteins(DATA / run.proteome).items()
        for copy in range(COPIES)
    }
    reference = [str(DATA / run.proteome), write_fasta(work / "traps.fasta", traps)]
    print_header("Peptides at", "Groups at", "Groups", "Entrapped", "Estimated share wrong")
    for max_q_value in (0.01, 0.05):
        section = run.section(reference=reference, max_q_value=max_q_value)
        (work / "config.yaml").write_text(json.dumps({"sequence": section}))
        measure([sys.executable, "-m", "pepbayes", "run", "config.yaml", "--cores", 1], work, "log")
        groups = list(read_rows(work / "results/proteins.parquet", PROTEINS))
        for level in (max_q_value, 1):
            passed = [group for group in groups if group["q_value"] <= level]
            trapped = sum(group["accession"].startswith(TRAP) for group in passed)
            wrong = trapped * (1 + 1 / COPIES) / len(passed)
            print_row(max_q_value, level, len(passed), trapped, f"{wrong:.1%}")


if __name__ == "__main__":
    main()
