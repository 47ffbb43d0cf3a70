"""What was written against a release, or stored by it, still works. `record.py` adds a release."""

import json
import runpy
import tarfile
from pathlib import Path

import pyarrow.parquet as pq
import pytest
from typer.testing import CliRunner

import pepbayes
from pepbayes.cli import build_app
from pepbayes.config.validation import validate_config
from pepbayes.io.provenance import is_provenance
from pepbayes.io.schemas.results import result_schemas
from pepbayes.io.tables import read_table

HERE = Path(__file__).parent
RELEASES = sorted((HERE / "releases").iterdir())


@pytest.fixture(scope="module")
def today():
    return json.loads(json.dumps(runpy.run_path(HERE / "interface.py")["interface"]()))


@pytest.fixture(scope="module", params=RELEASES, ids=lambda path: path.name)
def release(request):
    return request.param


@pytest.fixture(scope="module")
def promised(release):
    return json.loads((release / "interface.json").read_text())


@pytest.fixture
def study(release, tmp_path, monkeypatch):
    with tarfile.open(release / "study.tar.xz") as archive:
        archive.extractall(tmp_path, filter="data")
    monkeypatch.chdir(tmp_path)
    return tmp_path


def command(line):
    done = CliRunner().invoke(build_app(), line.split(), catch_exceptions=False)
    assert done.exit_code == 0, done.output
    return done.stdout


def test_config_keys_and_their_choices_remain(promised, today):
    for key, choices in promised["config"].items():
        assert set(choices) <= set(today["config"][key]), key


def test_commands_keep_their_arguments_and_flags(promised, today):
    for name, then in promised["commands"].items():
        now = today["commands"][name]
        assert now["arguments"][: len(then["arguments"])] == then["arguments"], name
        assert set(then["flags"]) <= set(now["flags"]), name


def test_the_api_takes_the_same_calls(promised, today):
    def positional(parameters):
        return [name for name, kind, _ in parameters if kind.startswith("POSITIONAL")]

    for name, then in promised["api"].items():
        before, now = then["parameters"], today["api"][name]["parameters"]
        assert set(then["attributes"]) <= set(today["api"][name]["attributes"]), name
        assert {each[0] for each in before} <= {each[0] for each in now}, name
        assert positional(now)[: len(positional(before))] == positional(before), name
        required = [{each[0] for each in side if each[2]} for side in (before, now)]
        assert required[1] <= required[0], name


def test_the_two_names_that_the_docs_took_from_submodules():
    from pepbayes.simulation.plate import write_plate
    from pepbayes.workflow.bundle import SNAKEFILE

    assert (write_plate, SNAKEFILE) == (pepbayes.write_plate, pepbayes.SNAKEFILE)
    assert SNAKEFILE.is_file()


def test_columns_keep_their_names_and_types(promised, today):
    for table, columns in promised["tables"].items():
        assert columns.items() <= today["tables"][table].items(), table


def test_every_stored_table_opens_whole(study):
    schemas = result_schemas()
    tables = [path.with_suffix(".parquet") for path in study.glob("results/**/*.tsv")]
    assert len(tables) > 20
    for path in tables:
        schema = schemas[str(path.relative_to(study / "results").with_suffix(""))]
        assert pq.read_table(path).to_pydict().items() <= read_table(path, schema).items()


def test_the_provenance_is_still_a_config(study):
    record = json.loads((study / "results/provenance.json").read_text())
    assert is_provenance(record)
    assert validate_config(record["config"]).cohort.network.bootstraps == 4


def test_a_stored_spectrum_and_a_stored_fit_are_drawn(study):
    command("plot . --index 1 -o spectrum.svg")
    assert "index 1" in (study / "spectrum.svg").read_text()
    row = pq.read_table("results/quantities.parquet").to_pylist()[-1]
    arguments = ["plot", ".", "--sample", row["sample"], "--target", row["target"], "-o", "fit.svg"]
    CliRunner().invoke(build_app(), arguments, catch_exceptions=False)
    assert row["sample"] in (study / "fit.svg").read_text()


def test_a_cohort_model_predicts_as_it_did(study):
    command("predict . spectra/s0000.mzML spectra/s0001.mzML --output now.tsv")
    then, now = map(pq.read_table, ("answers/predictions.parquet", "now.parquet"))
    assert set(then["status"].to_pylist()) == {"ok"}
    for column in ("sample", "method", "status", "predicted"):
        assert now[column].to_pylist() == then[column].to_pylist()
    assert now["probability"].to_pylist() == pytest.approx(then["probability"].to_pylist())


def test_a_massome_index_answers_as_it_did(study):
    for query, printed in json.loads((study / "answers/printed.json").read_text()).items():
        assert printed.count("\n") > 1
        assert command(query) == printed
