"""From identifications to the amounts of peptides in several LC runs."""

import math
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from tests.stages.quantify_jobs import column, run_jobs, table

from pepbayes.chemistry.ions import Ion
from pepbayes.chemistry.proforma import Peptide
from pepbayes.errors import InputError
from pepbayes.io.schemas.sequence import DISTINCT_PEPTIDES, PEPTIDES
from pepbayes.io.spectra import read_spectra
from pepbayes.io.spectra.mgf import write_mgf
from pepbayes.io.spectra.writers import write_mzml
from pepbayes.io.tables import write_table
from pepbayes.io.user_files import match_files
from pepbayes.simulation.digests import altered_copy, random_peptides, simulate_centroids, true_area
from pepbayes.simulation.lcms import Eluate
from pepbayes.simulation.plate import write_sheet
from pepbayes.spectrum import Spectrum

TIMES = np.arange(0.0, 700.0, 2.5)
SEQUENCES = random_peptides(24, np.random.default_rng(1))
SECOND, FIRST, THIRD = SEQUENCES[10:13]
LATE_S = 110


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def eluate(sequence, time=None, ions=10_000, charge=2):
    time = 40 + 20 * SEQUENCES.index(sequence) if time is None else time
    return Eluate(Ion.of_peptide(Peptide.parse(sequence), charge), time, ions)


def digest(without=()):
    return [eluate(each) for each in SEQUENCES if each not in without]


def write_run(name, eluates, late=0.0, load=1.0, offset_ppm=0.0):
    moved = [Eluate(ion, time + late, load * ions) for ion, time, ions in eluates]
    rng = np.random.default_rng(list(name.encode()))
    write_mzml(f"{name}.mzML", simulate_centroids(moved, TIMES, rng, offset_ppm, 20))


def sighted(run, sequences=SEQUENCES, late=0.0):
    return [(run, each, 2, eluate(each).retention_time + late - 4) for each in sequences]


def quantify(matches, rows, header="sample file", **options):
    """The quantities by sample and target."""
    write_sheet(Path("found.tsv"), "file peptide charge retention_time precursor_mz", [
        (*match, eluate(match[1], 0, charge=match[2]).ion.mz) for match in matches
    ])  # fmt: skip
    rows = [(row, f"{row}.mzML") if isinstance(row, str) else row for row in rows]
    write_sheet(Path("samples.tsv"), header, rows)
    options = {"targets": {"identifications": "found.tsv"}} | options
    return {(r["sample"], r["target"]): r for r in run_jobs(samples="samples.tsv", **options)}


def test_peptides_are_transferred_to_a_late_run_without_ms2():
    """In b, one peptide is gone, and another's isomer elutes where it would without the drift."""
    write_run("a", digest())
    isomer = eluate(SECOND, eluate(SECOND).retention_time - LATE_S, 15_000)
    write_run("b", [*digest([FIRST]), isomer], LATE_S, load=0.5, offset_ppm=12)
    found = quantify(sighted("a"), "ab")
    for sequence in set(SEQUENCES) - {FIRST}:
        a, b = (found[run, f"{sequence}/2"] for run in "ab")
        assert (a["evidence"], b["evidence"], b["status"]) == ("identified", "transferred", "ok")
        assert a["q_value"] is None
        assert b["q_value"] <= 0.01
        assert b["retention_time"] - a["retention_time"] == pytest.approx(LATE_S, abs=2)
        assert b["area"] / a["area"] == pytest.approx(0.5, rel=0.15)
        assert b["level"] == b["normalised_area"] == pytest.approx(a["level"], rel=0.15)
    gone = found["b", f"{FIRST}/2"]
    assert (gone["status"], gone["level"]) == ("absent", 0)
    assert 0 < gone["detection_limit"] < found["a", f"{FIRST}/2"]["level"] / 50
    shifts = [abs(row["shift"]) for row in table("alignment") if row["status"] == "aligned"]
    assert shifts == pytest.approx([LATE_S] * 60, abs=2)
    assert column(table("spectrum_qc"), "targets_transferred") == [0, 23]
    for row in table("chromatograms"):
        times, value = np.array(row["times"]), found[row["sample"], row["target"]]
        inside = (row["start"] <= times) & (times <= row["end"])
        assert 2.5 * np.sum(row["intensities"], where=inside) == pytest.approx(
            value["area"], rel=0.08, abs=1e4
        )
        assert len(row["identified_times"]) == (row["sample"] == "a")


