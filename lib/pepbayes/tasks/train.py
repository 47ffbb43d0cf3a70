"""Fit a sequencing model to a user's labelled spectra."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from importlib.util import find_spec
from itertools import islice, zip_longest
from pathlib import Path

import numpy as np

from pepbayes.errors import ConfigError, InputError
from pepbayes.io.fasta import read_fasta
from pepbayes.io.labels import read_labelled
from pepbayes.io.models import read_model, write_model
from pepbayes.sequencing.evaluation import summarise
from pepbayes.sequencing.learned.model import Model
from pepbayes.sequencing.learned.peaks import MAX_PEAKS
from pepbayes.sequencing.settings import Instrument
from pepbayes.signal.analyzer import guess_analyzer
from pepbayes.signal.as_peaks import as_peaks
from pepbayes.signal.top_peaks import keep_top_peaks
from pepbayes.spectrum import Spectrum
from pepbayes.tasks.sequenced_run import SequencedRun, run_directory
from pepbayes.training.assess import assess
from pepbayes.training.calibrate import calibrate
from pepbayes.training.cases import CaseMaker
from pepbayes.training.examples import Example, make_examples, split_by_peptide

MOST_SPECTRA = 100_000
FEWEST_SPECTRA = 100
FEWEST_FROM_SCRATCH = 2_000
_LABEL_Q_VALUE = 0.01
_MOST_LEFT_OUT = 2_000
_ENOUGH_FOR_NEW_CALIBRATION = 600
_FIGURES = ("peptide recall", "residue recall", "calibration error")

Report = Callable[[str], None]


@dataclass(frozen=True)
class Training:
    """What `pepbayes train` was asked. `start` is a model's name or path, if not the shipped."""

    spectra: Sequence[Path]
    output: Path
    labels: Sequence[Path] = ()
    instrument: Instrument | None = None
    start: str | None = None
    from_scratch: bool = False
    calibrate_only: bool = False
    proteins: Path | None = None
    epochs: int = 20
    seed: int = 1


def train(asked: Training, report: Report) -> None:
    """Write the model, and report how it does on peptides that its networks never saw."""
    _check(asked)
    examples = _read_examples(asked, report)
    instrument, name = examples[0].instrument, asked.start or examples[0].instrument
    start = replace(Model.from_arrays(read_model(name), name), instrument=instrument)
    share = min(1.0 if asked.calibrate_only else 0.2, _MOST_LEFT_OUT / len(examples))
    fitted, left_out = split_by_peptide(examples, share)
    if len(left_out) < 10 or not (fitted or asked.calibrate_only):
        cause, remedy = "too few of the labels are distinct peptides", "Add spectra of others"
        raise InputError(cause, file=asked.spectra[0], remedy=remedy)
    fitted = [] if asked.calibrate_only else fitted
    report(f"Fitting on {len(fitted):,} spectra, and calibrating on {len(left_out):,}")
    model = start if asked.calibrate_only else _fit(asked, start, fitted, report)
    afresh = asked.from_scratch or len(left_out) >= _ENOUGH_FOR_NEW_CALIBRATION
    model = calibrate(model, left_out, asked.seed, afresh=afresh)
    write_model(asked.output, model.to_arrays())
    before, after = (_figures(each, left_out, asked.seed) for each in (start, model))
    for name in _FIGURES:
        report(f"{name} on those: {before[name]:.3f} before, {after[name]:.3f} after")
    if after["peptide recall"] < before["peptide recall"] and not asked.calibrate_only:
        report("The new model is no better on these. Add spectra, or try --calibrate-only.")
    report(f"Wrote {asked.output}. To use it, give its path as `model` under `sequence`.")


def _check(asked: Training) -> None:
    if asked.labels and len(_labels(asked)) != len(asked.spectra):
        raise ConfigError(
            f"There are {len(asked.spectra)} files of spectra but {len(asked.labels)} of labels",
            remedy="Give --labels once for each file of spectra, in the same order",
        )
    if asked.from_scratch and (asked.calibrate_only or asked.start):
        raise ConfigError("--from-scratch goes with neither --calibrate-only nor --start")
    if asked.proteins and not asked.from_scratch:
        raise ConfigError("--proteins is for a new model", remedy="Add --from-scratch")
    if not asked.calibrate_only and not find_spec("torch"):
        raise ConfigError(
            "Fitting the networks needs PyTorch",
            remedy="Install it with pip install 'pepbayes[train]', or use --calibrate-only",
        )


def _labels(asked: Training) -> Sequence[Path]:
    """One run may label every file."""
    is_one_run = len(asked.labels) == 1 and run_directory(asked.labels[0])
    return [*asked.labels] * len(asked.spectra) if is_one_run else asked.labels


def _read_labelled(spectra: Path, labels: Path | None) -> Iterator[Spectrum]:
    """A run's labels are its sure, plain matches to the reference."""
    if not run_directory(source := labels or spectra):
        return read_labelled(spectra, labels)
    run = SequencedRun(source)
    if not run.has_reference:
        raise InputError(
            "had no reference, so its answers would only teach the model what it already believes",
            file=source,
            remedy="Run it again with sequence.reference",
        )
    file = run.name_of(spectra) if labels else None
    sure = (
        each
        for each in run.assignments()
        if (each.rank, each.row["origin"]) == (1, "reference")
        and each.row["q_value"] <= _LABEL_Q_VALUE
        and file in (None, each.row["file"])
    )
    return (spectrum for _, spectrum in run.labelled(sure))


def _read_examples(asked: Training, report: Report) -> list[Example]:
    labelled = (
        keep_top_peaks(as_peaks(spectrum), MAX_PEAKS)
        for path, labels in zip_longest(asked.spectra, _labels(asked))
        for spectrum in _read_labelled(path, labels)
    )
    spectra = list(islice(labelled, MOST_SPECTRA))
    if len(spectra) == MOST_SPECTRA:
        report(f"Using only the first {MOST_SPECTRA:,} labelled spectra")
    sample = spectra[:: len(spectra) // 500 + 1]
    votes = Counter(each.analyzer or guess_analyzer(each) for each in sample)
    instrument = asked.instrument or votes.most_common(1)[0][0]
    examples = make_examples((s for s in spectra if s.analyzer in (None, instrument)), instrument)
    report(f"Read {len(spectra):,} labelled spectra; {len(examples):,} suit a {instrument} model")
    if len(examples) < (fewest := FEWEST_FROM_SCRATCH if asked.from_scratch else FEWEST_SPECTRA):
        raise InputError(
            f"only {len(examples)} labelled spectra can be used, and {fewest:,} are needed",
            file=asked.spectra[0],
            remedy="Add more, with 5 to 40 standard residues and a known charge",
        )
    return examples


def _fit(asked: Training, start: Model, examples: list[Example], report: Report) -> Model:
    from pepbayes.training import recipe

    if asked.from_scratch:
        proteins = read_fasta(asked.proteins) if asked.proteins else ()
        new = recipe.new_model(start.instrument, (each.sequence for each in proteins), asked.seed)
        shipped_prior = replace(new, frequencies=start.frequencies, trigrams=start.trigrams)
        start = new if asked.proteins else shipped_prior
    return recipe.fit_networks(
        start, examples, asked.epochs, asked.seed, report, new=asked.from_scratch
    )


def _figures(model: Model, examples: list[Example], seed: int) -> dict[str, float]:
    maker = CaseMaker(model, np.random.default_rng(seed))
    figures = summarise(assess(filter(None, map(maker.pose, examples))))
    return {name: figures[name.replace(" ", "_")] or 0.0 for name in _FIGURES}
