"""`pepbayes evaluate`."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer


class Image(StrEnum):
    png = "png"
    svg = "svg"


def command(
    spectra: Annotated[
        Path,
        typer.Argument(metavar="SPECTRA", help="An MGF with SEQ= lines, or any with --labels."),
    ],
    results: Annotated[
        list[Path],
        typer.Argument(
            metavar="RESULTS...",
            help="A run's directory or peptides.tsv, a de novo tool's or search engine's output, "
            "or a table with the columns peptide and scan, index or title.",
        ),
    ],
    labels: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Search results that give the true peptides."),
    ] = None,
    output: Annotated[
        Path, typer.Option(metavar="DIR", help="Where the tables and plots go.")
    ] = Path("evaluation"),
    fixed_modification: Annotated[
        list[str] | None,
        typer.Option(metavar="RULE", help="One that the answers leave out: Carbamidomethyl:C."),
    ] = None,
    image: Annotated[Image, typer.Option(help="The plots' format.")] = Image.png,
    switches: Annotated[
        bool, typer.Option("--switches", help="Add each answer's minimum-switches distance.")
    ] = False,
) -> None:
    """Score our peptides, or other tools', against known ones.

    Prints recall, precision and calibration, and writes them with a verdict for each spectrum, a
    precision-coverage plot and a calibration plot.

    \b
    pepbayes evaluate labelled.mgf study casanovo.mztab
    pepbayes evaluate run.mzML study --labels comet.txt
    """
    from pepbayes.chemistry.modifications import ModificationRule
    from pepbayes.tasks.evaluate import judge, write_evaluation

    fixed = [ModificationRule.parse(text) for text in fixed_modification or ()]
    figures = write_evaluation(judge(spectra, results, labels, fixed), output, image, switches)
    rows = [["", *figures]]
    rows += [[key, *(_show(each[key]) for each in figures.values())] for key in figures[rows[0][1]]]
    first, *widths = (max(map(len, column)) for column in zip(*rows, strict=True))
    for key, *cells in rows:
        typer.echo("  ".join([key.ljust(first), *map(str.rjust, cells, widths)]))
    typer.echo(f"Tables and plots: {output.absolute()}")


def _show(value: float | None) -> str:
    return "-" if value is None else f"{value:,}" if isinstance(value, int) else f"{value:.3f}"
