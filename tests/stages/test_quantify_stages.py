import csv
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from tests.stages.quantify_jobs import column, run_jobs, table

from pepbayes.errors import InputError
from pepbayes.io.spectra import read_spectra
from pepbayes.io.spectra.writers import write_mzml, write_mzxml
from pepbayes.simulation.plate import Well, spot_wells, write_plate, write_sheet

PAIR = [("1-7", "DRVYIHP", "", ""), ("1-7*", "DRV[Label:13C(5)15N(1)]YIHP", "1-7", 50)]


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_sheet(Path("targets.tsv"), "name sequence standard_for amount", PAIR)


def quantify(header=None, rows=(), **given):
    """Run the stages as the rules do, and return the quantities."""
    if header:
        write_sheet(Path("samples.tsv"), header, rows)
    return run_jobs(samples="samples.tsv", targets="targets.tsv", **given)


def spots(*amounts, named=True):
    """Spots A1, A2 and so on, with these fmol of angiotensin 1-7."""
    scans = spot_wells([Well("", "", "", [amount]) for amount in amounts], 1, seed=1)
    return [replace(scan, spot=f"A{at}" * named) for at, scan in enumerate(scans, 1)]


def test_a_plate_gives_amounts_with_their_calibration():
    wells = write_plate(Path(), spots=60, natives=1, replicates=2)
    rows = quantify(known_amounts="known_amounts.tsv")
    truths = np.array([well.amounts[0] for well in wells])
    assert column(rows, "sample") == [well.sample for well in wells]
    assert column(rows, "amount") == pytest.approx(truths, rel=0.12, abs=0.6)
    covered = (column(rows, "amount_low") <= truths) & (truths <= column(rows, "amount_high"))
    assert covered.mean() >= 0.8
    assert {(row["unit"], row["replicates"]) for row in rows} == {("fmol", 2)}
    assert [row["status"] for row in rows if row["role"] == "blank"] == ["absent"] * 2
    assert all(row["accepted"] for row in rows if row["role"] in ("qc", "blank"))
    [line] = table("calibration")
    assert (line["slope"], line["calibrators"]) == (pytest.approx(1 / 50, rel=0.03), 8)
    assert 0.3 < line["lod"] < line["loq"] < 5
    for point in table("calibration_points"):
        back = (point["response"] - line["intercept"]) / line["slope"]
        assert point["bias"] == pytest.approx(back / point["known_amount"] - 1)
    ratios = [row["ratio"] for row in table("replicates")[:4:2]]
    assert rows[0]["cv"] == pytest.approx(np.std(ratios, ddof=1) / np.mean(ratios))


def test_limits_range_dilution_and_a_failed_qc():
    amounts = (10, 40, 160, 0, 2.5, 7, 400, 30, 30)
    write_mzml("plate.mzML", spots(*amounts))
    roles, dilutions = ["cal"] * 3 + [""] * 5 + ["qc"], [1] * 7 + [10, 1]
    rows = [(at, "plate.mzML", f"A{at + 1}", roles[at], dilutions[at]) for at in range(9)]
    known = [(0, "1-7", 10), (1, "1-7", 40), (2, "1-7", 160), (8, "1-7", 45)]
    write_sheet(Path("known.tsv"), "sample target amount", known)
    rows = quantify("sample file spot role dilution", rows, known_amounts="known.tsv")
    expected = ["absent", "below_loq", "below_range", "above_range", "ok", "ok"]
    assert column(rows[3:], "status") == expected
    assert rows[3]["amount_low"] == 0 < rows[3]["amount_high"] < 2
    assert rows[7]["amount"] == rows[7]["level"] == pytest.approx(300, rel=0.1)
    assert (rows[8]["accepted"], rows[8]["bias"]) == (False, pytest.approx(-1 / 3, abs=0.06))


def test_a_faulty_spot_has_a_status_and_leaves_the_rest_alone(caplog):
    plate = spots(20, 20, 20, 20, 20, 20)
    rows = [(f"s{at}", "plate.mzML", f"a0{at}", "yes" * (at == 6)) for at in range(1, 8)]
    write_mzml("plate.mzML", plate)
    sound = quantify("sample file spot exclude", rows)[0]
    mz, noise = plate[0].mz, np.roll(plate[0].intensity, 3000)
    plate[1] = plate[1].with_peaks(mz, 0 * mz)
    plate[2] = plate[2].with_peaks(mz, np.where(mz > 904, noise + 3, plate[2].intensity))
    plate[3] = plate[3].with_peaks(mz, noise)
    plate[4] = plate[4].with_peaks(mz[mz > 1000], noise[mz > 1000])
    write_mzml("plate.mzML", plate)
    first, *faulty = quantify()
    assert first == sound
    assert first["amount"] == pytest.approx(20, rel=0.1)
    statuses = ["empty", "no_standard", "no_signal", "out_of_range", "excluded", "not_found"]
    assert column(faulty, "status") == statuses
    assert {row[name] for row in faulty for name in ("ratio", "amount", "level")} == {None}
    assert column(table("spectrum_qc"), "status") == ["ok", "empty", "ok", *statuses[2:]]
    assert len(table("areas")) == 14
    assert "'a07'" in caplog.text


