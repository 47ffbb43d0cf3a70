"""Label-free quantification of real runs: hidden identifications, and warped copies.

python benchmarks/label_free_real.py hidden RUN SEARCH RUN SEARCH ...
python benchmarks/label_free_real.py warped RUN SEARCH

Each RUN is a file of spectra, and its SEARCH the results of any engine for it.
"""

import json
import math
import sys
import tempfile
from collections import Counter
from pathlib import Path

import numpy as np
from sequencing_runs import measure, print_header, print_row

from pepbayes.io.schemas.elution import CHROMATOGRAMS
from pepbayes.io.schemas.quantify import QUANTITIES
from pepbayes.io.spectra import read_spectra
from pepbayes.io.spectra.writers import write_mzml
from pepbayes.io.tables import read_rows
from pepbayes.simulation.digests import altered_copy
from pepbayes.simulation.plate import write_sheet
from pepbayes.stages.quantify.tables.listings import read_listings

SCALE, CUT_EVERY, CUT_MARGIN_S = 0.4, 4, 20.0
FOOT_S = 5.0
"""An instrument picks a precursor as soon as it appears, a scan or two before the bounds."""


def run_workflow(folder, config):
    """Returns CPU seconds, wall seconds and peak MB."""
    (folder / "config.yaml").write_text(json.dumps({"quantify": config}))
    wanted = ["--until", "summarise_quantities", "collect_curves"]
    command = [sys.executable, "-m", "pepbayes", "run", "config.yaml", "--cores", 1, *wanted]
    return measure(command, folder, "run.log")


def quantify(folder, runs, targets):
    """For each run, the rows of `quantities` and of `chromatograms` in one, by target."""
    folder.mkdir()
    write_sheet(folder / "samples.tsv", "sample file", enumerate(runs))
    cost = run_workflow(folder, {"samples": "samples.tsv", "targets": targets})
    found = [{} for _ in runs]
    for schema in (CHROMATOGRAMS, QUANTITIES):
        for row in read_rows(folder / f"results/{schema.name}.parquet", schema):
            found[int(row["sample"])].setdefault(row["target"], {}).update(row)
    return found, cost


def searched(*searches):
    return {"identifications": [str(each) for each in searches]}


def tally(rows):
    counts = Counter(row["status"] for row in rows).most_common()
    return ", ".join(f"{count} {status}" for status, count in counts)


def hidden(folder, files):
    """A value is right if a hidden spectrum lies on its peak, and the run would choose that too."""
    runs, searches = files[::2], files[1::2]
    known, _ = quantify(folder / "all", runs, searched(*searches))
    print_header("hidden", "ions", "ok", "within bounds", "or foot", "same apex", "the rest")
    for run, search in enumerate(searches):
        others = [each for each in searches if each != search]
        found = quantify(folder / str(run), runs, searched(*others))[0][run]
        own = {name: row for name, row in known[run].items() if row.get("identified_times")}
        pairs = [(found[name], row) for name, row in own.items() if name in found]
        ok = [(row, truth) for row, truth in pairs if row["status"] == "ok"]
        gaps = [
            min(max(row["start"] - time, time - row["end"]) for time in truth["identified_times"])
            for row, truth in ok
        ]
        holding = (sum(gap <= margin for gap in gaps) for margin in (0, FOOT_S))
        same = sum(abs(row["apex"] - (truth["apex"] or math.inf)) < 1 for row, truth in ok)
        rest = tally(row for row, _ in pairs if row["status"] != "ok")
        print_row(runs[run].name, len(pairs), len(ok), *holding, same, rest)


def warp(time):
    """Two to four minutes late, and up to 7% faster or slower."""
    return time + 180 + 60 * math.sin(time / 850)


def warped(folder, files):
    """Every fourth peptide is cut from the copy, which has no MS2 scans."""
    run, search = files
    [alone], _ = quantify(folder / "alone", [run], searched(search))
    listings = [*read_listings(folder / "alone/results/targets.parquet")]
    sound = [each for each in listings if alone[each.target.name]["status"] == "ok"]
    gone = set(sorted({each.peptide for each in sound})[::CUT_EVERY])
    cut = {each.target.name: each.target.ion for each in sound if each.peptide in gone}
    cuts = [
        (ion, alone[name]["start"] - CUT_MARGIN_S, alone[name]["end"] + CUT_MARGIN_S)
        for name, ion in cut.items()
    ]
    write_mzml(folder / "copy.mzML", altered_copy(read_spectra(run, {1}), warp, SCALE, cuts))
    (first, copy), _ = quantify(folder / "both", [run, folder / "copy.mzML"], searched(search))
    kept = [each.target.name for each in sound if each.peptide not in gone]
    both = [name for name in kept if first[name]["status"] == copy[name]["status"] == "ok"]
    close = [
        np.mean([abs(copy[name][column] / first[name][column] / truth - 1) < 0.2 for name in both])
        for column, truth in (("area", SCALE), ("normalised_area", 1))
    ]
    print("The run alone:", tally(alone.values()))
    print_header("kept", "ok in both", "within 20%", "normalised", "cut", "their statuses")
    shares = (f"{share:.1%}" for share in close)
    print_row(len(kept), len(both), *shares, len(cut), tally(copy[name] for name in cut))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        task = {"hidden": hidden, "warped": warped}[sys.argv[1]]
        task(Path(temporary), [Path(each).resolve() for each in sys.argv[2:]])
