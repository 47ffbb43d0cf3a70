"""`pepbayes export`."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer


class ExportFormat(StrEnum):
    mzidentml = "mzidentml"
    percolator = "percolator"
    library = "library"
    fasta = "fasta"


def command(
    run: Annotated[Path, typer.Argument(metavar="DIR", help="The directory of a finished run.")],
    formats: Annotated[
        list[ExportFormat] | None,
        typer.Option(
            "--format", case_sensitive=False, help="Once for each. By default all that apply."
        ),
    ] = None,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="FOLDER", help="By default DIR/export."),
    ] = None,
) -> None:
    """Write a run's peptides for other tools.

    \b
    mzidentml   peptides.mzid          every answer, and the protein groups
    percolator  matches.pin            target and decoy matches with features; needs a reference
    library     library.mgf and .tsv   the best spectrum of each confident peptide and charge
    fasta       novel_peptides.fasta   the confident sequences that no protein holds
    """
    from pepbayes.tasks.export import export

    for line in export(run, [each.value for each in formats or ()], output):
        typer.echo(line)
