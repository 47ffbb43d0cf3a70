"""The stages of the branch `sequence`, without Snakemake."""

import os
import shutil
import sys
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
from typer.testing import CliRunner

from pepbayes.chemistry.proforma import Peptide
from pepbayes.chemistry.tolerance import Tolerance
from pepbayes.cli import build_app
from pepbayes.config.sequence import SequenceOptions
from pepbayes.errors import PepbayesError
from pepbayes.io.candidates import load_candidates
from pepbayes.io.schemas.evaluation import METRICS, VERDICTS
from pepbayes.io.spectra import read_spectra
from pepbayes.io.spectra.mgf import write_mgf
from pepbayes.io.spectra.store import load_spectra, save_spectra
from pepbayes.io.stores import Chunk, read_census
from pepbayes.io.tables import read_rows
from pepbayes.io.user_files import user_file
from pepbayes.sequencing.cautions import Tally, file_warnings
from pepbayes.sequencing.screening import instrument_of, refusal
from pepbayes.sequencing.starts import Start
from pepbayes.simulation.tandem import simulate_ms2
from pepbayes.stages.batches import Batch
from pepbayes.stages.plan import Run
from pepbayes.stages.sequence.convert_spectra import convert_spectra
from pepbayes.stages.sequence.plan import plan
from pepbayes.stages.sequence.run_pepnovo import run_pepnovo

PEPNOVO = os.environ.get("PEPNOVO") or shutil.which("PepNovo_bin")


def simulated(text, instrument="ion_trap"):
    return simulate_ms2(Peptide.parse(text), 2, np.random.default_rng(0), instrument)


def search(**given):
    return SequenceOptions(spectra="-", **given).search()


def converted(folder, spectra):
    write_mgf(folder / "run.mgf", spectra)
    batch = Batch(name="a", kind="", files=(user_file(str(folder / "run.mgf")),))
    convert_spectra(folder / "store", folder / "census", batch)
    return list(load_spectra(folder / "store")), *read_census(folder / "census").values()


def test_a_profile_is_centroided_and_counted(tmp_path):
    peaks = simulated("LVNELTEFAK", "high_resolution")
    mz = (peaks.mz[::3, None] + np.linspace(-0.004, 0.004, 9)).ravel()
    profile = peaks.with_peaks(mz, np.outer(peaks.intensity[::3], np.hanning(11)[1:-1]).ravel())
    stored, census = converted(tmp_path, [profile, peaks])
    assert stored[0].mz == pytest.approx(peaks.mz[::3], abs=2e-4)
    assert stored[1].mz.tolist() == peaks.mz.tolist()
    assert census.centroided == 1


@pytest.mark.parametrize(
    ("blur", "tolerance", "expected"),
    [
        (lambda mz, rng: mz, "20 ppm", None),
        (lambda mz, rng: mz + rng.normal(0, 0.3), "20 ppm", "seem coarser"),
        (lambda mz, rng: round(mz, 1), "20 ppm", "seem coarser"),
        (lambda mz, rng: mz + rng.normal(0, 0.3), "2.5 Da", None),
        (lambda mz, rng: 412.5 + 25 * rng.integers(6), "20 ppm", "as in DIA"),
    ],
)
def test_odd_precursors_are_named(tmp_path, blur, tolerance, expected):
    rng = np.random.default_rng(0)
    spectra = [simulated("".join(rng.choice(list("ADEFGLNPSTV"), 9)) + "K") for _ in range(80)]
    spectra = [replace(each, precursor_mz=float(blur(each.precursor_mz, rng))) for each in spectra]
    census, notes = converted(tmp_path, spectra)[1], {"builtin_filled_in": 0}
    oddities = census.coarse_precursors, census.fixed_windows
    tally = Tally("f", Counter(ok=80), notes, np.zeros(2), *oddities)
    warnings = file_warnings([tally], Tolerance.parse(tolerance), {})
    assert [expected in text for text in warnings] == [True] * bool(expected)


def test_mobility_scans_are_refused_and_ethcd_is_not():
    spectrum = simulated("LVNELTEFAK")
    assert refusal(replace(spectrum, ion_mobility=True), 6) == "ion_mobility"
    assert refusal(replace(spectrum, activation="EThcD", charges=(5, 7)), 6) is None


def test_the_instrument_goes_by_option_scan_tolerance_then_peaks():
    trap = simulated("LVNELTEFAK")
    bare, narrow = replace(trap, analyzer=None), search(fragment_tolerance="20 ppm")
    assert instrument_of(trap, search(instrument="high_resolution")) == "high_resolution"
    assert instrument_of(trap, narrow) == instrument_of(bare, search()) == "ion_trap"
    assert instrument_of(bare, narrow) == "high_resolution"


@pytest.mark.parametrize("instrument", ["ion_trap", "high_resolution"])
def test_real_peaks_tell_their_instrument(shared_data, instrument):
    spectra, auto = read_spectra(shared_data / instrument / "test/test.mgf.gz"), search()
    assert np.mean([instrument_of(each, auto) == instrument for each in spectra]) > 0.97


