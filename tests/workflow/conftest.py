import subprocess
import sys

import pytest


@pytest.fixture(scope="session")
def pepbayes():
    """Run the command, with its output captured; `fails` is whether it must."""

    def run(*arguments, fails=False, **options):
        command = [sys.executable, "-m", "pepbayes", *map(str, arguments)]
        done = subprocess.run(command, capture_output=True, text=True, timeout=900, **options)
        assert done.returncode == fails, done.stdout + done.stderr
        assert "Traceback" not in done.stdout + done.stderr
        return done

    return run
