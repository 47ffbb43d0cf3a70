"""Run the Snakefile in this process, so that killing `pepbayes run` leaves no scheduler behind."""

import io
import json
import os
import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, redirect_stderr, suppress
from pathlib import Path
from typing import TextIO

from snakemake.cli import args_to_api, parse_args
from snakemake.exceptions import print_exception

from pepbayes.errors import PepbayesError
from pepbayes.io.atomic import write_text
from pepbayes.io.user_files import safe_id
from pepbayes.sources import cache_root
from pepbayes.workflow.bundle import PROFILES, SNAKEFILE
from pepbayes.workflow.lock import take_directory
from pepbayes.workflow.monitor import Monitor
from pepbayes.workflow.progress import showing_progress
from pepbayes.workflow.repeat import prepare_config
from pepbayes.workflow.summary import summarise

LOG = Path("logs", "snakemake.log")

_ONLY_LOOKING = (
    "dryrun lint dag rulegraph filegraph d3dag summary detailed_summary list_rules "
    "list_target_rules list_changes list_input_changes list_params_changes list_untracked "
    "list_conda_envs print_compilation containerize"
)
_HOUSEKEEPING = (
    "unlock touch report archive cleanup_metadata delete_all_output delete_temp_output "
    "conda_create_envs_only conda_cleanup_envs"
)


def launch(config: Path, directory: Path, cores: str | None, flags: Sequence[str] = ()) -> bool:
    """Run a config in a directory, with Snakemake's `flags`, and say whether all went well."""
    given, warnings = prepare_config(config, directory)
    # Snakemake reads only plain UTF-8, and each job on a cluster reads the config again.
    text = json.dumps(given, indent=2, ensure_ascii=False)
    copy = directory.absolute() / ".snakemake" / "pepbayes" / f"config-{safe_id(text)}.json"
    parser, arguments = _parse(copy, directory, cores, flags)
    write_text(copy, text)
    _ensure_cache()
    if _any_set(arguments, _ONLY_LOOKING):
        return _snakemake(arguments, parser)
    take_directory(directory)
    if arguments.verbose or _any_set(arguments, _HOUSEKEEPING):
        return _snakemake(arguments, parser)
    with (
        _output_to(directory / LOG) as terminal,
        Monitor(directory.absolute(), warnings) as monitor,
        showing_progress(monitor, terminal),
    ):
        succeeded = _snakemake(arguments, parser)
    summarise(monitor, succeeded, directory, directory / LOG)
    return succeeded


def only_looks(flags: Sequence[str]) -> bool:
    """Whether Snakemake, given these flags, does something other than make the results."""
    _, arguments = _parse(Path(os.devnull), Path(), None, flags)
    return _any_set(arguments, _ONLY_LOOKING) or _any_set(arguments, _HOUSEKEEPING)


def _parse(
    config: Path, directory: Path, cores: str | None, flags: Sequence[str]
) -> tuple[ArgumentParser, Namespace]:
    line = ["--snakefile", str(SNAKEFILE), "--configfile", str(config)]
    line += ["--directory", str(directory.absolute()), *(["--cores", cores] if cores else [])]
    line += ["--scheduler", "greedy", "--keep-going", "--rerun-incomplete"]
    if "{" in str(directory.resolve()):  # Snakemake reads its own lock's path as a pattern
        line.append("--nolock")
    try:
        with redirect_stderr(io.StringIO()) as usage:
            parser, arguments = parse_args([*line, *_shipped_profiles(flags)])
    except (SystemExit, Exception) as error:
        cause = usage.getvalue().rpartition("error:")[2] if isinstance(error, SystemExit) else error
        raise PepbayesError(
            str(cause).strip() or "Snakemake cannot use these flags",
            remedy="See `pepbayes run --help` and `snakemake --help`",
        ) from None
    if arguments.cores is None and arguments.jobs is None:
        return _parse(config, directory, "all", flags)
    return parser, arguments


def _ensure_cache() -> None:
    """Snakemake cannot start without a user's cache, and some homes are read-only."""
    cache = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    with suppress(OSError):
        os.makedirs(cache, exist_ok=True)
    if not os.access(cache, os.W_OK):
        os.environ["XDG_CACHE_HOME"] = str(cache_root())


def _shipped_profiles(flags: Sequence[str]) -> Iterator[str]:
    """`--profile slurm` means the profile that ships with pepbayes; `./slurm` is a folder."""
    shipped = {profile.name: str(profile) for profile in PROFILES.iterdir()}
    for previous, flag in zip(["", *flags], flags, strict=False):
        if flag.startswith("--profile="):
            yield "--profile"
            previous, flag = flag.split("=", 1)
        yield shipped.get(flag, flag) if previous == "--profile" else flag


def _any_set(arguments: Namespace, names: str) -> bool:
    return any(getattr(arguments, name, None) for name in names.split())


def _snakemake(arguments: Namespace, parser: ArgumentParser) -> bool:
    try:
        return bool(args_to_api(arguments, parser))
    except SystemExit as stop:
        return not stop.code
    except (Exception, KeyboardInterrupt) as error:
        print_exception(error)
        return False


@contextmanager
def _output_to(log: Path) -> Iterator[TextIO]:
    """Send all that Snakemake and its jobs print to a file, and give the terminal."""
    log.parent.mkdir(parents=True, exist_ok=True)
    sys.stdout.flush()
    with open(log, "ab") as file, open(os.dup(1), "w") as out, open(os.dup(2), "w") as terminal:
        os.dup2(file.fileno(), 1)
        os.dup2(file.fileno(), 2)
        try:
            yield terminal
        finally:
            os.dup2(out.fileno(), 1)
            os.dup2(terminal.fileno(), 2)
