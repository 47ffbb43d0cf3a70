"""Rebuild the shipped sequencing models from public labelled spectra.

    python tools/build_models.py DATA --ms2pip PYTHON [--work FOLDER] [--output FOLDER] [--share 1]

DATA holds `high_resolution/train/*.mgf.gz`, `ion_trap/train/*.mgf.gz`, `proteomes/*.fasta.gz` and
`massome/human_swissprot.fasta.gz`. Each step's result is kept in FOLDER, so a stopped run resumes.
It needs PyTorch, and uses two cores. docs/training.md says how to get a PYTHON with MS²PIP.
"""

import argparse
import subprocess
import tempfile
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from pepbayes.io.fasta import read_fasta
from pepbayes.io.models import model_path, read_model, write_model
from pepbayes.io.spectra.mgf import read_mgf
from pepbayes.sequencing.guide import Singles
from pepbayes.sequencing.learned.model import Model
from pepbayes.sequencing.settings import Instrument
from pepbayes.training import recipe
from pepbayes.training.calibrate import calibrate_together
from pepbayes.training.examples import LEFT_OUT_SHARE, Example, make_examples, split_by_peptide
from pepbayes.training.optimise import LearningSchedule
from pepbayes.training.teacher import Question, add_relatives

SEED = 1
INSTRUMENTS: tuple[Instrument, ...] = ("high_resolution", "ion_trap")
BLURRED_SHARE = 0.2
BATCH_SPECTRA = 16
RELATIVES = 24
SHARED = LearningSchedule(60_000, recipe.LEARNING_RATE, final_share=0.05)
SPECIALISE = LearningSchedule(10_000, recipe.LEARNING_RATE / 4)


def read_examples(data: Path) -> tuple[list[Example], list[Example]]:
    """Those that are fitted, and those left out for calibration."""
    examples = [
        example
        for instrument in INSTRUMENTS
        for path in sorted(data.glob(f"{instrument}/train/*.mgf.gz"))
        for example in make_examples(read_mgf(path), instrument)
    ]
    return split_by_peptide(examples, LEFT_OUT_SHARE)


def report(line: str) -> None:
    print(f"{time.strftime('%X')}  {line}", flush=True)


def ask_ms2pip(python: str, model: str, questions: list[Question]) -> Singles:
    lines = "".join(f"{letters} {charge}\n" for letters, charge in questions)
    with tempfile.NamedTemporaryFile(suffix=".npy") as answers:
        command = [python, Path(__file__).with_name("ask_ms2pip.py"), model, answers.name]
        subprocess.run(command, input=lines, text=True, check=True)
        return np.load(answers.name)


def specialise(
    shared: Model, fitted: list[Example], instrument: Instrument, schedule: LearningSchedule
) -> Model:
    """The ion trap's spectra are few, so it also sees half of the others, blurred."""
    own = [each for each in fitted if each.instrument == instrument]
    if instrument == "ion_trap":
        own += [each for each in fitted if each.instrument != instrument][::2]
    model, blurred = replace(shared, instrument=instrument), float(instrument == "ion_trap")
    lessons = recipe.Lessons(model, own, BATCH_SPECTRA, SEED + 1, blurred)
    return recipe.train(lessons, schedule, report, workers=1)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--work", type=Path, default=Path("build/models"))
    parser.add_argument("--ms2pip", required=True, help="a Python that has ms2pip 3.6.3")
    parser.add_argument("--output", type=Path, help="instead of the package's own folder")
    parser.add_argument("--share", type=float, default=1.0, help="of the steps, for a trial")
    options = parser.parse_args()
    first, second = (s._replace(steps=round(s.steps * options.share)) for s in (SHARED, SPECIALISE))

    def step(name: str, make: Callable[[], Model]) -> Model:
        if not (path := options.work / f"{name}.npz").exists():
            write_model(path, make().to_arrays())
        return Model.from_arrays(read_model(path))

    fitted, left_out = read_examples(options.data)
    proteomes = sorted(options.data.glob("proteomes/*.fasta.gz"))
    proteomes.append(options.data / "massome/human_swissprot.fasta.gz")
    proteins = (protein.sequence for path in proteomes for protein in read_fasta(path))
    model = recipe.new_model("high_resolution", proteins, SEED)
    rng, teacher = np.random.default_rng(SEED), partial(ask_ms2pip, options.ms2pip)
    fitted = add_relatives(fitted, model.frequencies, model.trigrams, RELATIVES, teacher, rng)
    lessons = recipe.Lessons(model, fitted, BATCH_SPECTRA, SEED, BLURRED_SHARE)
    model = step("shared", partial(recipe.train, lessons, first, report, workers=1))
    specialised = [
        (
            step(instrument, partial(specialise, model, fitted, instrument, second)),
            [each for each in left_out if each.instrument == instrument],
        )
        for instrument in INSTRUMENTS
    ]
    for calibrated in calibrate_together(specialised, SEED):
        path = Path(model_path(calibrated.instrument))
        write_model(path := (options.output or path.parent) / path.name, calibrated.to_arrays())
        report(f"Wrote {path}")


if __name__ == "__main__":
    main()
