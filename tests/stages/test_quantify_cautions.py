"""Sheets and blanks that would spoil the amounts unnoticed."""

from pathlib import Path

import pytest
from tests.stages.quantify_jobs import run_jobs

from pepbayes.config.quantify import QuantifyOptions
from pepbayes.io.spectra.writers import write_mzml
from pepbayes.io.user_files import user_file
from pepbayes.simulation.plate import Well, spot_wells, write_sheet
from pepbayes.stages.quantify.plan.targets import read_targets

SHEETS = {"samples": "samples.tsv", "targets": "targets.tsv"}


def write_plate(standard, **wells):
    targets = [("1-7", "DRVYIHP", "", "", ""), ("1-7*", standard, "1-7", 50, "fmol")]
    write_sheet(Path("targets.tsv"), "name sequence standard_for amount unit", targets)
    for name, amount in wells.items():
        write_mzml(f"{name}.mzML", spot_wells([Well("", "", "", [amount])], 1, seed=1))
    rows = [(name, f"{name}.mzML", "blank" * name.startswith("blank")) for name in wells]
    write_sheet(Path("samples.tsv"), "sample file role", rows)


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("blank", [0, 15])
def test_a_blank_that_shows_a_target_draws_a_warning(caplog, blank):
    write_plate("DRV[Label:13C(5)15N(1)]YIHP", blank=blank, low=30, high=200)
    run_jobs(**SHEETS)
    expected = ("The blank 'blank' shows '1-7'", "fmol, over the LOQ", "1 of the unknowns")
    assert [words in caplog.text for words in expected] == [blank > 0] * 3


def test_a_rounded_label_gives_the_ratio_of_the_real_one(shared_data):
    case = shared_data.parent / "cases/rounded-label-mass"
    rows = run_jobs(**{name: str(case / sheet) for name, sheet in SHEETS.items()})
    assert [row["status"] for row in rows] == ["ok", "ok"]
    assert [row["ratio"] for row in rows] == pytest.approx([2, 2], rel=0.03)


def test_a_rounded_mass_is_never_taken_in_silence():
    for standard, words in (("DRV[+6]YIHP", "Label:13C(5)15N(1)"), ("DRV[+9]YIHP", "as exact")):
        write_plate(standard)
        [warning] = read_targets(user_file("targets.tsv"))[1]
        assert words in warning
    options = QuantifyOptions(targets="sequenced", labels=["+8:K"])
    assert options.labels == ("Label:13C(6)15N(2):K",)
