"""A small study that meets what real runs meet: odd names, broken files, kills, a full disk."""

import json
import os
import resource
import shutil
import signal
import subprocess
import sys
import time

import numpy as np
import pytest

from pepbayes.chemistry.proforma import Peptide
from pepbayes.io.schemas.sequence import PEPTIDES
from pepbayes.io.spectra.mgf import write_mgf
from pepbayes.io.tables import read_table
from pepbayes.simulation.tandem import simulate_ms2

FILES = {"001": "a b/run.mgf", "=1+1 <b>": 'it\'s "{x}" [1] $(y)/run.mgf'}


def spectra(count):
    rng = np.random.default_rng(count)
    return [simulate_ms2(Peptide("SYAVGAEESVK"), 2, rng) for _ in range(count)]


def tables(directory):
    return {path.name: path.read_bytes() for path in (directory / "results").glob("*.tsv")}


def run_in(directory, *flags):
    return ("run", directory / "config.yaml", "--directory", directory, "--cores", "2", *flags)


@pytest.fixture(scope="module")
def finished(pepbayes, tmp_path_factory):
    directory = tmp_path_factory.mktemp("faults") / "a study {1}"
    for count, file in enumerate(FILES.values(), 3):
        write_mgf(directory / file, spectra(count))
    rows = [("sample", "file"), *FILES.items()]
    (directory / "runs.tsv").write_text("".join(f"{name}\t{file}\n" for name, file in rows))
    (directory / "config.yaml").write_text("sequence: {samples: runs.tsv, effort: fast}")
    pepbayes(*run_in(directory))
    return directory


@pytest.fixture
def fresh(finished, tmp_path):
    made = shutil.ignore_patterns("results", "work", "logs", ".snakemake")
    return shutil.copytree(finished, tmp_path / "study", ignore=made)


def test_odd_names_and_paths_stay_as_written(finished):
    peptides = read_table(finished / "results/peptides.parquet", PEPTIDES)
    assert dict(zip(peptides["sample"], peptides["file"], strict=True)) == FILES
    assert peptides["index"] == [0, 1, 2, 0, 1, 2, 3]
    assert b"\t=1+1" not in b"".join(tables(finished).values())
    assert not (finished / "demo_data").exists()


def test_the_provenance_alone_repeats_the_run_in_other_chunks(pepbayes, finished, tmp_path):
    record = shutil.copy(finished / "results/provenance.json", tmp_path)
    again = ("--directory", tmp_path / "again", "--cores", "1", "--config", "chunk_minutes=0.0002")
    assert "mgf has changed" not in pepbayes("run", record, *again).stderr
    assert tables(tmp_path / "again") == tables(finished)


def test_a_live_run_is_explained_and_a_killed_one_resumes(pepbayes, finished, fresh):
    command = [sys.executable, "-m", "pepbayes", *run_in(fresh)]
    for sign in ("logs/convert_spectra/*", "logs/sequence_chunk/*/*", "results/peptides.tsv"):
        with subprocess.Popen(command, start_new_session=True) as run:
            while not any(fresh.glob(sign)):
                assert run.poll() is None
                time.sleep(0.01)
            os.killpg(run.pid, signal.SIGSTOP)
            try:
                if "convert" in sign:
                    refusal = pepbayes(*run_in(fresh), fails=True).stderr
                    assert f"another run is still working here (process {run.pid}" in refusal
            finally:
                os.killpg(run.pid, signal.SIGKILL)
    pepbayes(*run_in(fresh))
    assert tables(fresh) == tables(finished)


def test_a_full_disk_leaves_no_half_written_result(pepbayes, finished, fresh):
    def no_room_for_the_report():
        room = (finished / "results/report.html").stat().st_size // 2
        resource.setrlimit(resource.RLIMIT_FSIZE, (room, room))

    stopped = pepbayes(*run_in(fresh), fails=True, preexec_fn=no_room_for_the_report)
    assert "report.html: cannot be written" in stopped.stderr
    assert not [path for path in (fresh / "results").iterdir() if "report" in path.name]
    assert "Finished 1 job" in pepbayes(*run_in(fresh)).stdout
    assert tables(fresh) == tables(finished)


def test_one_corrupt_file_in_twenty_is_named_and_other_work_stays(pepbayes, tmp_path):
    write_mgf(tmp_path / "whole", spectra(2))
    whole = (tmp_path / "whole").read_bytes()
    for number in range(20):
        (tmp_path / f"run{number}.mgf").write_bytes(whole[:-50] if number == 7 else whole)
    (tmp_path / "config.yaml").write_text(json.dumps({"sequence": {"spectra": "*.mgf"}}))
    command = run_in(tmp_path, "--until", "convert_spectra")
    errors = [
        line for line in pepbayes(*command, fails=True).stderr.splitlines() if "error" in line
    ]
    assert len(errors) == 1
    assert errors[0].startswith("error: run7.mgf, line")
    before = {path: path.stat().st_mtime_ns for path in tmp_path.glob("work/**/census.json")}
    assert len(before) == 3
    (tmp_path / "run7.mgf").write_bytes(whole)
    assert "Finished 2 jobs" in pepbayes(*command).stdout
    assert before == {path: path.stat().st_mtime_ns for path in before}
