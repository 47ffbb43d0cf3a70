"""`pepbayes massome`."""

import sys
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Annotated, Any

import typer

app = typer.Typer(
    no_args_is_help=True,
    help="""Build the index of proteins by mass, and look things up in it.

    INDEX is a file from `massome build`, or the directory of a run that named peaks. A PROTEIN is
    an accession or a gene. Tables are tab-separated when the output is not a terminal.
    """,
)

IndexPath = Annotated[Path, typer.Argument(metavar="INDEX", help="An index, or a run's directory.")]
Protein = Annotated[str, typer.Argument(metavar="PROTEIN", help="An accession or a gene.")]
Monoisotopic = Annotated[bool, typer.Option("--monoisotopic", help="Instead of average masses.")]
_RANGE = "A range in Da, as 7760-7770, or one mass with --tolerance."
ToleranceText = Annotated[str, typer.Option("--tolerance", metavar="TEXT", help="Around one mass.")]


def _files(help_text: str) -> Any:
    return typer.Option(metavar="FILE", help=f"{help_text} May be repeated.")


@app.command()
def build(
    output: Annotated[Path, typer.Argument(metavar="INDEX", help="The Parquet file to write.")],
    proteins: Annotated[list[str], _files("FASTA, or UniProt's XML or TSV.")],
    features: Annotated[list[str] | None, _files("UniProt's GFF, TSV or XML.")] = None,
    interactions: Annotated[
        list[str] | None, _files("BioGRID, HPRD, STRING, MITAB, HuRI or an edge list.")
    ] = None,
    id_mapping: Annotated[list[str] | None, _files("Accession, type, identifier.")] = None,
    abundance: Annotated[list[str] | None, _files("Accession, then a count or a level.")] = None,
    min_string_score: Annotated[int, typer.Option(min=0, max=1000, help="Out of 1000.")] = 400,
) -> None:
    """Build an index once, for `cohort.massome.index` and for the other subcommands."""
    from pepbayes.config.massome import SOURCES, MassomeOptions
    from pepbayes.io.massome.store import write_index
    from pepbayes.stages.massome.index_massome import assemble
    from pepbayes.stages.massome.plan import find_sources

    files = (proteins, features, interactions, id_mapping, abundance)
    options = MassomeOptions.model_validate(dict(zip(SOURCES, files, strict=True)))
    stored = assemble(find_sources(options), min_string_score)
    write_index(output, stored)
    header = ("file", "format", "rows", "used", "unmapped", "left_out", "pairs")
    _show(header, [[row.get(name, "") for name in header] for row in stored.sources])
    counts = f"{len(stored.proteins):,} proteins and {len(stored.pairs):,} interactions"
    typer.echo(f"Wrote {output}: {counts}.", err=True)


@app.command()
def search(
    index: IndexPath,
    mass: Annotated[str, typer.Argument(metavar="MASS", help=_RANGE)],
    tolerance: ToleranceText = "1000 ppm",
    charge: Annotated[
        int, typer.Option(min=0, max=100, help="Read MASS as the m/z at this charge.  [0: neutral]")
    ] = 0,
    monoisotopic: Monoisotopic = False,
    modified: Annotated[
        bool, typer.Option("--modified", help="Also try modifications and adducts.")
    ] = False,
) -> None:
    """List the chains and peptides in a range of mass."""
    from pepbayes.tasks.massome import FORM_HEADER, Massome, mass_range

    lowest, highest = mass_range(mass, tolerance, charge)
    _show(FORM_HEADER, Massome(index, monoisotopic).search(lowest, highest, modified))


@app.command()
def partners(
    index: IndexPath,
    protein: Protein,
    mass: Annotated[str | None, typer.Option("--mass", metavar="MASS", help=_RANGE)] = None,
    tolerance: ToleranceText = "1000 ppm",
    monoisotopic: Monoisotopic = False,
) -> None:
    """List the chains and peptides of a protein's interaction partners, by mass."""
    from pepbayes.tasks.massome import FORM_HEADER, Massome, mass_range

    limits = mass_range(mass, tolerance, 0) if mass else None
    _show((*FORM_HEADER, "sources"), Massome(index, monoisotopic).partners(protein, limits))


@app.command()
def path(index: IndexPath, start: Protein, end: Protein) -> None:
    """Show a shortest chain of interactions between two proteins."""
    from pepbayes.tasks.massome import Massome

    _show(("step", "accession", "gene", "name", "sources"), Massome(index).path(start, end))


@app.command()
def export(
    index: IndexPath,
    proteins: Annotated[list[str], typer.Argument(metavar="PROTEIN...", help="The centres.")],
    output: Annotated[
        list[Path],
        typer.Option("--output", "-o", metavar="FILE", help="X.net, X.dot or X.graphml."),
    ],
    steps: Annotated[int, typer.Option(min=0, help="How far from the centres to go.")] = 1,
) -> None:
    """Write a neighbourhood as Pajek (laid out in three dimensions), dot or GraphML."""
    from pepbayes.io.massome.graphs import check_graph_path, write_graph
    from pepbayes.tasks.massome import Massome

    for file in output:
        check_graph_path(file)
    nodes, edges = Massome(index).neighbourhood(proteins, steps)
    for file in output:
        write_graph(file, nodes, edges)
        typer.echo(f"Wrote {file}: {len(nodes):,} proteins and {len(edges):,} interactions.")


@app.command()
def page(
    index: IndexPath,
    output: Annotated[Path, typer.Argument(metavar="PAGE", help="The HTML file to write.")],
) -> None:
    """Write a page on which to search the massome by mass, offline."""
    from pepbayes.stages.massome.write_massome_page import write_massome_page
    from pepbayes.tasks.massome import index_file

    write_massome_page(index_file(index), output)
    typer.echo(f"Wrote {output}")


def _show(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    from pepbayes.io.formulas import protect

    cells = [[" ".join(str(cell).split()) for cell in row] for row in rows]
    if not sys.stdout.isatty():
        typer.echo("\n".join("\t".join(map(protect, row)) for row in (header, *cells)))
    elif not cells:
        typer.echo("Nothing found.")
    else:
        from rich.console import Console
        from rich.table import Table

        table = Table(*header, box=None)
        for row in cells:
            table.add_row(*row)
        Console(markup=False, highlight=False).print(table)
