"""Recalibration from an instrument file to its store and its table."""

from dataclasses import replace

import numpy as np
import pytest

from pepbayes.chemistry.elements import ISOTOPE_SPACING, to_mz
from pepbayes.chemistry.ions import Ion
from pepbayes.chemistry.proforma import Peptide
from pepbayes.config.sequence import SequenceOptions
from pepbayes.errors import PepbayesError
from pepbayes.io.schemas.recalibration import RECALIBRATION
from pepbayes.io.spectra.mgf import write_mgf
from pepbayes.io.spectra.store import load_spectra
from pepbayes.io.spectra.writers import write_mzml
from pepbayes.io.tables import read_rows
from pepbayes.io.user_files import user_file
from pepbayes.simulation.lcms import Eluate, simulate_run
from pepbayes.simulation.tandem import simulate_ms2, simulate_noise
from pepbayes.stages.batches import Batch
from pepbayes.stages.plan import Run
from pepbayes.stages.sequence.convert_spectra import convert_spectra
from pepbayes.stages.sequence.plan import plan
from pepbayes.stages.sequence.recalibrate_spectra import Converted, recalibrate_spectra


@pytest.fixture(scope="module")
def spectra():
    rng = np.random.default_rng(0)
    letters = (rng.choice(list("ADEFGLNPQSTVY"), 9) for _ in range(120))
    return [simulate_ms2(Peptide("".join(each) + "K"), 2, rng) for each in letters]


def true_mz(spectrum):
    return to_mz(Peptide.parse(spectrum.label).mass, 2)


def shifted(spectrum, precursor_ppm, fragment_ppm=0.0):
    return replace(
        spectrum,
        precursor_mz=spectrum.precursor_mz * (1 + 1e-6 * precursor_ppm),
        mz=spectrum.mz * (1 + 1e-6 * fragment_ppm),
    )


def recalibrated(folder, files, **options):
    """The store's spectra and the table's rows, for files given by name."""
    folder.mkdir(exist_ok=True)
    for name, scans in files.items():
        (write_mgf if name.endswith("mgf") else write_mzml)(folder / name, scans)
    batch = Batch(name="a", kind="", files=tuple(user_file(str(folder / name)) for name in files))
    inputs = Converted(*(folder / name for name in Converted._fields))
    convert_spectra(inputs.converted, inputs.census, batch, inputs.surveys)
    search = SequenceOptions(spectra="-", **options).search().for_recalibration()
    recalibrate_spectra(inputs, folder / "store", folder / "table", search, 1)
    return list(load_spectra(folder / "store")), list(read_rows(folder / "table", RECALIBRATION))


def test_a_jump_beyond_the_tolerance_is_taken_off(tmp_path, spectra):
    given = [shifted(each, 3 if at < 40 else 30, 20) for at, each in enumerate(spectra)]
    stored, [row] = recalibrated(tmp_path, {"run.mgf": given})
    errors = [new.readings[0].mz / true_mz(old) - 1 for new, old in zip(stored, given, strict=True)]
    assert np.std(errors) < 2e-6  # the simulation's own are 1.5 ppm
    moved = [np.median(new.mz / old.mz - 1) for new, old in zip(stored, spectra, strict=True)]
    assert np.abs(moved).max() < 1e-6
    assert [s.precursor_mz for s in stored] == pytest.approx([s.precursor_mz for s in given])
    assert row["status"] == "ok"
    assert (row["precursor_shift_ppm"], row["fragment_shift_ppm"]) == pytest.approx((30, 20), abs=1)
    assert row["precursor_shifts_ppm"][0] == pytest.approx(3, abs=1)


def test_each_file_of_a_batch_is_on_its_own(tmp_path, spectra):
    run, tiny = [shifted(each, 9) for each in spectra[:60]], spectra[60:70]
    alone, _ = recalibrated(tmp_path / "alone", {"run.mgf": run})
    stored, rows = recalibrated(tmp_path / "both", {"tiny.mgf": tiny, "run.mgf": run})
    assert [each.readings for each in stored] == [()] * 10 + [each.readings for each in alone]
    assert stored[0].mz == pytest.approx(tiny[0].mz, rel=1e-9)
    assert [row["status"] for row in rows] == ["too_few_spectra", "ok"]


@pytest.mark.parametrize(
    ("error_ppm", "options", "status"),
    [
        (25, {}, "inconsistent"),
        (600, {}, "coarse_precursors"),
        (1, {"precursor_tolerance": "2.5 Da"}, "coarse_precursors"),
    ],
)
def test_precursors_that_teach_nothing_are_left_alone(
    tmp_path, spectra, error_ppm, options, status
):
    rng = np.random.default_rng(1)
    given = [shifted(each, rng.normal(0, error_ppm)) for each in spectra[:80]]
    stored, [row] = recalibrated(tmp_path, {"run.mgf": given}, **options)
    assert (row["status"], row["precursor_shift_ppm"]) == (status, None)
    assert not any(each.readings for each in stored)


def test_noise_and_broken_scans_teach_nothing(tmp_path):
    rng = np.random.default_rng(2)
    given = [simulate_noise(rng) for _ in range(60)]
    given += [replace(given[0], precursor_mz=mz) for mz in (None, 1e300)]
    stored, [row] = recalibrated(tmp_path, {"run.mgf": given})
    assert row["status"] != "ok"
    assert row["fragment_shift_ppm"] is None
    assert [each.readings for each in stored] == [()] * 62


def test_profile_surveys_count_wherever_they_stand_in_the_file(tmp_path, spectra):
    timed = [replace(each, retention_time=20.0 + at) for at, each in enumerate(spectra[:4])]
    ions = [Ion.of_peptide(Peptide.parse(each.label), 2) for each in timed]
    eluates = [Eluate(ion, 21.0, 1e5) for ion in ions]
    surveys = list(simulate_run(eluates, np.arange(15.0, 28), np.random.default_rng(3)))
    timed[0] = replace(timed[0], precursor_mz=timed[0].precursor_mz + ISOTOPE_SPACING / 2)
    timed[1] = replace(timed[1], charges=())
    stored, [row] = recalibrated(tmp_path, {"run.mzML": timed + surveys})
    assert [each.index for each in stored] == [0, 1, 2, 3]
    assert [each.readings[0][:2] for each in stored] == [
        (pytest.approx(true_mz(each), rel=3e-6), 2) for each in timed
    ]
    assert (row["survey_scans"], row["isotopes_corrected"], row["charges_corrected"]) == (13, 1, 0)
    with pytest.RaisesGroup(pytest.RaisesExc(PepbayesError, match="only 13 MS1 scans")):
        recalibrated(tmp_path, {"surveys.mzML": surveys})


def test_the_published_models_recalibrate_only_if_asked():
    given = ({}, {"model": "lewis"}, {"model": "lewis", "recalibrate": True})
    assert [SequenceOptions(spectra="-", **each).recalibrate for each in given] == [1, 0, 1]


@pytest.mark.parametrize("recalibrate", [True, False])
def test_the_option_puts_the_job_between_conversion_and_search(tmp_path, monkeypatch, recalibrate):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "run.mgf").touch()
    planned = plan(SequenceOptions(spectra="run.mgf", recalibrate=recalibrate), Run())
    assert planned.converted["converted"].endswith("/spectra.parquet") != recalibrate
    assert ("recalibrate" in planned.skipped_rules) != recalibrate
    assert ("results/recalibration.tsv" in planned.results) == recalibrate
