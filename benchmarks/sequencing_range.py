"""Recall by charge, length, enzyme, precursor accuracy and modification, on left-out spectra.

    python benchmarks/sequencing_range.py

Rows marked * are transplants: a left-out spectrum's peaks, moved onto a changed peptide.
"""

import argparse
from collections import defaultdict
from dataclasses import replace
from pathlib import Path

import numpy as np
from left_out import pose, read_left_out, recall, shipped
from sequencing_runs import DATA, INSTRUMENTS, print_header, print_row

from pepbayes.chemistry.modifications import Modification
from pepbayes.config.sequence import SequenceOptions
from pepbayes.sequencing.learned.sequencer import LearnedSequencer
from pepbayes.sequencing.sequencer import search_settings
from pepbayes.training.assess import assess, verdict
from pepbayes.training.transplant import change_terminus, transplant

MODIFICATIONS = {"phosphorylated": 79.966, "deamidated": 0.984, "acetylated": 42.011}
UNSEEN = "Diethylphosphate"
"""On serine. No training spectrum or transplant has it."""


def groups(example):
    length, masses = len(example.peptide), [m.mass for m in example.peptide.all_modifications()]
    yield "all"
    yield f"charge {example.charge}" if example.charge < 4 else "charge 4 or 5"
    yield "length " + ("5-12" if length < 13 else "13-20" if length < 21 else "21-40")
    yield from ["not tryptic, `enzyme: none`"] * (not example.is_tryptic)
    yield from (
        n for n, mass in MODIFICATIONS.items() if any(abs(m - mass) < 0.003 for m in masses)
    )


def modified(example, letter, modification):
    carried = list(example.peptide.modifications)
    carried[example.peptide.sequence.index(letter)] = (Modification.parse(modification),)
    return transplant(example, replace(example.peptide, modifications=tuple(carried)))


def with_options(model, examples, **options):
    settings = search_settings(SequenceOptions(spectra="-", **options).search(), model.instrument)
    sequencer = LearnedSequencer(model, settings)
    cases = pose(model, examples)
    return [verdict(case.example.peptide, sequencer.sequence(case.spectrum, 1)) for case in cases]


def figures(data, instrument):
    model, examples, rows = shipped(instrument), read_left_out(data, instrument), defaultdict(list)
    cases = pose(model, examples)
    for case, judged in zip(cases, assess(cases), strict=True):
        for name in groups(case.example):
            rows[name].append(judged)
    rows = dict(sorted(rows.items()))
    rows["all, precursor within 2.5 Da"] = assess(pose(model, examples, coarse=True))
    rows["all, charge unknown"] = assess(pose(model, examples, charge_known=False))
    plain = [e for e in examples if e.is_tryptic and not e.peptide.all_modifications()]
    rows["tryptic and unmodified"] = assess(pose(model, plain))
    for name, letter, modification in (
        ("the same, N deamidated *", "N", "Deamidated"),
        ("the same, K acetylated *", "K", "Acetyl"),
        ("the same, S with an unseen modification *", "S", UNSEEN),
    ):
        having = [example for example in plain if letter in example.peptide.sequence]
        rows[name] = assess(pose(model, (modified(e, letter, modification) for e in having)))
    rng = np.random.default_rng(1)
    changed = [change_terminus(example, rng) for example in plain for _ in range(2)]
    changed = [example for example in changed if not example.peptide.all_modifications()]
    for name, ends, lengths, options in (
        ("Glu-C *", "DE", range(41), {"enzyme": "Glu-C"}),
        ("chymotrypsin *", "FLWY", range(41), {"enzyme": "chymotrypsin"}),
        ("8-14 residues, `preset: hla` *", "FLVYAMW", range(8, 15), {"preset": "hla"}),
    ):
        fitting = [
            e for e in changed if e.peptide.sequence[-1] in ends and len(e.peptide) in lengths
        ]
        rows[name] = with_options(model, fitting, **options)
    return rows


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--data", type=Path, default=DATA)
    data = parser.parse_args().data
    columns = [figures(data, instrument) for instrument in INSTRUMENTS]
    first = ["all", "charge 1", "charge 2", "charge 3", "charge 4 or 5", "length 5-12"]
    names = dict.fromkeys([*first, "length 13-20", "length 21-40", *columns[0], *columns[1]])

    def cell(verdicts):
        residues = sum(sum(v.residues) for v in verdicts) / sum(v.label_length for v in verdicts)
        return f"{recall(verdicts):.2f} / {residues:.2f} ({len(verdicts)})"

    print_header("peptide / residue recall (spectra)", *INSTRUMENTS)
    for name in names:
        print_row(name, *(cell(column[name]) if column.get(name) else "" for column in columns))


if __name__ == "__main__":
    main()
