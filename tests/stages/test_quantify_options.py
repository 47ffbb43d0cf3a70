"""Every option of `quantify` changes the column that it should."""

import numpy as np
import pytest
from tests.stages.quantify_jobs import column, run_jobs

from pepbayes.chemistry.ions import Ion
from pepbayes.chemistry.proforma import Peptide
from pepbayes.config.quantify import QuantifyOptions
from pepbayes.config.reporters import ReporterOptions
from pepbayes.io.spectra.writers import write_mzml
from pepbayes.simulation.digests import random_peptides, simulate_centroids
from pepbayes.simulation.lcms import Eluate
from pepbayes.simulation.plate import write_plate, write_sheet

PLATE = {"samples": "samples.tsv", "targets": "targets.tsv", "known_amounts": "known_amounts.tsv"}
SPOT = {"samples": "spot.tsv", "targets": "targets.tsv"}
GRID = SPOT | {"targets": "moved.tsv", "method": "grid", "grid_step": 0.02}
RUNS = {"samples": "runs.tsv", "targets": {"identifications": "found.tsv"}}
LISTED = {"samples": "runs.tsv", "targets": "early.tsv"}
EFFECTS = {
    "samples": (SPOT, "samples.tsv", "sample"),
    "targets": (LISTED, RUNS["targets"], "target"),
    "targets.identifications": (RUNS, {"identifications": "few.tsv"}, "target"),
    "targets.max_q_value": (RUNS, RUNS["targets"] | {"max_q_value": 0.001}, "target"),
    "method": (SPOT, "em", "area"),
    "adducts": (SPOT, ["Na"], "signal_to_noise"),
    "mass_tolerance": (LISTED, "1 ppm", "status"),
    "baseline_degree": (SPOT, 6, "area"),
    "interference_threshold": (SPOT | {"targets": "native.tsv"}, 1000, "status"),
    "min_r_squared": (SPOT, 1, "status"),
    "min_area": (SPOT, 1e12, "status"),
    "retention_window": (LISTED, 5, "status"),
    "grid_step": (GRID, 0.07, "area"),
    "grid_max_shift": (GRID, 0, "area"),
    "grid_max_width": (GRID, 0.02, "area"),
    "labels": (RUNS, ["Label:13C(6)15N(2):K"], "status"),
    "max_transfer_q_value": (RUNS, 1, "status"),
    "normalisation": (RUNS, "none", "normalised_area"),
    "known_amounts": (PLATE, None, "amount"),
    "weighting": (PLATE, "none", "amount"),
    "max_bias": (PLATE, 1e-6, "accepted"),
}


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    """A plate, and two runs. In the second, the last peptide is weak among its decoys."""
    folder, rng = tmp_path_factory.mktemp("options"), np.random.default_rng(1)
    write_plate(folder, spots=16, natives=1, replicates=1)
    first_spot = (folder / "samples.tsv").read_text().splitlines(keepends=True)
    (folder / "spot.tsv").write_text(first_spot[0] + first_spot[-1])
    name, sequence = (folder / "targets.tsv").read_text().splitlines()[1].split("\t")[:2]
    write_sheet(folder / "native.tsv", "name sequence", [(name, f"{sequence}[+1.003]")])
    write_sheet(folder / "moved.tsv", "name sequence", [(name, f"{sequence}[+0.123]")])
    peptides = random_peptides(10, rng)
    ions = [Ion.of_peptide(Peptide(each), 2) for each in peptides]
    eluates = [Eluate(ion, 40 + 15 * place, 1e4) for place, ion in enumerate(ions)]
    crowd = [
        eluates[-1]._replace(ion=Ion(ions[-1].formula, 2, extra_mass=1.0005 * shift), ions=1000)
        for shift in (-55, -37, -25, -13, 11, 23, 35, 47)
    ]
    second = [each._replace(ions=3e3) for each in eluates[:-1]] + [eluates[-1]._replace(ions=300)]
    for run, held in (("a", eluates), ("b", second + crowd)):
        scans = simulate_centroids(held, np.arange(0.0, 220, 2.5), rng, 5, 10)
        write_mzml(folder / f"{run}.mzML", scans)
    write_sheet(folder / "runs.tsv", "sample file", [("a", "a.mzML"), ("b", "b.mzML")])
    matches = [
        ("a", peptide, 2, ion.mz, time, place / 1000)
        for place, (peptide, (ion, time, _)) in enumerate(zip(peptides, eluates, strict=True))
    ]
    header = "file peptide charge precursor_mz retention_time q_value"
    write_sheet(folder / "found.tsv", header, matches)
    write_sheet(folder / "few.tsv", header, matches[:2])
    write_sheet(
        folder / "early.tsv", "name sequence charge retention_time", [("x", peptides[3], 2, 45)]
    )
    return folder


def test_every_option_is_tried():
    assert {*EFFECTS, *ReporterOptions.model_fields} == set(QuantifyOptions.keys_in_full())


@pytest.mark.parametrize("key", EFFECTS)
def test_an_option_has_its_effect(study, monkeypatch, key):
    monkeypatch.chdir(study)
    base, value, affected = EFFECTS[key]
    usual, changed = (run_jobs(**each) for each in (base, base | {key.partition(".")[0]: value}))
    assert column(usual, affected) != column(changed, affected)
