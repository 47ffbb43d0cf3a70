"""The demo, installed or run in other ways, must give the tables of a local run."""

import subprocess
import sys

import pyarrow.parquet as pq
import pytest


@pytest.fixture(scope="session")
def call():
    """Run a command that must succeed, and give what it printed."""

    def run(*command, **options):
        done = subprocess.run(
            list(map(str, command)), capture_output=True, text=True, timeout=3000, **options
        )
        assert done.returncode == 0, done.stdout[-3000:] + done.stderr[-3000:]
        return done.stdout

    return run


@pytest.fixture(scope="session")
def assert_same_as_local(call, tmp_path_factory):
    """Compare every table. Libraries built elsewhere may differ in the last digits: give `rel`."""
    local = tmp_path_factory.mktemp("local")
    call(sys.executable, "-m", "pepbayes", "demo", local, "--cores", "2")

    def compare(directory, rel=None):
        names = sorted(path.relative_to(local) for path in local.glob("results/**/*.tsv"))
        assert len(names) > 15
        assert (directory / "results/report.html").is_file()
        for name in names:
            if rel is None:
                assert (directory / name).read_bytes() == (local / name).read_bytes(), name
                continue
            ours, theirs = (
                pq.read_table((top / name).with_suffix(".parquet")).to_pydict()
                for top in (local, directory)
            )
            for column, values in ours.items():
                for expected, found in zip(values, theirs[column], strict=True):
                    assert found == pytest.approx(expected, rel, 1e-9, nan_ok=True), (name, column)

    return compare
