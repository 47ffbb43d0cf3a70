"""Recall and honesty of the default sequencer, through the whole pipeline.

    python benchmarks/sequencing_accuracy.py

Each test set is sequenced alone, and again with as many junk spectra. On the real runs, the answers
are set beside Comet's, and looked up in the organism's proteome, which the search never sees.
"""

import argparse
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow.parquet as pq
from sequencing_runs import DATA, INSTRUMENTS, REAL_RUNS, print_header, print_row, run_pipeline

from pepbayes.chemistry.proforma import Peptide
from pepbayes.io.fasta import read_fasta
from pepbayes.io.labels import read_labelled
from pepbayes.io.spectra.mgf import write_mgf
from pepbayes.sequencing.error_rates import q_values
from pepbayes.sequencing.evaluation import ACCEPTED_Q_VALUE, summarise
from pepbayes.sequencing.results import Identification
from pepbayes.tasks.evaluate import judge
from pepbayes.training.assess import verdict

LONG = 18
SAME = str.maketrans("IN", "LD")
"""Real samples hold deamidated N, which is D. Recall makes no such allowance."""


def sequence(folder, section):
    run_pipeline(folder, section)
    return pq.read_table(folder / "results" / "peptides.parquet").to_pandas()


def junk(spectra):
    """Half have their peaks scattered, and half the precursor of a spectrum of another mass."""
    rng = np.random.default_rng(1)
    for index, spectrum in enumerate(spectra):
        if index % 2:
            mz = np.sort(rng.uniform(spectrum.mz[0], spectrum.mz[-1], len(spectrum.mz)))
            yield spectrum.with_peaks(mz, rng.permutation(spectrum.intensity))
        else:
            far = [each for each in spectra if abs(each.precursor_mz - spectrum.precursor_mz) > 2]
            yield replace(spectrum, precursor_mz=far[rng.integers(len(far))].precursor_mz)


def test_figures(folder, data, instrument):
    labelled = data / instrument / "test" / "test.mgf.gz"
    real = sequence(folder / instrument, {"spectra": str(labelled)})
    [judged] = judge(labelled, [folder / instrument]).values()
    write_mgf(folder / "junk.mgf", junk(list(read_labelled(labelled))))
    false = sequence(folder / f"{instrument}_junk", {"spectra": str(folder / "junk.mgf")})
    accepted = (
        q_values(np.nan_to_num(np.r_[real.probability, false.probability])) <= ACCEPTED_Q_VALUE
    )
    return summarise([each.verdict for each in judged]) | {
        "converged": real.converged.mean(),
        "junk_among_accepted": accepted[len(real) :].sum() / accepted.sum(),
    }


def plain_letters(text):
    return Peptide.parse(text).sequence.translate(SAME)


def show_run(folder, data, name):
    run = REAL_RUNS[name]
    peptides = sequence(folder / name, run.section(data)).dropna(subset="peptide")
    proteome = "|".join(each.sequence for each in read_fasta(data / run.proteome)).translate(SAME)
    letters = peptides.peptide.map(plain_letters)
    peptides = peptides.assign(length=letters.str.len(), known=letters.map(proteome.__contains__))
    matched = beside_comet(peptides, data / run.matches) if run.matches else None
    for limit in (0.01, 0.05):
        accepted = peptides[peptides.q_value <= limit]
        long = accepted[accepted.length >= 8]
        agreed = agreement(matched[matched.q_value <= limit]) if run.matches else np.nan
        shares = (f"{s:.3f}" for s in (long.probability.mean(), long.known.mean(), agreed))
        print_row(name, limit, len(accepted), len(long), *shares)
    if run.matches:
        long = matched.right[matched.label_length >= LONG]
        return (
            f"{name}: {matched.right.mean():.3f} of Comet's {len(matched)}, {long.mean():.3f} long"
        )
    return ""


def agreement(matched):
    return (matched.label.map(plain_letters) == matched.peptide.map(plain_letters)).mean()


def beside_comet(peptides, path):
    """Comet's matches, with the answer for the same scan."""
    scans = peptides.native_id.str.extract(r"(\d+)$")[0].astype(int)
    matches = pd.read_csv(path, sep="\t").rename(columns={"peptide": "label"})
    both = matches.merge(peptides.assign(scan=scans), on="scan", how="left")
    verdicts = [
        verdict(Peptide.parse(label), Identification(peptide=None if pd.isna(found) else found))
        for label, found in zip(both.label, both.peptide, strict=True)
    ]
    return both.assign(
        right=[each.right for each in verdicts], label_length=[v.label_length for v in verdicts]
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--data", type=Path, default=DATA)
    data = parser.parse_args().data
    with tempfile.TemporaryDirectory() as temporary:
        columns = [test_figures(Path(temporary), data, instrument) for instrument in INSTRUMENTS]
        print_header("", *INSTRUMENTS)
        for name in columns[0]:
            print_row(name.replace("_", " "), *(round(each[name] or 0, 3) for each in columns))
        print()
        shares = "promised", "in the proteome", "as Comet, where it has a match"
        print_header("run", "q up to", "accepted", "of 8+ residues", *shares)
        print(*[show_run(Path(temporary), data, name) for name in REAL_RUNS], sep="\n")


if __name__ == "__main__":
    main()
