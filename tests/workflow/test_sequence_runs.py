"""Whole runs of the branch `sequence`."""

import csv
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

from pepbayes.chemistry.elements import ISOTOPE_SPACING
from pepbayes.chemistry.proforma import Peptide
from pepbayes.io.schemas.sequence import RESULTS
from pepbayes.io.spectra.mgf import write_mgf
from pepbayes.io.spectra.writers import write_mzml
from pepbayes.io.tables import read_metadata, read_rows
from pepbayes.simulation.tandem import simulate_ms2
from pepbayes.spectrum import Spectrum

PLAIN, ACETYLATED = "LVNELTEFAK", "[Acetyl]-SAM[Oxidation]LEAFVDK"
NAME = "a {b} c.mzML"


def simulated(text, instrument="high_resolution", charge=2):
    return simulate_ms2(Peptide.parse(text), charge, np.random.default_rng(1), instrument)


def table(directory, name):
    return list(read_rows(directory / f"results/{name}.parquet", RESULTS[name]))


GOOD = simulated(PLAIN)
SCANS = [
    ("ok", GOOD),
    ("no_peaks", GOOD.with_peaks(np.empty(0), np.empty(0))),
    ("too_few_peaks", GOOD.with_peaks(GOOD.mz[:2], GOOD.intensity[:2])),
    ("no_precursor", replace(GOOD, precursor_mz=None, charges=())),
    ("negative_mode", replace(GOOD, polarity="negative")),
    ("etd", replace(GOOD, activation="ETD")),
    ("dia", replace(GOOD, isolation_width=25.0)),
    ("charge_too_high", replace(GOOD, charges=(9,))),
    ("mass_out_of_range", replace(GOOD, precursor_mz=3000.0)),
    ("ok", replace(GOOD, charges=())),
    ("ok", replace(GOOD, precursor_mz=GOOD.precursor_mz + ISOTOPE_SPACING / 2)),
    ("ok", simulated(ACETYLATED)),
    ("ok", simulated("YLYELAR", "ion_trap")),
]


@pytest.fixture(scope="module")
def study(tmp_path_factory, run_workflow):
    """One file in two chunks, and the first spectrum again, alone in a second file."""
    directory = tmp_path_factory.mktemp("sequence")
    survey = Spectrum(GOOD.mz, GOOD.intensity, ms_level=1)
    write_mzml(directory / NAME, [survey, *(spectrum for _, spectrum in SCANS)])
    write_mzml(directory / "alone.mzML", [GOOD])
    (directory / "runs.csv").write_text(f"sample,file\n=1+1,{NAME}\n001,alone.mzML\n")
    (directory / "proteins.fasta").write_text(">sp|P1|A\nMKIVNEITEFAKGG\n>P2\nLVNELTEFAK\n")
    section = {
        "samples": "runs.csv",
        "proteins": "proteins.fasta",
        "variable_modifications": ["Oxidation:M", "Acetyl:N-term"],
    }
    config = {"chunk_minutes": 0.002, "sequence": section}
    done = run_workflow(config, directory, "--until", "list_peptides")
    return directory, done.stderr


def test_every_ms2_spectrum_has_a_row_and_a_reason(study):
    directory, printed = study
    rows = table(directory, "peptides")
    expected = [(NAME, index, status) for index, (status, _) in enumerate(SCANS)]
    found = [(row["file"], row["index"], row["status"]) for row in rows]
    assert found == [*expected, ("alone.mzML", 0, "ok")]
    counted = {r["outcome"]: r["spectra"] for r in table(directory, "sequencing_summary")[:-1]}
    assert counted == Counter(status for status, _ in SCANS)
    assert "status dia" in printed
    notes = read_metadata(directory / "results/peptides.parquet", RESULTS["peptides"])["notes"]
    assert notes["unknown_charge"] == 1
    assert len(list(directory.glob("work/sequence/*/*/peptides.parquet"))) == 3


def test_hard_precursors_and_both_instruments_are_sequenced(study):
    plain, *_, unknown, isotope, acetylated, trap, alone = table(study[0], "peptides")
    assert plain["peptide"] == unknown["peptide"] == isotope["peptide"] == PLAIN
    assert (unknown["charge"], unknown["charge_known"], isotope["isotope_error"]) == (2, False, 1)
    assert acetylated["peptide"].endswith("M[Oxidation]LEAFVDK")
    assert len(acetylated["residue_probabilities"]) == len(Peptide.parse(acetylated["peptide"]))
    assert (plain["instrument"], trap["instrument"]) == ("high_resolution", "ion_trap")
    assert (alone["peptide"], alone["probability"]) == (plain["peptide"], plain["probability"])


