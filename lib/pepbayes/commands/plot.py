"""`pepbayes plot`."""

from pathlib import Path
from typing import Annotated, Any

import typer


def _text(metavar: str, help_text: str) -> Any:
    return typer.Option(metavar=metavar, help=help_text)


def command(
    source: Annotated[
        Path, typer.Argument(metavar="SOURCE", help="A run's directory, or a file of spectra.")
    ],
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="FILE", help="X.svg, X.png or X.pdf.")
    ] = Path("spectrum.svg"),
    index: Annotated[
        int | None,
        typer.Option(
            min=0, max=2**40, metavar="N", help="As in peptides.tsv; or which replicate's fit."
        ),
    ] = None,
    scan: Annotated[int | None, _text("N", "The scan number, in place of --index.")] = None,
    file: Annotated[str | None, _text("NAME", "Which of the run's files.")] = None,
    peptide: Annotated[str | None, _text("PROFORMA", "Annotate with this peptide.")] = None,
    tolerance: Annotated[str | None, _text("TEXT", "Of fragments, such as '0.02 Da'.")] = None,
    sample: Annotated[str | None, _text("NAME", "Draw a fit of this sample.")] = None,
    target: Annotated[str | None, _text("NAME", "Draw a fit of this target.")] = None,
) -> None:
    """Draw one spectrum with its peptide, or one fit.

    \b
    pepbayes plot study --index 12 -o best.svg             a sequenced spectrum of a run
    pepbayes plot run.mzML --scan 4100 --peptide LVNELTEFAK  any spectrum, with any peptide
    pepbayes plot study --sample S1 --target 'Ang II'      an isotope envelope and its fit
    """
    from pepbayes.errors import PepbayesError
    from pepbayes.report.pictures import picture_format
    from pepbayes.tasks import plot

    picture_format(output)
    request = plot.Request(index, scan, file, peptide, tolerance)
    if sample or target:
        plot.plot_fit(source, sample, target, index or 0, output)
    elif index is not None and scan is not None:
        raise PepbayesError("--index and --scan both choose the spectrum", remedy="Give one")
    elif plot.is_run(source):
        plot.plot_sequenced(source, request, output)
    else:
        plot.plot_from_file(source, request, output)
    typer.echo(f"Wrote {output}")
