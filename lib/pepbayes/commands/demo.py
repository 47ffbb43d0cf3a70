"""`pepbayes demo`."""

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

import typer

from pepbayes.commands.run import CONTEXT, Cores, refuse_flag
from pepbayes.demo.base import Comparison
from pepbayes.errors import PepbayesError

__all__ = ["CONTEXT", "command"]


def command(
    context: typer.Context,
    directory: Annotated[Path, typer.Argument(metavar="DIR", help="Made if it does not exist.")],
    cores: Cores = None,
) -> None:
    """Run every branch on simulated instrument files, and set the answers beside the truth.

    DIR/config.yaml and DIR/demo_data stay, as a study to experiment with. Other flags, after DIR,
    go to Snakemake, as with `pepbayes run`.
    """
    from pepbayes.demo.run import compare_demo, simulate_demo
    from pepbayes.io.atomic import write_text
    from pepbayes.workflow.bundle import DEMO_CONFIG
    from pepbayes.workflow.launch import launch, only_looks

    refuse_flag(directory, "DIR")
    config, results = directory / "config.yaml", directory / "results"
    if not (directory / "demo_data").is_dir() and (config.exists() or results.exists()):
        raise PepbayesError(
            "holds a study of its own, whose results the demo would replace",
            file=directory,
            remedy="Choose another DIR",
        )
    typer.echo("Simulating instrument files", err=True)
    simulate_demo(directory)
    if not config.exists():
        write_text(config, DEMO_CONFIG.read_text(encoding="utf-8"))
    if not launch(DEMO_CONFIG, directory, cores, context.args):
        raise typer.Exit(1)
    if not only_looks(context.args):
        _show(compare_demo(directory))
        typer.echo(f"\nOpen report.html in {results.absolute()}")


def _show(comparisons: Sequence[Comparison]) -> None:
    from rich import box
    from rich.console import Console
    from rich.table import Table

    table = Table("", "Truth", "Found", "Agrees", box=box.SIMPLE_HEAD)
    for what, truth, found, agrees in comparisons:
        table.add_row(
            what, truth, found, "yes" if agrees else "NO", style=None if agrees else "red"
        )
    console = Console(markup=False, highlight=False)
    console.width = console.width if console.is_terminal else 140
    console.print(table)