def test_the_tables_agree_with_each_other(study):
    directory = study[0]
    answered = [row for row in table(directory, "peptides") if row["peptide"]]
    for row in answered:
        key = (row["file"], row["index"])
        own = [a for a in table(directory, "alternatives") if (a["file"], a["index"]) == key]
        assert (own[0]["rank"], own[0]["peptide"]) == (1, row["peptide"])
        assert sum(each["probability"] for each in own) <= 1 + 1e-9
        wrong = [1 - r["probability"] for r in answered if r["probability"] >= row["probability"]]
        assert row["q_value"] == pytest.approx(np.mean(wrong))
    distinct = {(r["peptide"], r["sample"]): r for r in table(directory, "distinct_peptides")}
    assert (distinct[PLAIN, "=1+1"]["spectra"], distinct[PLAIN, "001"]["spectra"]) == (3, 1)
    assert distinct[PLAIN, "001"]["proteins"] == ["P1", "P2"]


def test_pyopenms_loads_the_mztab(study, tmp_path):
    pyopenms = pytest.importorskip("pyopenms")
    path, copy = study[0] / "results/peptides.mztab", tmp_path / "copy.mztab"
    loaded = pyopenms.MzTabFile().load(str(path))
    pyopenms.MzTabFile().store(str(copy), loaded)

    def matches(file):
        lines = [line for line in file.read_text().splitlines() if line[:3] in ("PSH", "PSM")]
        columns = ("sequence", "PSM_ID", "accession", "modifications", "start", "spectra_ref")
        return [[row[name] for name in columns] for row in csv.DictReader(lines, delimiter="\t")]

    assert matches(copy) == matches(path)
    assert [row[1:5] for row in matches(path)[:2]] == [
        ["1", "P1", "null", "3"],
        ["1", "P2", "null", "1"],
    ]
    assert any(row[3].endswith("3-UNIMOD:35") for row in matches(path))


def test_a_published_model_with_denoising_and_pepnovos_output(tmp_path, run_workflow):
    write_mgf(tmp_path / "run.mgf", [simulated(PLAIN), simulated("YLYELAR")])
    (tmp_path / "pepnovo.txt").write_text(
        ">> 0 0 (SQS 1)\n#Index\tRnkScr\tN-Gap\tC-Gap\t[M+H]\tCharge\tSequence\n"
        "0\t1\t212.152\t218.150\t1163.631\t2\tNELTEF\n\n>> 0 1 (SQS 1)\n# No solutions found.\n"
    )
    (tmp_path / "proteins.fasta").write_text(">A\nMKLVNELTEFAKYLYELARGG\n")
    section = {
        "spectra": "run.mgf",
        "model": "acquah",
        "effort": "fast",
        "threshold": {"method": "top", "peaks": 30},
        "binning": {"method": "offei", "long_percentile": 1, "short_percentile": 1},
        "candidates": {"files": "pepnovo.txt"},
        "published": {"breakdown": True, "traces": [1], "prior_proteins": "proteins.fasta"},
    }
    done = run_workflow({"sequence": section}, tmp_path, "--until", "count_ions", "join_chunks")
    rows = table(tmp_path, "peptides")
    assert [(row["peptide"], row["started_from"], row["q_value"]) for row in rows] == [
        (PLAIN, "outside", None),
        ("YLYELAR", "builtin", None),
    ]
    assert "filled in for 1 spectrum" in done.stderr
    assert {row["index"] for row in table(tmp_path, "chain_traces")} == {1}
    assert "Give a whole proteome" in done.stderr
    best = [row["peptide"] for row in table(tmp_path, "posterior_breakdown") if row["rank"] == 1]
    assert best == [PLAIN, "YLYELAR"]
    distances = table(tmp_path, "denoising_distances")
    assert any(row["distance_after"] > row["distance_before"] for row in distances)


def test_files_that_share_a_job_keep_their_own_candidates_and_chains(tmp_path, run_workflow):
    peptides = [f"SYAV{letter}EESVK" for letter in "ADEFHP"]
    for number, peptide in enumerate(peptides):
        write_mgf(tmp_path / f"in/run{number}.mgf", [simulated("YLYELAR"), simulated(peptide)])
    rows = "".join(f"run{number}.mgf\t1\t{peptides[number]}\n" for number in (1, 4))
    (tmp_path / "in/other.tsv").write_text(f"file\tindex\tpeptide\n{rows}")
    section = {
        "spectra": "*.mgf",
        "model": "lewis",
        "max_q_value": 1,
        "candidates": {"files": "other.tsv", "builtin": True},
        "published": {"traces": [1], "steps": 100},
    }
    config = {"input_directory": "in", "sequence": section}
    run_workflow(config, tmp_path, "--until", "collect_peptides", "join_chunks")
    assert len(list(tmp_path.glob("work/sequence/*/census.json"))) < len(peptides)
    answers = table(tmp_path, "peptides")
    assert all(row["confident"] for row in answers)
    pooled = [(r["file"], r["index"]) for r in answers if r["started_from"] == "outside+builtin"]
    assert pooled == [("run1.mgf", 1), ("run4.mgf", 1)]
    traced = {
        (row["file"], row["index"]): row["peptide"] for row in table(tmp_path, "chain_traces")
    }
    assert list(traced) == [(f"run{number}.mgf", 1) for number in range(len(peptides))]
    masses = [Peptide.parse(peptide).mass for peptide in (*traced.values(), *peptides)]
    assert masses[:6] == pytest.approx(masses[6:], abs=0.6)
