"""`pepbayes run`."""

from pathlib import Path
from typing import Annotated

import typer

from pepbayes.errors import PepbayesError

CONTEXT = {"allow_extra_args": True, "ignore_unknown_options": True}

ConfigFile = Annotated[
    Path, typer.Argument(metavar="CONFIG", help="A config, or the provenance.json of a run.")
]
Directory = Annotated[
    Path,
    typer.Option(
        "--directory",
        "-d",
        metavar="DIR",
        help="Where the results go, and where the config's relative paths start.",
    ),
]
Cores = Annotated[
    str | None,
    typer.Option("--cores", "-c", metavar="N", help="How many cores to use.  [default: all]"),
]


def command(
    context: typer.Context, config: ConfigFile, directory: Directory = Path(), cores: Cores = None
) -> None:
    """Run a config, or resume it. Only what has changed is redone.

    A file that fails does not stop the others. Other flags, after CONFIG, go to Snakemake:

    \b
    --dry-run                             list the jobs, and why each would run
    --profile slurm                       send the jobs to a SLURM cluster
    --config seed=2                       override an option
    --software-deployment-method conda    run each job in a conda environment
    --verbose                             show Snakemake's log instead of the progress
    """
    from pepbayes.workflow.launch import launch

    refuse_flag(config, "CONFIG")
    if not launch(config, directory, cores, context.args):
        raise typer.Exit(1)


def refuse_flag(argument: Path, name: str) -> None:
    """A flag that is meant for Snakemake is taken for the argument if it comes before it."""
    if str(argument).startswith("-"):
        raise PepbayesError(f"{argument} comes before {name}", remedy=f"Give {name} first")
