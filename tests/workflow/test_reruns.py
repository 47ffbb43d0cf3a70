"""Results follow from what their provenance says, and a change redoes little else."""

import hashlib
import json
import os
import re
import shutil
from contextlib import nullcontext
from dataclasses import dataclass
from types import SimpleNamespace

import numpy as np
import pytest

from pepbayes.chemistry.proforma import Peptide
from pepbayes.errors import InputError
from pepbayes.io.schemas.sequence import PEPTIDES
from pepbayes.io.spectra.mgf import write_mgf
from pepbayes.io.tables import read_table
from pepbayes.io.user_files import UserFile, user_file
from pepbayes.simulation.tandem import simulate_ms2
from pepbayes.workflow.job import Arguments, run

SEQUENCES = [f"SYAV{letter}EESVK" for letter in "ADEFHPSTVY"]


def write_run(path, sequence):
    spectrum = simulate_ms2(Peptide(sequence), 2, np.random.default_rng(0), "high_resolution")
    write_mgf(path, [spectrum])


def answers(study):
    table = read_table(study / "results/peptides.parquet", PEPTIDES)
    return dict(zip(table["sample"], table["peptide"], strict=True))


@pytest.fixture(scope="module")
def run_in(pepbayes):
    def command(study, *flags):
        return pepbayes("run", study / "config.yaml", "-d", study, "-c", "2", *flags).stdout

    return command


@pytest.fixture(scope="module")
def finished(run_in, tmp_path_factory):
    study = tmp_path_factory.mktemp("reruns")
    for number, sequence in enumerate(SEQUENCES[:8]):
        write_run(study / f"{number}.mgf", sequence)
    (study / "config.yaml").write_text("sequence: {spectra: '*.mgf', effort: fast}")
    run_in(study)
    return study


@pytest.fixture
def whole_copy(finished, tmp_path):
    return shutil.copytree(finished, tmp_path / "study")


def due(printed):
    return re.findall(r"^(?:local)?(?:rule|checkpoint) (\w+):", printed, re.MULTILINE)


def test_files_that_share_a_job_keep_their_own_answers(finished):
    assert len(list(finished.glob("work/sequence/*/spectra.parquet"))) < 8
    assert answers(finished) == {str(n): sequence for n, sequence in enumerate(SEQUENCES[:8])}


def test_a_copy_without_snakemakes_records_is_redone_once_anything_changes(run_in, whole_copy):
    shutil.rmtree(whole_copy / ".snakemake")
    assert "Nothing to do" in run_in(whole_copy)
    run_in(whole_copy, "--config", "sequence={alternatives: 1}")
    assert len((whole_copy / "results/alternatives.tsv").read_text().splitlines()) == 1 + 8


@pytest.mark.parametrize("foreign", ["work/last_run", "results/provenance.json"])
def test_another_runs_files_are_not_taken_for_ours(run_in, whole_copy, foreign):
    (whole_copy / foreign).write_text("{}")
    printed = run_in(whole_copy, "--dry-run", "--config", "report={title: other}")
    assert "convert_spectra" in due(printed)


def test_a_change_is_noticed_after_intermediate_files_were_deleted(run_in, whole_copy):
    shutil.rmtree(next(whole_copy.glob("work/sequence/*/census.json")).parent)
    assert due(run_in(whole_copy, "--dry-run")) == []
    printed = run_in(whole_copy, "--dry-run", "--config", "sequence={max_q_value: 0.5}")
    assert "collect_peptides" in due(printed)


def test_only_a_new_or_changed_file_is_sequenced_again(run_in, whole_copy):
    def chunks():
        found = whole_copy.glob("work/sequence/*/*/peptides.parquet")
        return {path: path.stat().st_mtime_ns for path in found}

    before, edited = chunks(), whole_copy / "3.mgf"
    state, size = edited.stat(), edited.stat().st_size
    write_run(edited, "SYAVK")
    edited.write_bytes(edited.read_bytes().ljust(size, b"\n"))
    os.utime(edited, ns=(state.st_atime_ns, state.st_mtime_ns))
    assert edited.stat().st_size == size
    (whole_copy / "0.mgf").unlink()
    os.utime(whole_copy / "5.mgf")
    write_run(whole_copy / "8.mgf", SEQUENCES[8])
    run_in(whole_copy)

    assert before.items() <= chunks().items()
    assert len(chunks()) == len(before) + 2
    expected = {str(n): sequence for n, sequence in enumerate(SEQUENCES[:9]) if n}
    assert answers(whole_copy) == expected | {"3": "SYAVK"}
    inputs = json.loads((whole_copy / "results/provenance.json").read_text())["inputs"]
    recorded = {each["file"]: each["sha256"] for each in inputs}
    assert recorded["3.mgf"] == hashlib.sha256(edited.read_bytes()).hexdigest()


def test_a_run_that_stops_half_way_leaves_no_provenance(run_in, whole_copy):
    write_run(whole_copy / "8.mgf", SEQUENCES[8])
    run_in(whole_copy, "--until", "convert_spectra")
    assert not (whole_copy / "results/provenance.json").exists()


def test_a_job_fails_if_its_file_changes_under_it(tmp_path, monkeypatch):
    @dataclass
    class Settings:
        files: list[UserFile]

    def job(settings):
        (tmp_path / "sheet").write_text("after")

    monkeypatch.setattr("pepbayes.workflow.job._reporting", nullcontext)
    (tmp_path / "sheet").write_text("before")
    arguments = Arguments({"settings": Settings([user_file(str(tmp_path / "sheet"))])})
    params = SimpleNamespace(arguments=arguments)
    with pytest.raises(InputError, match="sheet: has changed during the run"):
        run(SimpleNamespace(input={}, output={}, params=params), job)
