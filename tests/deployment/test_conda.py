import os
import shutil
import sys

import pytest

pytestmark = pytest.mark.on_request


@pytest.fixture
def path_with_conda(call, tmp_path):
    if shutil.which("conda"):
        return os.environ["PATH"]
    if not shutil.which("micromamba"):
        pytest.skip("neither conda nor micromamba is installed")
    call("micromamba", "create", "--yes", "-p", tmp_path / "conda", "-c", "conda-forge", "conda")
    return f"{os.environ['PATH']}:{tmp_path}/conda/condabin"


def test_the_demo_under_conda(call, tmp_path, path_with_conda, assert_same_as_local):
    demo = (sys.executable, "-m", "pepbayes", "demo", tmp_path / "demo", "--cores", "2")
    environment = os.environ | {"PATH": path_with_conda, "CONDA_CHANNELS": "conda-forge"}
    call(*demo, "--software-deployment-method", "conda", env=environment)
    assert "Activating conda environment" in (tmp_path / "demo/logs/snakemake.log").read_text()
    assert_same_as_local(tmp_path / "demo")
