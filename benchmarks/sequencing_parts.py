"""What each part of the learned sequencer adds, on the test sets.

    python benchmarks/sequencing_parts.py

Parts are switched off at run time; nothing is trained again.
"""

import argparse
from dataclasses import replace
from pathlib import Path

import numpy as np
from left_out import recall, shipped
from sequencing_runs import DATA, INSTRUMENTS, print_header, print_row

from pepbayes.chemistry.proforma import Peptide
from pepbayes.config.sequence import SequenceOptions
from pepbayes.io.labels import read_labelled
from pepbayes.sequencing.evaluation import Verdict, right_residues
from pepbayes.sequencing.learned.search import BUDGETS
from pepbayes.sequencing.learned.sequencer import LearnedSequencer
from pepbayes.sequencing.sequencer import search_settings
from pepbayes.sequencing.starts import Start
from pepbayes.training.assess import verdict


def figures(data, instrument):
    spectra = list(read_labelled(data / instrument / "test" / "test.mgf.gz"))
    labels = [Peptide.parse(spectrum.label) for spectrum in spectra]
    model = shipped(instrument)
    settings = search_settings(SequenceOptions(spectra="-").search(), instrument)

    def run(model=model, settings=settings, effort="default", told=False):
        sequencer = LearnedSequencer(model, settings, effort)
        found = (
            sequencer.sequence(spectrum, 1, [Start(tuple(label.residue_masses()))] * told)
            for spectrum, label in zip(spectra, labels, strict=True)
        )
        return recall(list(map(verdict, labels, found)))

    def is_label(label, start):
        return Verdict(
            len(label), right_residues(label.residue_masses(), start.residue_masses)
        ).right

    beams = map(LearnedSequencer(model, settings).candidates, spectra)
    hits = [[is_label(label, s) for s in beam] for label, beam in zip(labels, beams, strict=True)]
    unrefereed = BUDGETS["default"]._replace(finalists=1)
    return {
        "the first candidate, by the cheap score": np.mean([any(each[:1]) for each in hits]),
        "the candidates rescored": run(effort=unrefereed._replace(evaluations=0)),
        "then the chain": run(effort=unrefereed),
        "then the referee: the default": run(),
        "(the label is among the candidates)": np.mean([any(each) for each in hits]),
        "with the whole budget for every spectrum": run(
            effort=BUDGETS["default"]._replace(spread=np.inf, thrifty=False)
        ),
        "`effort: fast`": run(effort="fast"),
        "`effort: thorough`": run(effort="thorough"),
        "(the same, with the label as a start)": run(effort="thorough", told=True),
        "with floats instead of 16-bit integers": run(replace(model, quantised=False)),
        "without isotope errors": run(settings=replace(settings, isotope_errors=(0,))),
        "without the trigram prior": run(replace(model, trigrams=model.trigrams * 0)),
        "without the cheap score in the final score": run(
            replace(model, blend=model.blend._replace(path=0.0))
        ),
        "without knowing the enzyme": run(settings=replace(settings, enzyme=None)),
    }


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--data", type=Path, default=DATA)
    data = parser.parse_args().data
    columns = [figures(data, instrument) for instrument in INSTRUMENTS]
    print_header("peptide recall", *INSTRUMENTS)
    for name in columns[0]:
        print_row(name, *(f"{column[name]:.3f}" for column in columns))


if __name__ == "__main__":
    main()
