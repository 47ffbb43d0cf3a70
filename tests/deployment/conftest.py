"""The demo, installed or run in other ways, must give the tables of a local run."""

import subprocess
import sys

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
    """Compare every table, byte for byte."""
    local = tmp_path_factory.mktemp("local")
    call(sys.executable, "-m", "pepbayes", "demo", local, "--cores", "2")

    def compare(directory):
        names = sorted(path.relative_to(local) for path in local.glob("results/**/*.tsv"))
        assert len(names) > 15
        assert (directory / "results/report.html").is_file()
        for name in names:
            assert (directory / name).read_bytes() == (local / name).read_bytes(), name

    return compare