def test_a_spectrum_of_a_tail_or_a_minor_isomer_does_not_choose_the_peak():
    tail = [
        eluate(FIRST, eluate(FIRST).retention_time + lag, 1500 - 5 * lag)
        for lag in range(10, 150, 10)
    ]
    minor = eluate(SECOND, eluate(SECOND).retention_time + 70, 500)
    for run in "abc":
        write_run(run, [*digest(), *tail, minor])
    others = [each for each in SEQUENCES if each not in (FIRST, SECOND)]
    matches = sighted("a", others) + sighted("b", [SECOND]) + sighted("c", [SECOND])
    matches += sighted("a", [FIRST], late=130) + sighted("a", [SECOND], late=70)
    found = quantify(matches, "abc")
    for sequence, evidence in ((FIRST, "identified"), (SECOND, "transferred")):
        row = found["a", f"{sequence}/2"]
        assert (row["status"], row["evidence"]) == ("ok", evidence)
        assert row["retention_time"] == pytest.approx(eluate(sequence).retention_time, abs=3)


@pytest.mark.parametrize("lags", [[], [0], [150], [0, 150]])
def test_a_peptide_that_has_moved_is_not_read_from_what_it_left_behind(lags):
    """Whichever of its two peaks the run identified."""
    for run in "ab":
        write_run(run, digest())
    moved = eluate(FIRST, eluate(FIRST).retention_time + 150)
    write_run("c", [*digest([FIRST]), moved, eluate(FIRST, ions=400)])
    matches = sighted("a") + sighted("b") + [sighted("c", [FIRST], lag)[0] for lag in lags]
    row = quantify(matches, "abc")["c", f"{FIRST}/2"]
    assert (row["status"], row["level"]) == ("displaced", None)


@pytest.mark.parametrize(("early_s", "status"), [(0, "ok"), (40, "displaced")])
def test_a_transfer_does_not_take_the_other_of_two_isomers(early_s, status):
    """Both have moved, so that the lesser lies where the peptide is expected."""
    time = eluate(FIRST).retention_time
    for run, first in (("a", time), ("b", time - early_s)):
        write_run(run, [*digest([FIRST]), eluate(FIRST, first), eluate(FIRST, first + 40, 5000)])
    row = quantify(sighted("a"), "ab")["b", f"{FIRST}/2"]
    assert (row["status"], row["retention_time"]) == (status, pytest.approx(time, abs=3))


@pytest.mark.parametrize(("agreeing", "status"), [("a", "unconfirmed"), ("ab", "absent")])
def test_a_peptide_is_not_absent_from_a_time_that_the_runs_disagree_on(agreeing, status):
    for run in "ab":
        write_run(run, digest())
    write_run("c", [*digest([FIRST]), eluate(FIRST, eluate(FIRST).retention_time + 300, 5000)])
    write_run("d", digest([FIRST]))
    matches = [each for run in agreeing for each in sighted(run)] + sighted("c", [FIRST], 300)
    found = quantify(matches, "abcd")
    assert [found[run, f"{FIRST}/2"]["status"] for run in "cd"] == ["displaced", status]
    assert (found["d", f"{FIRST}/2"]["detection_limit"] is None) == (status == "unconfirmed")


def test_a_peptide_may_fall_beside_an_isomer_that_stays():
    isomer = eluate(FIRST, eluate(FIRST).retention_time + 150)
    write_run("a", [*digest(), isomer])
    write_run("b", [*digest([FIRST]), isomer, eluate(FIRST, ions=400)])
    assert quantify(sighted("a"), "ab")["b", f"{FIRST}/2"]["status"] == "ok"


