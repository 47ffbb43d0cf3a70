"""Formats that only an installed converter can read."""

import os
import shlex
import shutil
import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from pepbayes.errors import InputError
from pepbayes.io.text import AnyPath

_RAW = frozenset([".raw", ".d", ".wiff", ".wiff2", ".baf", ".yep", ".tdf", ".lcd"])
SUFFIXES = _RAW | {".t2d", ".uimf", ".mz5", ".mzmlb", ".bms1", ".bms2", ".cms1", ".cms2"}

_THERMO_PARSERS = ("ThermoRawFileParser", "thermorawfileparser", "ThermoRawFileParser.sh")
_FOR_THERMO = (
    "Install ThermoRawFileParser: conda install -c conda-forge -c bioconda thermorawfileparser"
)
_FOR_OTHERS = "Convert it to mzML with ProteoWizard on Windows or in its container: msconvert FILE"


def find_converters(path: AnyPath) -> list[str]:
    """The installed programs that may read this file, best first; an error if there is none."""
    names = [*(_THERMO_PARSERS if _is_thermo(path) else ()), "msconvert"]
    if not (programs := [found for name in names if (found := shutil.which(name))]):
        raise InputError("needs a converter, and none is installed", file=path, remedy=_how(path))
    return programs


@contextmanager
def as_mzml(path: AnyPath) -> Iterator[Path]:
    """A temporary mzML of the file, with MS1 as it was recorded and MS2 centroided."""
    failures = []
    for program in find_converters(path):
        with tempfile.TemporaryDirectory(prefix="pepbayes-") as folder:
            failure = _run(_command(program, os.path.abspath(path), Path(folder)))
            outputs = sorted(Path(folder).glob("*.mzML"))
            if failure is None and len(outputs) > 1:
                names = ", ".join(each.stem for each in outputs[:3])
                raise InputError(
                    f"holds {len(outputs):,} samples ({names}{', ...' * (len(outputs) > 3)})",
                    file=path,
                    remedy=f"{_how(path)}, which writes a file for each, and list those",
                )
            if failure is None and outputs:
                yield outputs[0]
                return
        failures.append(f"{Path(program).name} could not convert it ({failure or 'no output'})")
    raise InputError("; ".join(failures), file=path, remedy=_how(path))


def _is_thermo(path: AnyPath) -> bool:
    """Waters' `.raw` is a folder."""
    return Path(path).suffix.lower() == ".raw" and not os.path.isdir(path)


def _how(path: AnyPath) -> str:
    return _FOR_THERMO if _is_thermo(path) else f"{_FOR_OTHERS} {shlex.join(_options(path))}"


def _command(program: str, source: str, folder: Path) -> list[str]:
    if Path(program).name in _THERMO_PARSERS:
        # The long name of -b changed in version 1.4.4. -p=1 leaves MS1 as it was recorded.
        return [program, f"-i={source}", f"-b={folder / 'converted.mzML'}", "-f=1", "-p=1"]
    # The source goes by a link: msconvert reads *, ? and [ in a path as a pattern.
    if any(character in source for character in "*?["):
        link = str(folder / f"source{Path(source).suffix}")
        for companion in ("", ".scan"):  # a .wiff's points are in its .wiff.scan
            if os.path.exists(source + companion):
                os.symlink(source + companion, link + companion)
        source = link
    # No --outfile: each sample of a .wiff would overwrite the one before.
    return [program, source, "--64", "--outdir", str(folder), *_options(source)]


def _options(path: AnyPath) -> list[str]:
    """msconvert's. A timsTOF's scans are centroids already, but come one a mobility."""
    if Path(path).suffix.lower() == ".tdf" or Path(path, "analysis.tdf").exists():
        return ["--mzML", "--combineIonMobilitySpectra"]
    is_raw = Path(path).suffix.lower() in _RAW
    return ["--mzML", *(["--filter", "peakPicking vendor msLevel=2-"] if is_raw else [])]


def _run(command: list[str]) -> str | None:
    """What went wrong, in the program's words."""
    try:
        done = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, check=False)
    except OSError as error:
        return str(error.strerror)
    if done.returncode == 0:
        return None
    words = (done.stderr.strip() or done.stdout).decode(errors="replace").split()
    words[20:-20] = ["..."] * (len(words) > 40)  # the cause may be above a page of usage
    return " ".join(words)[:600] or f"exit status {done.returncode}"
