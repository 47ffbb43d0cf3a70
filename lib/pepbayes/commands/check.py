"""`pepbayes check`."""

import os
from contextlib import chdir
from pathlib import Path
from typing import Annotated

import typer

from pepbayes.commands.run import ConfigFile, Directory


def command(
    config: ConfigFile,
    directory: Directory = Path(),
    quick: Annotated[
        bool, typer.Option("--quick", help="Read only the first spectra of each file.")
    ] = False,
) -> None:
    """Check a config, its sheets and its files, and say what each file holds.

    Nothing is run or written. The exit status is 1 if anything is faulty.
    """
    from pepbayes.config.validation import validate_config
    from pepbayes.stages.study import plan_study
    from pepbayes.tasks.check import inspect_study
    from pepbayes.workflow.repeat import prepare_config
    from pepbayes.workflow.summary import show_messages

    given, warnings = prepare_config(config, directory)
    errors: list[str] = []
    if not directory.is_dir():  # a run would make it, and the config's paths may be absolute
        given["input_directory"] = os.path.abspath(directory / (given.get("input_directory") or ""))
    with chdir(directory if directory.is_dir() else Path()):
        study = plan_study(validate_config(given))
        for finding in inspect_study(study, quick=quick):
            typer.echo(f"  {finding.file}: {finding.holds}")
            errors += finding.errors
            warnings = [*warnings, *finding.warnings]
    show_messages("error", errors)
    show_messages("warning", [*warnings, *study.warnings])
    if errors:
        raise typer.Exit(1)
    typer.echo(f"Ready to run: {', '.join(study.plans)}.")
