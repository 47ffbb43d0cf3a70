"""Label-free quantification of simulated one-hour runs: transfers, and speed beside pyOpenMS.

python benchmarks/label_free_simulated.py transfers [TARGETS]
python benchmarks/label_free_simulated.py speed [TARGETS]

Each run also holds twice as many peptides that nobody identified. Kernels are compiled beforehand.
"""

import json
import math
import sys
import tempfile
from pathlib import Path

import numpy as np
from label_free_real import quantify, searched, tally
from sequencing_runs import measure, print_header, print_row

from pepbayes.chemistry.ions import Ion
from pepbayes.chemistry.proforma import Peptide
from pepbayes.io.spectra.writers import write_mzml
from pepbayes.simulation.digests import random_peptides, simulate_centroids, true_area
from pepbayes.simulation.lcms import Eluate
from pepbayes.simulation.plate import write_sheet
from pepbayes.stages.warm_up import warm_up

TIMES = np.arange(0.0, 3600.0)
ABSENT, LOAD, SCATTER_S = 0.3, 0.6, 3.0


def first_run(folder, targets, rng):
    """Write the run and the identifications of its first `targets` peptides."""
    eluates = {}
    for sequence in random_peptides(3 * targets, rng):
        ion = Ion.of_peptide(Peptide(sequence), 2 + (len(sequence) > 15))
        apex, ions = rng.uniform(120, 3300), rng.lognormal(math.log(1500), 1.3)
        eluates[f"{sequence}/{ion.charge}"] = Eluate(ion, apex, ions)
    write_mzml(folder / "first.mzML", simulate_centroids([*eluates.values()], TIMES, rng, 2, 500))
    rows = [
        ("first", name.partition("/")[0], ion.charge, ion.mz, apex + rng.normal(0, 3))
        for name, (ion, apex, _) in list(eluates.items())[:targets]
    ]
    write_sheet(folder / "found.tsv", "file peptide charge precursor_mz retention_time", rows)
    return eluates, rows


def errors(areas, eluates):
    """The median error of some areas, and the share within 20%."""
    errors = np.abs([area / true_area(eluates[name]) - 1 for name, area in areas.items()])
    return f"{np.median(errors):.1%}", f"{np.mean(errors < 0.2):.1%}"


def transfers(folder, targets, rng):
    """The second run has no MS2, another clock and mass error, and lacks some of the peptides."""
    eluates, _ = first_run(folder, targets, rng)
    moved = {
        name: Eluate(ion, apex + 100 + 90 * math.sin(apex / 700) + SCATTER_S * late, LOAD * ions)
        for name, (ion, apex, ions) in eluates.items()
        for late in [rng.standard_t(4) / 1.1]
        if rng.random() > ABSENT
    }
    write_mzml(folder / "second.mzML", simulate_centroids([*moved.values()], TIMES, rng, -3, 500))
    runs = [folder / "first.mzML", folder / "second.mzML"]
    (first, second), _ = quantify(folder / "run", runs, searched(folder / "found.tsv"))
    accepted = {name: row for name, row in second.items() if row["evidence"]}
    false = sum(
        name not in moved or abs(row["apex"] - moved[name].retention_time) > 6
        for name, row in accepted.items()
    )
    ok = {
        name: row["area"] for name, row in second.items() if row["status"] == "ok" and name in moved
    }
    ratios = [
        second[n]["normalised_area"] / first[n]["normalised_area"]
        for n in ok
        if first[n]["status"] == "ok"
    ]
    print("Present:", tally(row for name, row in second.items() if name in moved))
    print("Not there:", tally(row for name, row in second.items() if name not in moved))
    print_header("transfers", "false", "ok", "median error", "within 20%", "normalised ratio")
    share = f"{false / len(accepted):.2%}"
    print_row(len(accepted), share, len(ok), *errors(ok, moved), f"{np.median(ratios):.3f}")


def speed(folder, targets, rng):
    """pyOpenMS's intensities are on a scale of their own, and are given the median factor."""
    eluates, rows = first_run(folder, targets, rng)
    [found], (seconds, _, megabytes) = quantify(
        folder / "run", [folder / "first.mzML"], searched(folder / "found.tsv")
    )
    ours = {
        name: row["area"] for name, row in found.items() if row["status"] in ("ok", "below_loq")
    }
    print_header("", "CPU s", "peak MB", "measured", "median error", "within 20%")
    print_row("pepbayes", f"{seconds:.0f}", f"{megabytes:.0f}", len(ours), *errors(ours, eluates))
    (folder / "found.json").write_text(json.dumps(rows))
    seconds, _, megabytes = measure(
        [sys.executable, Path(__file__).resolve(), "peer"], folder, "peer.log"
    )
    theirs = json.loads((folder / "peer.json").read_text())
    factor = np.median([true_area(eluates[name]) / area for name, area in theirs.items()])
    theirs = {name: factor * area for name, area in theirs.items()}
    print_row(
        "pyOpenMS", f"{seconds:.0f}", f"{megabytes:.0f}", len(theirs), *errors(theirs, eluates)
    )


def peer():
    """FeatureFinderIdentification, told the width of the peaks, in the working directory."""
    import pyopenms as oms

    run, peptides, features = oms.MSExperiment(), oms.PeptideIdentificationList(), oms.FeatureMap()
    oms.MzMLFile().load("first.mzML", run)
    for _, sequence, charge, mz, time in json.loads(Path("found.json").read_text()):
        hit, match = oms.PeptideHit(), oms.PeptideIdentification()
        hit.setSequence(oms.AASequence.fromString(sequence))
        hit.setCharge(charge)
        match.setHits([hit])
        match.setRT(time)
        match.setMZ(mz)
        peptides.push_back(match)
    finder = oms.FeatureFinderIdentificationAlgorithm()
    parameters = finder.getDefaults()
    parameters.setValue("detect:peak_width", 25.0)
    parameters.setValue("extract:mz_window", 20.0)
    finder.setParameters(parameters)
    finder.setMSData(run)
    finder.run(peptides, [oms.ProteinIdentification()], features)
    areas = {}
    for feature in (each for each in features if each.getIntensity() > 0):
        sequence = feature.getPeptideIdentifications()[0].getHits()[0].getSequence().toString()
        areas[f"{sequence}/{feature.getCharge()}"] = feature.getIntensity()
    Path("peer.json").write_text(json.dumps(areas))


if __name__ == "__main__":
    if sys.argv[1] == "peer":
        sys.exit(peer())
    for hook in ("mixture", "elution"):
        warm_up(f"quantify.kernels.{hook}")
    with tempfile.TemporaryDirectory() as temporary:
        task = {"transfers": transfers, "speed": speed}[sys.argv[1]]
        task(
            Path(temporary), int(sys.argv[2]) if sys.argv[2:] else 10_000, np.random.default_rng(1)
        )
