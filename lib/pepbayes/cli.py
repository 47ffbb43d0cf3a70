"""The command `pepbayes`. Each module of `pepbayes.commands` is one subcommand."""

import pkgutil
import sys
from importlib import import_module
from typing import Annotated

import typer

import pepbayes
from pepbayes import commands
from pepbayes.workflow.job import explain

_FIRST = ("demo", "init", "check", "run")


def build_app() -> typer.Typer:
    """A module offers a function `command`, or a group of subcommands `app`."""
    app = typer.Typer(
        add_completion=False,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    )
    app.callback()(_pepbayes)
    others = (module.name for module in pkgutil.iter_modules(commands.__path__))
    for name in dict.fromkeys([*_FIRST, *others]):
        module = import_module(f"pepbayes.commands.{name}")
        if hasattr(module, "app"):
            app.add_typer(module.app, name=name)
        elif hasattr(module, "command"):
            app.command(name, context_settings=getattr(module, "CONTEXT", None))(module.command)
    return app


def main() -> None:
    """Run a subcommand. A fault that the user can mend is one message, not a traceback."""
    try:
        build_app()(prog_name="pepbayes")
    except Exception as error:
        if not (message := explain(error)):
            raise
        typer.echo(f"{typer.style('error:', 'red', bold=True)} {message}", err=True)
        sys.exit(1)


def _show_version(asked: bool) -> None:
    if asked:
        typer.echo(f"pepbayes {pepbayes.__version__}")
        raise typer.Exit


def _pepbayes(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Sequence peptides, quantify them and relate them to a phenotype, with honest uncertainty.

    \b
    pepbayes demo demo                                 see it work, on simulated files
    pepbayes init study                                write a config and sheets to fill in
    pepbayes run study/config.yaml --directory study   then open study/results/report.html
    """
