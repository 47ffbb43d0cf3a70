"""`pepbayes init`."""

import shlex
from pathlib import Path
from typing import Annotated

import typer

from pepbayes.errors import PepbayesError
from pepbayes.io.atomic import write_text
from pepbayes.workflow.bundle import SCHEMA, TEMPLATES


def command(
    directory: Annotated[Path, typer.Argument(metavar="DIR", help="Made if it does not exist.")],
) -> None:
    """Write a commented config and example sheets, to fill in.

    No file is overwritten.
    """
    templates = [*sorted(TEMPLATES.iterdir()), SCHEMA]
    if (directory / "config.yaml").exists():
        raise PepbayesError(
            "this file exists already", file=directory / "config.yaml", remedy="Choose another DIR"
        )
    for template in templates:
        if (target := directory / template.name).exists():
            typer.echo(f"Kept  {target}")
        else:
            write_text(target, template.read_text(encoding="utf-8"))
            typer.echo(f"Wrote {target}")
    where = shlex.join([str(directory / "config.yaml"), "--directory", str(directory)])
    typer.echo(f"\nEdit config.yaml, then:\n  pepbayes check {where}\n  pepbayes run {where}")
