import json
import subprocess
import sys
from pathlib import Path

import pytest

CHECKOUT = Path(__file__).resolve().parents[1]
SHARED = CHECKOUT.parent / "shared"


@pytest.fixture(scope="session")
def shared_data():
    """The folder of real data beside the checkout; skips the test where it is absent."""
    if not (SHARED / "data").is_dir():
        pytest.skip("the real data in ../shared/data are absent")
    return SHARED / "data"


@pytest.fixture(scope="session")
def run_workflow():
    """Run the Snakefile on a config, given as a dict, in a directory."""

    def run(config, directory, *flags, check=True):
        directory.mkdir(parents=True, exist_ok=True)
        (directory / "config.yaml").write_text(json.dumps(config))
        command = [sys.executable, "-m", "snakemake", "--snakefile", CHECKOUT / "Snakefile"]
        command += ["--configfile", directory / "config.yaml", "--directory", directory]
        command += ["--cores", "2", *flags]
        done = subprocess.run(command, capture_output=True, text=True, check=False)
        assert done.returncode == 0 or not check, done.stdout + done.stderr
        return done

    return run
