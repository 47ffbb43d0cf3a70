"""`pepbayes train`."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer


class Analyser(StrEnum):
    auto = "auto"
    high_resolution = "high_resolution"
    ion_trap = "ion_trap"


def command(
    spectra: Annotated[
        list[Path],
        typer.Argument(
            metavar="SPECTRA...",
            help="MGF with SEQ= lines, any file with --labels, or a finished run's directory.",
        ),
    ],
    output: Annotated[Path, typer.Option(metavar="FILE", help="The new model.")] = Path(
        "model.npz"
    ),
    labels: Annotated[
        list[Path] | None,
        typer.Option(
            metavar="FILE", help="Search results, once for each file of spectra; or a run."
        ),
    ] = None,
    instrument: Annotated[
        Analyser, typer.Option(help="What measured the fragments.")
    ] = Analyser.auto,
    start: Annotated[
        str | None, typer.Option(metavar="FILE", help="Fine-tune this model, not the shipped one.")
    ] = None,
    from_scratch: Annotated[
        bool, typer.Option("--from-scratch", help="Fit new networks. Takes 2,000 spectra or more.")
    ] = False,
    calibrate_only: Annotated[
        bool, typer.Option("--calibrate-only", help="Fit only the probabilities; needs no PyTorch.")
    ] = False,
    proteins: Annotated[
        Path | None, typer.Option(metavar="FASTA", help="A new model's sequence prior.")
    ] = None,
    epochs: Annotated[int, typer.Option(min=1, max=1000, help="Passes over the spectra.")] = 20,
    seed: Annotated[int, typer.Option(min=0, help="The same seed gives the same model.")] = 1,
) -> None:
    """Fine-tune the sequencer and its probabilities to your instrument.

    A fifth of the peptides are left out, to calibrate the model and to compare it with the one
    it started from.

    \b
    pepbayes train labelled.mgf --output ours.npz
    pepbayes train run.mzML --labels comet.txt --output ours.npz
    pepbayes train study --output ours.npz          a run with sequence.reference
    """
    from pepbayes.tasks.train import Training, train

    chosen: Any = None if instrument == Analyser.auto else instrument.value
    asked = Training(
        spectra,
        output,
        labels or (),
        chosen,
        start,
        from_scratch,
        calibrate_only,
        proteins,
        epochs,
        seed,
    )
    train(asked, typer.echo)
