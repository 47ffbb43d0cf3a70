"""The two commands that only read: what they say of awkward files."""

import sys

import pytest

from pepbayes.cli import main
from pepbayes.tasks.evaluate import judge


def entry(*lines):
    return "\n".join(["BEGIN IONS", *lines, "100 1", "END IONS\n"])


def test_check_says_what_a_run_would_leave_out(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "a.mgf").write_text(entry("PEPMASS=500") + entry("PEPMASS=500", "200 nan"))
    (tmp_path / "b.txt").write_text("mz\tintensity\n100\t1\n200\t2\n")
    (tmp_path / "c.tsv").write_text("index\tpeptide\n0\tPEPK\n1\tPEXK\n")
    config = "sequence: {spectra: [a.mgf, b.txt], candidates: {files: [c.tsv]}}"
    (tmp_path / "config.yaml").write_text(config)
    monkeypatch.setattr(sys, "argv", ["pepbayes", "check", "config.yaml"])
    with pytest.raises(SystemExit) as stop:
        main()
    output = " ".join("".join(capsys.readouterr()).split())
    assert stop.value.code == 0
    assert "a.mgf: MGF, 1 MS2, 1 MS2 unreadable" in output
    assert "warning: a.mgf: 1 of 2 spectra cannot be read" in output
    assert "c.tsv: another tool's peptides: 1, and 0 of decoys" in output
    assert "cannot be read are left out: 1" in output
    assert "warning: b.txt gives no precursor" in output


@pytest.mark.parametrize(
    "score", ["[MS, MS:1001493, percolator:PEP, ]", "[MS, MS:1002350, PSM-level global FDR, ]"]
)
def test_evaluate_takes_the_answer_least_likely_to_be_wrong(tmp_path, score):
    (tmp_path / "a.mgf").write_text(entry("PEPMASS=235.64", "SEQ=PEPK"))
    (tmp_path / "a.mztab").write_text(
        f"MTD\tpsm_search_engine_score[1]\t{score}\n"
        "PSH\tsequence\tsearch_engine_score[1]\tspectra_ref\n"
        "PSM\tEPPK\t0.9\tms_run[1]:index=0\nPSM\tPEPK\t0.01\tms_run[1]:index=0\n"
    )
    [[judged]] = judge(tmp_path / "a.mgf", [tmp_path / "a.mztab"]).values()
    assert judged.verdict.right
