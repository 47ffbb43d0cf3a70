import json
import re
import sys

import jsonschema
import numpy as np
import pytest
import yaml

from pepbayes.cli import main
from pepbayes.io.spectra.writers import write_mzxml
from pepbayes.spectrum import Spectrum
from pepbayes.workflow.bundle import DEMO_CONFIG
from pepbayes.workflow.monitor import estimate_seconds_left

POINTS = np.array([100.0, 200.0]), np.array([1.0, 2.0])


@pytest.fixture
def command(tmp_path, monkeypatch, capsys):
    """Run the command in this process, and give its exit status and all that it printed."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["pepbayes", *arguments])
        with pytest.raises(SystemExit) as stop:
            main()
        return stop.value.code, "".join(capsys.readouterr())

    return run


@pytest.fixture
def study(command, tmp_path):
    """What `init` writes, with every line uncommented and the files that it names."""
    assert command("init", ".")[0] == 0
    config = tmp_path / "config.yaml"
    config.write_text(re.sub(r"^#(?=\w|  )", "", config.read_text(), flags=re.MULTILINE))
    write_mzxml("runs/a.mzML", [Spectrum(*POINTS, 500.0, activation="HCD")] * 3)
    write_mzxml("plate1.mzXML", [Spectrum(*POINTS, spot=a + b) for a in "AB" for b in "123"])
    for name in re.findall(r"spectra/\S+", (tmp_path / "cohort.tsv").read_text()):
        write_mzxml(name, [Spectrum(*POINTS)])
    for name in ("human.fasta", "human.gff", "biogrid.tsv", "idmapping.tsv"):
        (tmp_path / name).write_text(">a\nPEPTIDE\n")
    return tmp_path


def test_what_init_writes_passes_check(command, study):
    before = set(study.rglob("*"))
    status, output = command("check", "config.yaml")
    assert status == 0, output
    assert "runs/a.mzML: mzXML, 3 MS2 HCD" in output
    assert "Ready to run: sequence, quantify, cohort, massome" in output
    assert set(study.rglob("*")) == before


def test_the_schema_accepts_the_shipped_configs_and_no_misspelling(study):
    schema = json.loads((study / "config.schema.json").read_text())
    for config in (study / "config.yaml", DEMO_CONFIG):
        jsonschema.validate(yaml.safe_load(config.read_text()), schema)
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate({"sequence": {"enzime": "none"}}, schema)


def test_check_names_every_faulty_file(command, study):
    write_mzxml("runs/a.mzML", [Spectrum(*POINTS)] * 312)
    write_mzxml("plate1.mzXML", [Spectrum(*POINTS, spot=a + b) for a in "AB" for b in "12"])
    (study / "spectra/p2_a.mzML").write_text((study / "spectra/p2_a.mzML").read_text()[:-40])
    status, output = command("check", "config.yaml")
    assert status == 1
    assert "runs/a.mzML: holds no MS2 spectra, only 312 MS1 scans" in output
    assert "plate1.mzXML: has no spot 'B3'" in output
    assert "p2_a.mzML, before the first spectrum: is cut short" in output


@pytest.mark.parametrize("subcommand", ["check", "run"])
@pytest.mark.parametrize(
    ("option", "message"),
    [
        ("enzime: trypsin", "Did you mean 'enzyme'?"),
        ("enzyme: tripsin", "Did you mean 'trypsin'?"),
        ("variable_modifications: ['Oxidatoin:M']", "Did you mean 'Oxidation'?"),
        ("effort: thorogh", "Did you mean 'thorough'?"),
        ("precursor_tolerance: 20", "'20 ppm'"),
    ],
)
def test_a_misspelling_is_refused_before_any_job(command, tmp_path, subcommand, option, message):
    (tmp_path / "c.yaml").write_text(f"sequence:\n  spectra: a.mgf\n  {option}\n")
    status, output = command(subcommand, "c.yaml")
    assert (status, output.count("\n")) == (1, 1)
    assert output.startswith("error: c.yaml, sequence")
    assert message in output
    assert [path.name for path in tmp_path.iterdir()] == ["c.yaml"]


@pytest.mark.parametrize("subcommand", ["run", "demo"])
def test_a_flag_for_snakemake_is_not_taken_for_a_path(command, tmp_path, subcommand):
    assert "--dry-run comes before" in command(subcommand, "--dry-run", "x")[1]
    assert not any(tmp_path.iterdir())


def test_neither_init_nor_demo_overwrites_a_study(command, study):
    config = (study / "config.yaml").read_text()
    assert command("init", ".")[0] == command("demo", ".")[0] == 1
    assert (study / "config.yaml").read_text() == config


@pytest.mark.parametrize("subcommand", ["init", "check", "run", "demo", "plot"])
def test_help(command, subcommand):
    assert subcommand in command("--help")[1]
    assert command(subcommand, "--help")[1].startswith(f"Usage: pepbayes {subcommand}")


def test_the_time_left_waits_for_evidence_then_shares_the_work_among_the_running():
    running = [("fit", 4.0), ("fit", 6.0)]
    assert estimate_seconds_left({"fit": 6}, running, {"convert": [1.0]}) is None
    assert estimate_seconds_left({"fit": 6}, running, {"fit": [9.0, 11.0]}) == 25