def test_charges_fractions_and_replicates_make_one_amount():
    """The first peptide splits between the fractions differently in each sample."""
    halves = SEQUENCES[:12], SEQUENCES[12:]
    runs = {"x1": 8000, "x1b": 8000, "x2": 2000, "y1": 4000, "y2": 16_000}
    for run, ions in runs.items():
        rest = [eluate(each) for each in halves[run[1] == "2"] if each != FIRST]
        write_run(run, [*rest, eluate(FIRST, ions=ions), eluate(FIRST, ions=ions / 2, charge=3)])
    matches = sighted("x1", halves[0]) + sighted("x2", [FIRST, *halves[1]])
    matches.append(("y1", FIRST, 3, eluate(FIRST).retention_time))
    found = quantify(
        matches, [(run[0], f"{run}.mzML", run[1]) for run in runs], "sample file fraction"
    )
    whole = true_area(eluate(FIRST))
    assert [found[s, f"{FIRST}/2"]["area"] for s in "xy"] == pytest.approx(
        [whole, 2 * whole], rel=0.06
    )
    assert {row["status"] for row in found.values()} == {"ok"}
    peptides = [row["intensity"] for row in table("peptide_quantities") if row["peptide"] == FIRST]
    assert peptides == pytest.approx([1.5 * whole, 3 * whole], rel=0.06)


def test_of_isomers_on_one_peak_one_is_kept():
    write_run("a", digest())
    write_run("b", digest(), LATE_S)
    misread = FIRST[1] + FIRST[0] + FIRST[2:]
    twice = [("b", misread, 2, eluate(FIRST).retention_time + LATE_S)]
    found = quantify(sighted("a") + sighted("a", [FIRST]) + twice, "ab")
    assert {target for _, target in found} == {f"{each}/2" for each in SEQUENCES}


def test_isomers_that_one_run_tells_apart_are_both_kept():
    isomer, time = FIRST[1] + FIRST[0] + FIRST[2:], eluate(FIRST).retention_time + 28
    write_run("a", [*digest(), eluate(isomer, time, 5000)])
    found = quantify([*sighted("a"), ("a", isomer, 2, time)], "a")
    ratio = found["a", f"{isomer}/2"]["area"] / found["a", f"{FIRST}/2"]["area"]
    assert ratio == pytest.approx(0.5, rel=0.12)  # Three times the 4% that the spray gives.


def test_a_blank_is_neither_aligned_nor_normalised(caplog):
    for run, eluates in (("a", digest()), ("b", digest()), ("c", [])):
        write_run(run, eluates, load=3 if run == "b" else 1)
    rows = [(run, f"{run}.mzML", "blank" * (run == "c")) for run in "abc"]
    found = quantify(sighted("a"), rows, "sample file role")
    assert {row["status"] for (run, _), row in found.items() if run == "c"} <= {
        "absent",
        "no_signal",
    }
    factors = column(table("spectrum_qc"), "normalisation")
    assert factors == [pytest.approx(3**0.5, rel=0.02), pytest.approx(3**-0.5, rel=0.02), None]
    assert "c.mzML shares too few peaks" in caplog.text


def test_the_times_of_a_sheet_follow_each_runs_drift():
    write_run("a", digest())
    write_run("b", digest(), LATE_S, load=0.5)
    listed = [(each, each, 2, eluate(each).retention_time) for each in SEQUENCES]
    write_sheet(Path("targets.tsv"), "name sequence charge retention_time", listed)
    found = quantify([], "ab", targets="targets.tsv")
    ratios = [found["b", each]["level"] / found["a", each]["level"] for each in SEQUENCES]
    assert ratios == pytest.approx([0.5] * 24, rel=0.15)
    assert {row["evidence"] for row in found.values()} == {None}


def sequence_a_pool(peptides):
    """As if `sequence` had run on a file without survey scans, 200 s ahead of the samples."""
    write_mgf("pool.mgf", [Spectrum(np.ones(1), np.ones(1), 500.0, ms_level=2)])
    rows = [
        {
            "peptide": peptide,
            "retention_time": time - 200,
            "confident": confident,
            "probability": 0.9,
        }
        | {"file": "pool.mgf", "charge": 2}
        for peptide, time, confident in peptides
    ]
    write_table("results/peptides.parquet", PEPTIDES, rows)
    write_table(
        "results/distinct_peptides.parquet",
        DISTINCT_PEPTIDES,
        [{"peptide": FIRST, "proteins": ["P1"]}],
    )
    pool = SimpleNamespace(
        spectra=match_files(["pool.mgf"]), sample_of={"pool.mgf": ""}, results=[]
    )
    return {"upstream": {"sequence": pool}, "targets": "sequenced"}


