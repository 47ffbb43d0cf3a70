"""The default fit on real spectra, beside OpenMS, isodist and q2e.

python benchmarks/quantify_real.py DATA [PICTURE.png]

DATA is the folder that holds `isotopes/` and `cohorts/`. The picture shows every fit.
"""

import csv
import math
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np

from pepbayes.chemistry.ions import Ion
from pepbayes.chemistry.proforma import Peptide
from pepbayes.config.quantify import FitOptions
from pepbayes.io.spectra import read_spectra
from pepbayes.io.user_files import user_file
from pepbayes.quantification.estimator import Estimator
from pepbayes.quantification.measurer import Measurer
from pepbayes.quantification.observations import observe_area, observe_ratio
from pepbayes.quantification.panel import Panel
from pepbayes.quantification.targets import Target
from pepbayes.stages.quantify.plan.targets import read_targets

CURVES = []


def sheet(path):
    return list(csv.DictReader(path.read_text().splitlines(), delimiter="\t"))


def targets_of(folder):
    return [each.target for each in read_targets(user_file(str(folder / "targets.tsv")))[0]]


def measure(path, targets, **options):
    measurer = Measurer(Panel(targets, Estimator(FitOptions(**options))))
    for scan in read_spectra(path, ms_levels=(1,)):
        measurer.add(scan)
    result = measurer.finish()
    if "method" not in options:
        CURVES.extend((path.name, curve) for curve in result.curves)
    return result.readings


def line(*cells):
    print("|", " | ".join(f"{c:.3f}" if isinstance(c, float) else str(c) for c in cells), "|")


def silac(folder):
    print("\nSILAC, light over heavy")
    line("pair", "status", "ratio", "95% interval", "OpenMS", "difference")
    readings = measure(folder / "hela_light1_heavy5.mzML.gz", targets_of(folder))
    for peer in sheet(folder / "truth.tsv"):
        ratio = observe_ratio(observe_area(readings[peer["name"]]))
        value, theirs = ratio.estimate.value, float(peer["peer_openms"])
        interval = "{:.3f} to {:.3f}".format(*ratio.estimate.interval())
        line(peer["name"], ratio.status, value, interval, theirs, f"{value / theirs - 1:+.1%}")


def nitrogen(folder):
    print("\n15N, partly labelled over unlabelled, with the enrichment fitted")
    line("spectrum", "status", "ratio", "isodist", "difference", "enrichment", "isodist")
    by_name = {target.name: target for target in targets_of(folder)}
    for peer in sheet(folder / "peer_isodist.tsv"):
        native, full = by_name[peer["name"]], by_name[f"{peer['name']}_15N"]
        targets = [native, replace(full, name="partly", free_enrichment=True)]
        if peer["fully_labelled"]:
            targets.append(Target("fully", replace(full.ion, enrichment=0.993)))
        readings = measure(folder / peer["file"], targets)
        ratio = observe_ratio(observe_area(readings[native.name]))
        ours, theirs = 1 / ratio.estimate.value, float(peer["partly_labelled"])
        theirs /= float(peer["unlabelled"])
        enrichments = readings["partly"].enrichment, float(peer["enrichment"])
        name = peer["file"].split(".")[0]
        line(name, ratio.status, ours, theirs, f"{ours / theirs - 1:+.1%}", *enrichments)


def collagen(folder):
    print("\nCollagen, undeamidated fraction")
    line("sample", "peptide", "first spectrum", "q2e", "mean of three", "CV", "statuses")
    targets, subjects = targets_of(folder), {}
    for row in sheet(folder / "samples.tsv"):
        subjects.setdefault(row["subject"], {})[row["sample"]] = measure(
            folder / row["file"], targets
        )
    peers = {
        (r["sample"], r["name"]): r["undeamidated_fraction"] for r in sheet(folder / "peer_q2e.tsv")
    }
    cvs, differences = [], []
    for subject, spectra in subjects.items():
        for name in (target.name for target in targets if not target.natives):
            fractions = np.array([readings[name].fraction for readings in spectra.values()])
            statuses = ", ".join(sorted({readings[name].status for readings in spectra.values()}))
            peer = peers.get((next(iter(spectra)), name), "")
            cvs.append(fractions.std(ddof=1) / fractions.mean())
            differences += [abs(fractions[0] - float(peer))] if peer else []
            line(subject, name, fractions[0], peer, fractions.mean(), f"{cvs[-1]:.1%}", statuses)
    print(
        f"median CV {np.nanmedian(cvs):.1%}; median distance from q2e {np.median(differences):.3f}"
    )


def standards(data):
    print("\nMALDI calibrants")
    line("peptide", "status", "R²", "R² of the grid", "width", "lag", "area ±")
    folder = data / "isotopes/maldi_standards"
    angiotensin = Target("angiotensin_I (Bruker)", Ion.of_peptide(Peptide("DRVYIHPFHL")))
    for path, targets, options in (
        (folder / "peptide_mix.txt.gz", targets_of(folder), {}),
        (data / "cohorts/bruker_flex/hpc/mzXML/hpc.mzXML", [angiotensin], {"adducts": ["Na"]}),
    ):
        grid = measure(path, targets, method="grid", **options)
        for name, own in measure(path, targets, **options).items():
            reach = observe_area(own).estimate.interval()[1] / own.area - 1
            fits = (f"{own.r_squared:.4f}", f"{grid[name].r_squared:.4f}")
            line(name, own.status, *fits, own.width, own.lag, f"{reach:.0%}")


def draw(path):
    from matplotlib.figure import Figure

    rows = math.ceil(len(CURVES) / 5)
    figure = Figure((22, 2.3 * rows), layout="constrained")
    for axes, (file, curve) in zip(figure.subplots(rows, 5).flat, CURVES, strict=False):
        mz, components = curve["mz"], curve["components"].reshape(len(curve["ions"]), -1)
        axes.plot(mz, curve["observed"], "k", linewidth=0.7)
        axes.plot(mz, curve["baseline"] + components.sum(axis=0), "r", linewidth=0.7)
        title = f"{file[:18]} {curve['ions'][0]}: {', '.join(curve['statuses'])}"
        axes.set_title(title, fontsize=9)
    figure.savefig(path, dpi=90)


if __name__ == "__main__":
    data = Path(sys.argv[1])
    silac(data / "isotopes/silac_hela")
    nitrogen(data / "isotopes/n15_labelled")
    standards(data)
    collagen(data / "isotopes/collagen_deamidation")
    if len(sys.argv) > 2:
        draw(sys.argv[2])
