"""The branch on raw spectra."""

import tarfile
from dataclasses import replace

import numpy as np
import pytest
from typer.testing import CliRunner

from pepbayes.cli import build_app
from pepbayes.errors import InputError
from pepbayes.io.spectra import read_spectra
from pepbayes.io.spectra.writers import write_mzml
from pepbayes.signal.profile.binning import nearest
from pepbayes.simulation.cohort_files import write_raw_cohort
from pepbayes.simulation.cohorts import CohortDesign, simulate_cohort
from pepbayes.simulation.profiles import LinearTof
from pepbayes.spectrum import Spectrum

QUICK = {"methods": ["naive_bayes"]}


@pytest.fixture(scope="module")
def sheet(tmp_path_factory):
    rng = np.random.default_rng(2)
    design = CohortDesign(subjects=24, peaks=30, marker_effect=4, arcs=0, aliases=0)
    cohort = simulate_cohort(design, rng).cohort
    instrument = LinearTof(resolution=300, points=6000)
    cohort = replace(cohort, values=10 * cohort.values)
    return write_raw_cohort(tmp_path_factory.mktemp("raw"), cohort, instrument, rng)


def plate(sheet, tmp_path, spots, changes=()):
    raw = [next(read_spectra(path)) for path in sorted((sheet.parent / "spectra").iterdir())]
    for place, change in dict(changes).items():
        raw[place] = change(raw[place])
    write_mzml(
        tmp_path / "plate.mzML", [replace(each, spot=f"A{n:02}") for n, each in enumerate(raw)]
    )
    rows = [f"{sample},{'xy'[n % 2]},plate.mzML,{'' if n < 0 else f'A{n}'}" for sample, n in spots]
    (tmp_path / "plate.csv").write_text("\n".join(["sample,class,file,spot", *rows]))
    return tmp_path / "plate.csv"


def test_a_plate_with_replicates_and_poor_spots(run_stages, sheet, tmp_path):
    spots = [("001", 0), ("001", 2), ("NA", 1), ("a b/c", 3), *((f"s{n}", n) for n in range(4, 20))]
    changes = {4: lambda s: Spectrum(s.mz, 0 * s.mz), 5: lambda s: Spectrum(s.mz[:0], s.mz[:0])}
    run = run_stages(samples=plate(sheet, tmp_path, spots, changes), classifiers=QUICK)
    assert [row["status"] for row in run.spectrum_qc] == ["ok"] * 4 + ["flat", "empty"] + [
        "ok"
    ] * 14
    assert [row["sample"] for row in run.matrix[:4]] == ["001", "NA", "a b/c", "s6"]
    assert run.classifiers[0]["accuracy"] == "1"


@pytest.mark.parametrize(
    ("spots", "message"),
    [
        ([("a", -1)], "holds several spots"),
        ([("a", 77)], "has no spot 'A77'"),
        ([("a", 1), ("b", 1)], "also in line 2"),
    ],
)
def test_spots_are_never_mixed_up(run_stages, sheet, tmp_path, spots, message):
    with pytest.raises(InputError, match=message):
        run_stages(samples=plate(sheet, tmp_path, spots))


def test_centroids_are_named(run_stages, sheet, tmp_path):
    changes = {0: lambda s: Spectrum(s.mz[[5, 90, 700]], s.intensity[[5, 90, 700]])}
    with pytest.raises(InputError, match=r"1 centroided.*'peak_table'"):
        run_stages(samples=plate(sheet, tmp_path, [("a", 0)], changes))


def test_predict_measures_new_spectra_as_the_cohort_was(run_stages, sheet, tmp_path, tsv):
    lines = sheet.read_text().splitlines(keepends=True)
    (old := sheet.with_name("old.tsv")).write_text("".join(lines[:17]))
    (new := sheet.with_name("new.tsv")).write_text("".join(lines[:1] + lines[17:]))
    run = run_stages(samples=old, classifiers=QUICK)

    def predict(*inputs):
        done = CliRunner().invoke(
            build_app(), ["predict", *map(str, [tmp_path, *inputs, "-o", tmp_path / "out.tsv"])]
        )
        assert done.exit_code == 0, done.exception
        return done.output, [row["probability"] for row in tsv(tmp_path / "out.tsv")]

    assert "8 of 8 right" in predict(new)[0]
    assert (
        predict(sheet.parent / "spectra" / "*.mzML")[1][:16]
        == predict(run.folder / "matrix.tsv")[1]
    )


def test_the_workflow_ignores_chunking_and_redoes_only_what_changed(
    run_stages, run_workflow, sheet, tmp_path
):
    options = {
        "samples": str(sheet),
        "classifiers": QUICK | {"folds": 2, "networks": 1},
        "network": {"bootstraps": 2},
    }
    whole, folder = run_stages(**options).folder, tmp_path / "chunked"
    config = {"chunk_minutes": 0.01, "cohort": options}
    targets = [
        f"results/cohort/{path.name}" for path in whole.iterdir() if path.suffix != ".parquet"
    ]
    run_workflow(config, folder, *targets)
    assert len(list((folder / "work/cohort/profiles").iterdir())) > 1
    for target in targets:
        assert (folder / target).read_bytes() == (tmp_path / target).read_bytes(), target
    options["network"]["states"] = 2
    planned = run_workflow(config, folder, *targets, "--dry-run")
    planned = planned.stdout + planned.stderr
    assert "rule learn_network" in planned
    assert "rule process_profiles" not in planned
    assert "rule validate_classifiers" not in planned


@pytest.mark.parametrize("name", ["fiedler2009_subset", "bacteria_species"])
def test_real_spectra_give_maldiquants_peaks(run_stages, shared_data, tmp_path, name):
    folder = shared_data / "cohorts" / name
    samples = folder / "cohort.tsv"
    if name == "bacteria_species":
        with tarfile.open(folder / "spectra.tar.gz") as archive:
            archive.extractall(tmp_path, filter="data")
        (samples := tmp_path / "cohort.tsv").write_bytes((folder / "cohort.tsv").read_bytes())
    run = run_stages(samples=samples, classifiers=QUICK, network={"bootstraps": 0})
    peaks = run.peaks
    mz, peer = (
        np.array([float(row["mz"]) for row in peaks]),
        np.loadtxt(folder / "peer_maldiquant_peaks.tsv", skiprows=2)[:, 0],
    )
    assert np.mean(np.abs(mz[nearest(mz, peer)] / peer - 1) < 1e-3) >= 0.9
    assert len(mz) <= 2 * len(peer)
    if name == "bacteria_species":
        assert run.classifiers[0]["auc"] == "1"
    else:
        alias = peaks[np.abs(mz - 3883).argmin()]
        assert (round(float(alias["alias_of"])), alias["charge"]) == (7766, "2")