def pepnovo_starts(folder, spectra, program, **given):
    save_spectra(folder / "store", spectra)
    options = {"spectra": str(folder / "store"), "candidates": "pepnovo", "pepnovo": program}
    planned = plan(SequenceOptions(**options, **given), Run())
    told = planned.options.search().acquisition()
    run_pepnovo(folder / "store", folder / "starts", Chunk(), planned.pepnovo, told)
    stored = load_candidates(folder / "starts", Chunk())
    return [[Start(*masses) for masses in each] for each in stored]


STAND_IN = """
import re, sys
text = open("spectra.mgf").read()
print("Fragment tolerance : 0.4\\nPM tolernace : 0.03")
open({record!r}, "w").write(" ".join(sys.argv) + open("Models/PepNovo_PTMs.txt").read())
for title, mz in re.findall("TITLE=(.*)\\nPEPMASS=(.*)", text):
    if mz == "666.0":
        sys.exit(139)
    print(f">> 0 0 {{title}} (SQS 1)\\n#Index N-Gap C-Gap [M+H] Charge Sequence")
    print(f"0 {{mz}} 0.0 1000.0 2 CS+80K")
"""


def test_pepnovo_gets_our_settings_and_a_crash_costs_one_spectrum(tmp_path):
    program, record = tmp_path / "pepnovo", tmp_path / "record"
    program.write_text(f"#!{sys.executable}" + STAND_IN.format(record=str(record)))
    program.chmod(0o755)
    (tmp_path / "ours").mkdir()
    (tmp_path / "ours/OWN.txt").touch()
    told = {"executable": str(program), "model_directory": str(tmp_path / "ours"), "model": "OWN"}
    spectra = [replace(simulated("SAMPLEK"), precursor_mz=mz) for mz in (500.0, 666.0, None, 700.0)]
    given = {
        "variable_modifications": ["Phospho:ST"],
        "precursor_tolerance": "2 Da",
        "enzyme": None,
    }
    starts = pepnovo_starts(tmp_path, spectra, told | {"solutions": 7}, **given)
    assert [[start.leading_gap for start in each] for each in starts] == [[500], [], [], [700]]
    assert starts[0][0].residue_masses == pytest.approx([160.0307, 166.9984, 128.095], abs=1e-3)
    for part in (
        "-pm_tolerance 2 ",
        "-model OWN ",
        "-num_solutions 7 ",
        "NON_SPECIFIC",
        "-PTMs C+57:S+80:T+80",
        "T 79.966331 OPTIONAL",
    ):
        assert part in record.read_text()
    program.write_text("#!/bin/sh\necho no such model\n")
    with pytest.raises(PepbayesError, match="no such model"):
        pepnovo_starts(tmp_path, spectra, told)


@pytest.mark.skipif(not PEPNOVO, reason="PepNovo+ is neither on the PATH nor named by $PEPNOVO")
def test_the_real_pepnovo_finds_modifications_that_it_does_not_list(tmp_path):
    peptides = ["LVNELTEFAK", "SAC[Propionamide]LAEVEK", "TVAEY[Nitro]FVAFK"]
    given = {
        "fixed_modifications": ["Propionamide:C"],
        "variable_modifications": ["Nitro:Y", "Acetyl:N-term", "Gln->pyro-Glu:N-term Q"],
    }
    spectra = list(map(simulated, peptides))
    found = pepnovo_starts(tmp_path, spectra, {"executable": PEPNOVO}, **given)
    for text, starts in zip(peptides, found, strict=True):
        middle = np.round(Peptide.parse(text).residue_masses()[2:6], 2).tolist()
        tags = [str(np.round(start.residue_masses, 2).tolist()) for start in starts]
        assert any(str(middle)[1:-1] in tag for tag in tags), text


def test_evaluate_compares_two_tools(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_mgf("known.mgf", map(simulated, ["LVNELTEFAK", "VSEGQTVR", "SAMPLEK", "TGMSNVSK"]))
    (tmp_path / "$a_.tsv").write_text(
        "index\tpeptide\tprobability\n0\tIVNELTEFAK\t0.9\n1\tWEGQTVR\t0.3\n2\t\t\n3\tTGMSNVSK\t0.6\n"
    )
    (tmp_path / "b.csv").write_text("index,peptide\n2,SAMPLEK\n")
    arguments = ["evaluate", "known.mgf", "$a_.tsv", "b.csv", "--switches", "--image", "svg"]
    done = CliRunner().invoke(build_app(), arguments, catch_exceptions=False)
    assert ["peptide_recall", "0.500", "0.250"] in map(str.split, done.output.splitlines())
    first, second = read_rows("evaluation/metrics.parquet", METRICS)
    assert (first["recall_at_95_precision"], second["calibration_error"]) == (0.5, None)
    switches = [row["switches"] for row in read_rows("evaluation/verdicts.parquet", VERDICTS)]
    assert switches[:4] == ["0", "1", None, "0"]
    assert "b.csv" in (tmp_path / "evaluation/precision_coverage.svg").read_text()
    assert "error 0.267" in (tmp_path / "evaluation/calibration.svg").read_text()
