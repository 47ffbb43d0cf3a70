"""`pepbayes predict`."""

import logging
from collections import Counter
from pathlib import Path
from typing import Annotated, Any

import typer

_SHOWN = ("AUC", "sensitivity", "specificity")


def command(
    model: Annotated[
        Path,
        typer.Argument(metavar="MODEL", help="results/cohort/model.npz, or the run's directory."),
    ],
    inputs: Annotated[
        list[str],
        typer.Argument(
            metavar="INPUT...",
            help="Spectrum files, a sheet of them (sample, file), or a table of peaks or proteins.",
        ),
    ],
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="FILE", help="The table to write.")
    ] = Path("predictions.tsv"),
    method: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="A row of cohort/classifiers.  [default: all]"),
    ] = None,
    samples: Annotated[
        str | None,
        typer.Option(metavar="SHEET", help="For a protein table: sample, run, class, covariates."),
    ] = None,
) -> None:
    """Classify new samples with the model of a finished cohort.

    They are measured as the cohort's were, and flagged if they are unlike it. If a column `class`
    gives the truth, each method is judged, with intervals, in three more tables and a page.
    """
    from pepbayes.tasks.predict import predict_samples
    from pepbayes.tasks.validation import validation_files

    logging.basicConfig(format="warning: %(message)s")
    rows, figures = predict_samples(model, inputs, method or (), output, samples)
    for name in dict.fromkeys(row["method"] for row in rows):
        typer.echo(f"{name:<21}{_outcome([row for row in rows if row['method'] == name])}")
        for row in (row for row in figures if row["method"] == name and row["auc"] == row["auc"]):
            typer.echo(
                f"{'':<21}{row['class']}: {', '.join(_figure(row, each) for each in _SHOWN)}"
            )
    files = validation_files(output)
    typer.echo(f"Predictions: {files.predictions.with_suffix('.tsv')}")
    if figures:
        typer.echo(f"Validation:  {files.validation.with_suffix('.tsv')}, {files.page}")


def _figure(row: dict[str, Any], name: str) -> str:
    value, low, high = (row[name.lower() + end] for end in ("", "_low", "_high"))
    return f"{name} {value:.2f} ({low:.2f} to {high:.2f})"


def _outcome(rows: list[dict[str, Any]]) -> str:
    counts = Counter(row.get("predicted", f"left out ({row['status']})") for row in rows)
    text = ", ".join(f"{count} {name}" for name, count in sorted(counts.items()))
    known = [
        row["predicted"] == row["class"] for row in rows if row["class"] and "predicted" in row
    ]
    return f"{text}; {sum(known)} of {len(known)} right" if known else text
