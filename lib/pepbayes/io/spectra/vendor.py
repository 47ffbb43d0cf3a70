"""Formats that only an installed converter can read."""

import os
import shutil
import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from pepbayes.errors import InputError
from pepbayes.io.text import AnyPath

SUFFIXES = frozenset(
    [
        ".raw",
        ".d",
        ".wiff",
        ".wiff2",
        ".baf",
        ".yep",
        ".tdf",
        ".lcd",
        ".t2d",
        ".uimf",
        ".mz5",
        ".mzmlb",
        ".bms1",
        ".bms2",
        ".cms1",
        ".cms2",
    ]
)

_THERMO_PARSERS = ("ThermoRawFileParser", "thermorawfileparser", "ThermoRawFileParser.sh")
_HOW = (
    "Convert it to mzML with ProteoWizard on Windows or in its container (msconvert FILE --mzML "
    "--filter 'peakPicking vendor msLevel=2-') or, for Thermo files, with ThermoRawFileParser"
)


def find_converters(path: AnyPath) -> list[str]:
    """The installed programs that may read this file, best first; an error if there is none."""
    is_thermo = Path(path).suffix.lower() == ".raw" and not os.path.isdir(path)
    names = [*(_THERMO_PARSERS if is_thermo else ()), "msconvert"]
    if not (programs := [found for name in names if (found := shutil.which(name))]):
        raise InputError("needs a converter, and none is installed", file=path, remedy=_HOW)
    return programs


@contextmanager
def as_mzml(path: AnyPath) -> Iterator[Path]:
    """A temporary mzML of the file, with MS1 as it was recorded and MS2 centroided."""
    failures = []
    for program in find_converters(path):
        with tempfile.TemporaryDirectory(prefix="pepbayes-") as folder:
            output = Path(folder, "converted.mzML")
            failure = _run(_command(program, os.path.abspath(path), output))
            if failure is None and output.exists():
                yield output
                return
        failures.append(f"{Path(program).name} could not convert it ({failure or 'no output'})")
    raise InputError("; ".join(failures), file=path, remedy=_HOW)


def _command(program: str, source: str, output: Path) -> list[str]:
    if Path(program).name in _THERMO_PARSERS:
        return [program, f"--input={source}", f"--output_file={output}", "--format=1", "-p=1"]
    # The source goes by a link: msconvert reads *, ? and [ in a path as a pattern.
    if any(character in source for character in "*?["):
        link = output.with_name("source" + Path(source).suffix)
        link.symlink_to(source)
        source = str(link)
    options = ["--mzML", "--64", "--outdir", str(output.parent), "--outfile", output.name]
    if Path(source).suffix.lower() in (".raw", ".d", ".wiff", ".wiff2", ".baf", ".yep", ".lcd"):
        options += ["--filter", "peakPicking vendor msLevel=2-"]
    return [program, source, *options]


def _run(command: list[str]) -> str | None:
    """What went wrong, in the program's words."""
    try:
        done = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, check=False)
    except OSError as error:
        return str(error.strerror)
    if done.returncode == 0:
        return None
    words = (done.stderr.strip() or done.stdout).decode(errors="replace").split()
    return " ".join(words)[-200:] or f"exit status {done.returncode}"
