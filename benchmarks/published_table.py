"""Recall and speed of each model, start and denoiser, on both test sets.

    python benchmarks/published_table.py [--rows REGEX] [--spectra N] [--write]

`--rows` picks by a row's first three cells, such as 'learned' or 'lewis.*builtin'. `--write` puts
the rows into docs/benchmarks/published-sequencing.md. The rate counts denoising and sequencing, but
neither reading nor PepNovo+, whose candidates come from the files beside the test sets.
"""

import argparse
import re
import time
from contextlib import closing
from pathlib import Path

from sequencing_runs import CHECKOUT, DATA, INSTRUMENTS

from pepbayes.chemistry.proforma import Peptide
from pepbayes.config.sequence import SequenceOptions
from pepbayes.io.answers import read_answers
from pepbayes.io.answers.matching import SpectrumFinder
from pepbayes.io.candidates import as_masses
from pepbayes.io.labels import read_labelled
from pepbayes.io.models import read_model
from pepbayes.sequencing.evaluation import Verdict, right_residues
from pepbayes.sequencing.sequencer import Sequencer
from pepbayes.sequencing.starts import Start
from pepbayes.signal.denoise import denoise

PAGE = CHECKOUT / "docs" / "benchmarks" / "published-sequencing.md"
MODELS = {
    "learned": ({}, 1500),
    "lewis": ({"model": "lewis"}, 80),
    "acquah": ({"model": "acquah"}, 40),
    "acquah, fast": ({"model": "acquah", "effort": "fast"}, 80),
    "lewis, fast": ({"model": "lewis", "effort": "fast"}, 150),
    "lewis, fast, 20 ppm": (
        {"model": "lewis", "effort": "fast", "precursor_tolerance": "20 ppm"},
        150,
    ),
}
"""The options, and the most spectra of each test set."""
STARTS = {
    "builtin": "builtin",
    "PepNovo+": {"files": "-"},
    "both": {"files": "-", "builtin": True},
    "random": "random",
}
DENOISERS = {
    "none": {"threshold": "none"},
    "Lewis": {"threshold": "lewis"},
    "Offei": {"threshold": "none", "binning": "offei"},
    "top 50": {"threshold": {"method": "top", "peaks": 50}},
    "deisotope, Lewis": {"threshold": {"method": "lewis", "deisotope": True}},
}
ROWS = [
    *(("learned", start, "none") for start in STARTS),
    *(("learned", "builtin", name) for name in ("Lewis", "Offei", "top 50")),
    *(("lewis, fast", "PepNovo+", name) for name in DENOISERS),
    *(("lewis, fast", start, "Lewis") for start in ("builtin", "random")),
    ("lewis, fast, 20 ppm", "PepNovo+", "Lewis"),
    *(("acquah, fast", start, "Lewis") for start in ("PepNovo+", "builtin", "random")),
    *((model, "PepNovo+", "Lewis") for model in ("lewis", "acquah")),
]


def load(folder):
    """Each test spectrum with PepNovo's candidates."""
    spectra = list(read_labelled(folder / "test.mgf.gz"))
    with closing(SpectrumFinder([("test", spectra)])) as finder:
        answers = dict(finder.match(read_answers(folder / "pepnovo_top20.txt.gz"), "PepNovo+"))
    starts = {
        row: [Start(*as_masses(each)) for each in answer.candidates]
        for row, answer in answers.items()
    }
    return [(spectrum, starts.get(spectrum.index, [])) for spectrum in spectra]


def is_right(label, answer):
    true = Peptide.parse(label).residue_masses()
    found = right_residues(true, Peptide.parse(answer).residue_masses()) if answer else ()
    return Verdict(len(true), found).right


def cells(row, instrument, cases, most):
    """The count, the recall of the best start and of the answer, and the rate."""
    given = MODELS[row[0]][0] | DENOISERS[row[2]]
    options = SequenceOptions(
        spectra="-", instrument=instrument, candidates=STARTS[row[1]], **given
    )
    sequencer = Sequencer(options.search(), read_model)
    steps = options.denoising()
    count = min(most or MODELS[row[0]][1], len(cases))
    cases = [cases[at * len(cases) // count] for at in range(count)]

    def sequence(spectrum, starts):
        starts = starts if options.sources else []
        return sequencer.sequence(spectrum, 1, denoise(spectrum, steps), starts).identification

    for starts in (cases[0][1], []):  # load the kernels, also those that only fill in
        sequence(cases[0][0], starts)
    began = time.process_time()
    found = [(spectrum.label, sequence(spectrum, starts)) for spectrum, starts in cases]
    rate = count / (time.process_time() - began)
    before = sum(is_right(label, each.best_start) for label, each in found) / count
    after = sum(is_right(label, each.peptide) for label, each in found) / count
    return f"{count:,}", f"{before:.3f}", f"**{after:.3f}**", f"{rate:.{int(rate < 10)}f}"


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--rows", default="")
    parser.add_argument("--spectra", type=int, help="of each test set, spread evenly over it")
    parser.add_argument("--write", action="store_true")
    parser.add_argument("--missing", action="store_true", help="only rows that the page lacks")
    parser.add_argument("--data", type=Path, default=DATA)
    arguments = parser.parse_args()
    tests = {name: load(arguments.data / name / "test") for name in INSTRUMENTS}
    for row in ROWS:
        key = " | ".join(row)
        wanted = not arguments.missing or f"| {key} | not measured" in PAGE.read_text()
        if wanted and re.search(arguments.rows, key):
            figures = (cells(row, name, cases, arguments.spectra) for name, cases in tests.items())
            line = f"| {key} | {' | '.join(cell for each in figures for cell in each)} |"
            print(line, flush=True)
            if arguments.write:
                old = re.compile(rf"^\| {re.escape(key)} \|.*$", re.MULTILINE)
                PAGE.write_text(old.sub(line, PAGE.read_text()))


if __name__ == "__main__":
    main()