def test_scans_select_and_are_averaged():
    write_mzxml("plate.mzXML", spots(10, 10, 90, named=False))
    rows = quantify("sample file scans", [("a", "plate.mzXML", "1-2"), ("b", "plate.mzXML", 3)])
    assert column(rows, "amount") == pytest.approx([10, 90], rel=0.1)
    assert column(table("spectrum_qc"), "scans") == [2, 1]


def test_unlike_spots_are_never_averaged_in_silence(caplog):
    write_mzml("named.mzML", spots(10, 90))
    with pytest.raises(InputError, match=r"named\.mzML: holds several spots \(A1, A2"):
        quantify("sample file", [("a", "named.mzML")])
    write_mzml("bare.mzML", spots(10, 90, named=False))
    with pytest.raises(InputError, match="names no spots"):
        quantify("sample file spot", [("a", "bare.mzML", "A1"), ("b", "bare.mzML", "A2")])
    quantify("sample file", [("a", "bare.mzML")])
    assert "All the MS1 scans of bare.mzML were averaged" in caplog.text


def test_names_stay_text_and_every_format_gives_the_same():
    [scan] = spots(30, named=False)
    files = ["a {x}/s.mzML.gz", "b [1]/s.mzML.gz", "it's.mzXML", "s.txt", "s.csv"]
    for file, write in zip(files, (write_mzml, write_mzml, write_mzxml), strict=False):
        write(file, [scan])
    np.savetxt("s.txt", np.c_[scan.mz, scan.intensity])
    np.savetxt(
        "s.csv",
        np.c_[scan.intensity, scan.mz][::-1],
        "%.5f",
        ";",
        header="intensity;m/z",
        comments="",
    )
    names = ["001", "NA", "a b/c", "=1+1", "<b>"]
    rows = quantify("sample file spot", [(*row, "B7") for row in zip(names, files, strict=True)])
    assert column(rows, "sample") == column(table("curves"), "sample") == names
    assert column(rows, "ratio") == pytest.approx([rows[0]["ratio"]] * 5, rel=1e-4)
    assert column(table("spectrum_qc"), "file") == files
    with open("results/quantities.tsv") as file:
        assert not column(csv.DictReader(file, delimiter="\t"), "sample")[3].startswith("=")


def test_the_stored_curve_is_the_fit():
    write_mzml("a.mzML", spots(200))
    quantify("sample file", [("a", "a.mzML")])
    [curve] = table("curves")
    components = np.reshape(curve["components"], (2, -1))
    areas = column(table("areas"), "area")
    assert np.trapezoid(components, curve["mz"]) == pytest.approx(areas, rel=0.02)
    assert np.corrcoef(curve["baseline"] + components.sum(axis=0), curve["observed"])[0, 1] > 0.99


def test_scans_of_the_wrong_kind_are_named(caplog):
    write_mzml("negative.mzML", [replace(*spots(30), polarity="negative")])
    assert quantify("sample file", [("a", "negative.mzML")])[0]["status"] == "not_found"
    assert "opposite polarity" in caplog.text
    write_mzml("tandem.mzML", [replace(*spots(30), ms_level=2, precursor_mz=500.0)])
    with pytest.raises(InputError, match="no MS1 spectra, only 1 MS2 scan"):
        quantify("sample file", [("a", "tandem.mzML")])


def test_a_bruker_folder_gives_what_its_export_does(shared_data):
    folder = shared_data / "cohorts/bruker_flex/hpc"
    write_sheet(Path("targets.tsv"), "name sequence adduct", [("I", "DRVYIHPFHL", "Na")])
    assert len(list(read_spectra(folder / "fid"))) == 1
    raw, export = quantify(
        "sample file", [("a", folder / "fid"), ("b", folder / "mzXML/hpc.mzXML")]
    )
    assert raw["status"] == "ok"
    assert raw["area"] == pytest.approx(export["area"], rel=0.01)
