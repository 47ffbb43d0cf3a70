"""Peptides and CPU seconds beside Comet and Sage, and the cost of a large reference.

    python benchmarks/reference_peers.py [--comet comet-ms] [--sage-python PYTHON] [--work FOLDER]

Each peer gets the run's MS2 spectra as MGF, and its usual settings: trypsin with two missed
cleavages, 20 ppm, isotope errors 0 to 3, oxidised M. PYTHON must have `sagepy`. Finished runs are
kept in FOLDER.
"""

import argparse
import json
import re
import sys
from pathlib import Path

import numpy as np
import pandas as pd
from reference_runs import HUMAN, RUNS, proteins, search, write_fasta
from sequencing_runs import DATA, measure, print_header, print_row, write_input

from pepbayes.chemistry.modifications import ModificationRule
from pepbayes.io.spectra import read_spectra
from pepbayes.io.spectra.mgf import write_mgf

COMET_SITES = {"C": "add_C_cysteine", "K": "add_K_lysine", "": "add_Nterm_peptide"}


def accepted(matches):
    """The targets of a table of `score`, `decoy` and `letters`, at 1% by its decoys."""
    ranked = matches.sort_values("score", ascending=False, kind="stable")
    within = np.flatnonzero(ranked.decoy.cumsum() <= 0.01 * (~ranked.decoy).cumsum())
    kept = ranked[: within[-1] + 1]
    return kept.letters[~kept.decoy].str.replace("I", "L")


def comet(program, folder, rules):
    settings = {
        "database_name": "proteins.fasta",
        "decoy_search": 1,
        "num_threads": 1,
        "peptide_mass_tolerance": 20,
        "peptide_mass_units": 2,
        "isotope_error": 3,
        "allowed_missed_cleavage": 2,
        "fragment_bin_tol": 0.02,
        "fragment_bin_offset": 0,
        "theoretical_fragment_ions": 0,
        "clear_mz_range": "125.5 131.5",
        "output_txtfile": 1,
        "output_pepxmlfile": 0,
        "num_output_lines": 1,
        **{COMET_SITES[rule.residues]: rule.modification.mass for rule in rules},
    }
    measure([program, "-p"], folder, "comet.log")
    text = (folder / "comet.params.new").read_text()
    for name, value in settings.items():
        text = re.sub(rf"(?m)^{name} =.*", f"{name} = {value}", text)
    (folder / "comet.params").write_text(text)
    cost = measure([program, "run.mgf"], folder, "comet.log")
    rows = pd.read_csv(folder / "run.txt", sep="\t", skiprows=1, index_col=False)
    rows = rows.drop_duplicates("scan")
    decoy = rows.protein.map(lambda names: all("DECOY_" in name for name in names.split(",")))
    table = {"score": -rows["e-value"], "decoy": decoy, "letters": rows.plain_peptide}
    return cost, accepted(pd.DataFrame(table))


def sage(python, folder, rules):
    fixed = {rule.residues or "^": str(rule.modification.mass) for rule in rules}
    script = Path(__file__).with_name("sage_search.py").resolve()
    cost = measure([python, script, json.dumps(fixed)], folder, "sage.log")
    return cost, accepted(pd.read_json(folder / "sage.json"))


def beside_peers(folder, options):
    print_header("Run", "Search", "Spectra", "Sequences", "CPU s", "Largest process, MB")
    for name, run in RUNS.items():
        (own := folder / name).mkdir(exist_ok=True)
        write_mgf(own / "run.mgf", (s for s in read_spectra(DATA / run.spectra) if s.ms_level == 2))
        write_fasta(own / "proteins.fasta", proteins(DATA / run.proteome))
        rules = [ModificationRule.parse(each) for each in run.fixed]
        cost, rows = search(own / "pepbayes", run.section(reference=str(DATA / run.proteome)))
        results = {
            "pepbayes, unchanged": (
                cost,
                rows.letters[rows.confident & (rows.origin == "reference")],
            ),
            "pepbayes, any origin": (cost, rows.letters[rows.confident]),
            "Comet": comet(options.comet, own, rules),
            "Sage": sage(options.sage_python, own, rules),
        }
        for tool, (cost, found) in results.items():
            figures = len(found), found.nunique(), round(cost.cpu_seconds), round(cost.peak_mb)
            print_row(name, tool, *figures)


def large_reference(folder):
    spectra = str(DATA / "high_resolution" / "test" / "test.mgf.gz")
    print_header("Search of 1,500 spectra", "CPU s", "Times de novo", "Largest process, MB")
    searches = {
        "de novo": {},
        "human Swiss-Prot": {"reference": str(HUMAN)},
        "the same, no enzyme": {"reference": str(HUMAN), "enzyme": "none"},
    }
    costs = {
        name: search(folder / name, {"spectra": spectra, **each})[0]
        for name, each in searches.items()
    }
    for name, cost in costs.items():
        ratio = cost.cpu_seconds / costs["de novo"].cpu_seconds
        print_row(name, round(cost.cpu_seconds), f"{ratio:.2f}", round(cost.peak_mb))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--comet", default="comet-ms")
    parser.add_argument("--sage-python", default=sys.executable)
    parser.add_argument("--work", type=Path, default=Path("build/reference_peers"))
    options = parser.parse_args()
    (folder := options.work.resolve()).mkdir(parents=True, exist_ok=True)
    write_input(folder / "few.mgf", DATA, "high_resolution", 5)
    few = write_fasta(folder / "few.fasta", {"P1": "MKLVNELTEFAK"})
    search(folder / "compiled", {"spectra": str(folder / "few.mgf"), "reference": few})
    large_reference(folder)
    print()
    beside_peers(folder, options)


if __name__ == "__main__":
    main()