def test_a_pool_lends_its_peptides_and_labels_make_their_standards():
    label, sequence = "Label:13C(6)15N(2)", next(each for each in SEQUENCES if each[-1] == "K")
    time, heavy = eluate(sequence).retention_time, f"{sequence}[{label}]"
    write_run("a", [*digest(), eluate(heavy, time, 2500)])
    seen = [
        (each, eluate(each).retention_time, each != THIRD) for each in SEQUENCES if each != sequence
    ]
    found = quantify([], "a", labels=f"{label}:K", **sequence_a_pool([*seen, (heavy, time, True)]))
    assert found["a", f"{sequence}/2"]["ratio"] == pytest.approx(4, rel=0.06)
    targets = {row["target"]: row for row in table("targets")}
    assert targets[f"{heavy}/2"]["standard_for"] == [f"{sequence}/2"]
    assert targets[f"{FIRST}/2"]["proteins"] == ["P1"]
    assert f"{THIRD}/2" not in targets


def test_with_no_confident_peptide_the_tables_are_empty(caplog):
    write_run("a", digest())
    assert not quantify([], "a", **sequence_a_pool([]))
    assert (table("peptide_quantities"), len(table("spectrum_qc"))) == ([], 1)
    assert "none to quantify" in caplog.text


def test_the_results_of_other_runs_are_refused():
    for run in "ab":
        write_run(run, [])
    with pytest.raises(InputError, match=r"found\.tsv: is not about these spectra"):
        quantify(sighted("elsewhere"), "ab")


def test_bsa_is_read_at_its_main_peaks_and_found_again_in_a_warped_copy(shared_data):
    """DLGEEHFK tails for minutes, and HLVDEPQNLIK is still rising when the run ends."""
    run, search = shared_data / "runs/BSA1.mzML.gz", shared_data / "runs/BSA1.identifications.tsv"
    cuts = [(eluate(each, 0).ion, 0, math.inf) for each in ("AEFVEVTK", "YLYEIAR", "LVTDLTK")]
    warp = lambda time: time + 200 + 30 * math.sin(time / 400)  # noqa: E731
    write_mzml("BSA1.mzML", altered_copy(read_spectra(run, {1}), warp, 0.3, cuts))
    targets = {"identifications": str(search), "max_q_value": 0.05}
    found = quantify([], [("real", run), ("copy", "BSA1.mzML")], targets=targets)
    assert found["real", "DLGEEHFK/2"]["retention_time"] == pytest.approx(1849, abs=3)
    assert found["real", "HLVDEPQNLIK/2"]["status"] == "truncated"
    sound = {
        target
        for (sample, target), row in found.items()
        if sample == "real" and row["status"] == "ok"
    }
    cut = {"AEFVEVTK/2", "YLYEIAR/2", "LVTDLTK/2"}
    assert cut < sound
    assert {found["copy", target]["status"] for target in cut} == {"absent"}
    ratios = [
        found["copy", target]["area"] / found["real", target]["area"] for target in sound - cut
    ]
    assert ratios == pytest.approx([0.3] * len(ratios), rel=0.2)


def test_a_file_with_ms2_gives_its_own_times_and_charges():
    """The results name scans alone, as Comet's do."""
    rng, ion = np.random.default_rng(1), eluate(FIRST).ion
    scans = list(simulate_centroids(digest(), TIMES, rng))
    place = int(np.searchsorted(TIMES, eluate(FIRST).retention_time))
    scans.insert(place, replace(scans[place], ms_level=2, precursor_mz=ion.mz, charges=(2,)))
    write_mzml("a.mzML", scans)
    write_sheet(Path("search.tsv"), "scan peptide", [(place + 1, FIRST)])
    [row] = quantify([], "a", targets={"identifications": "search.tsv"}).values()
    assert row["area"] == pytest.approx(true_area(eluate(FIRST)), rel=0.06)
