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
    figure: Annotated[
        str | None,
        _text(
            "NAME",
            "A figure of the cohort: volcano, components, heat_map, missing, normalisation, roc, "
            "network, mean_spectra or feature.",
        ),
    ] = None,
    contrast: Annotated[str | None, _text("'A - B'", "Of the volcano and the network.")] = None,
    feature: Annotated[str | None, _text("NAME", "Draw this peak or protein by class.")] = None,
) -> None:
    """Draw one spectrum with its peptide, one fit, or a figure of the cohort.

    \b
    pepbayes plot study --index 12 -o best.svg             a sequenced spectrum of a run
    pepbayes plot run.mzML --scan 4100 --peptide LVNELTEFAK  any spectrum, with any peptide
    pepbayes plot study --sample S1 --target 'Ang II'      an isotope envelope and its fit
    pepbayes plot study --figure heat_map -o heat.svg      a figure of the cohort
    """
    from pepbayes.errors import PepbayesError
    from pepbayes.report.pictures import picture_format
    from pepbayes.tasks import plot

    picture_format(output)
    request = plot.SpectrumRequest(index, scan, file, peptide, tolerance)
    if figure or feature or contrast:
        name = figure or ("feature" if feature else "volcano")
        plot.plot_cohort(source, name, contrast, feature, output)
    elif sample or target:
        plot.plot_fit(source, sample, target, index or 0, output)
    elif index is not None and scan is not None:
        raise PepbayesError("--index and --scan both choose the spectrum", remedy="Give one")
    elif plot.is_run(source):
        plot.plot_sequenced(source, request, output)
    else:
        plot.plot_from_file(source, request, output)
    typer.echo(f"Wrote {output}")
