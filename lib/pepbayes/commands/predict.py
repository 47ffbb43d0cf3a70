"""`pepbayes predict`."""

import logging
from collections import Counter
from pathlib import Path
from typing import Annotated, Any

import typer


def command(
    model: Annotated[
        Path,
        typer.Argument(metavar="MODEL", help="results/cohort/model.npz, or the run's directory."),
    ],
    inputs: Annotated[
        list[str],
        typer.Argument(
            metavar="INPUT...",
            help="Spectrum files, a sheet of them (sample, file), or a table of peaks.",
        ),
    ],
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="FILE", help="The table to write.")
    ] = Path("predictions.tsv"),
    method: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="A row of cohort/classifiers.  [default: all]"),
    ] = None,
) -> None:
    """Classify new samples with the model of a finished cohort.

    Spectra are processed and aligned as the cohort's were, and measured at its peaks. If a column
    `class` gives the truth, each method's accuracy is shown.
    """
    from pepbayes.tasks.predict import predict_samples

    logging.basicConfig(format="warning: %(message)s")
    rows = predict_samples(model, inputs, method or (), output)
    for name in dict.fromkeys(row["method"] for row in rows):
        typer.echo(f"{name:<21}{_outcome([row for row in rows if row['method'] == name])}")
    typer.echo(f"Predictions: {str(output).removesuffix('.tsv').removesuffix('.parquet')}.tsv")


def _outcome(rows: list[dict[str, Any]]) -> str:
    counts = Counter(row.get("predicted", f"left out ({row['status']})") for row in rows)
    text = ", ".join(f"{count} {name}" for name, count in sorted(counts.items()))
    known = [
        row["predicted"] == row["class"] for row in rows if row["class"] and "predicted" in row
    ]
    return f"{text}; {sum(known)} of {len(known)} right" if known else text
