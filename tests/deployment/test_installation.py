import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

CHECKOUT = Path(__file__).resolve().parents[2]
# In a private view of the file system, make $0 read-only even for root, then run the command.
READ_ONLY = (
    "unshare",
    "--map-root-user",
    "--mount",
    "sh",
    "-c",
    'mount -r -B "$0" "$0" && exec "$@"',
)

pytestmark = pytest.mark.on_request


def install(call, source, venv):
    call(sys.executable, "-m", "venv", venv)
    pip = (venv / "bin/python", "-m", "pip", "install")
    call(*pip, "--constraint", CHECKOUT / "requirements.lock", source)
    return venv / "bin/pepbayes"


def test_a_wheel_runs_the_demo_from_a_read_only_place(call, tmp_path, assert_same_as_local):
    place = tmp_path / "software"
    (place / "home").mkdir(parents=True)
    if not shutil.which("unshare") or subprocess.run([*READ_ONLY, place, "true"]).returncode:
        pytest.skip("a read-only mount cannot be made here")
    call(sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path, cwd=CHECKOUT)
    pepbayes = install(call, next(tmp_path.glob("*.whl")), place / "venv")
    (tmp_path / "tmp").mkdir()
    environment = {"PATH": os.defpath, "HOME": str(place / "home"), "TMPDIR": str(tmp_path / "tmp")}
    call(*READ_ONLY, place, pepbayes, "demo", "a demo", cwd=tmp_path, env=environment)
    assert_same_as_local(tmp_path / "a demo")


def test_the_last_commit_installs_from_a_git_url(call, tmp_path, assert_same_as_local):
    pepbayes = install(call, f"git+{CHECKOUT.as_uri()}", tmp_path / "venv")
    call(pepbayes, "demo", "demo", cwd=tmp_path)
    assert_same_as_local(tmp_path / "demo")


def test_the_oldest_libraries_allowed_run_the_demo(call, tmp_path):
    """Other versions may round differently, so the demo is held to its truth, not to our tables."""
    uv = (sys.executable, "-m", "uv")
    call(*uv, "venv", "--python", sys.executable, venv := tmp_path / "venv")
    call(
        *uv,
        "pip",
        "install",
        "--python",
        venv,
        "--resolution",
        "lowest-direct",
        "--editable",
        CHECKOUT,
    )
    printed = call(venv / "bin/pepbayes", "demo", "demo", cwd=tmp_path)
    assert " yes" in printed
    assert " NO" not in printed
