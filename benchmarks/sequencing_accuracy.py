"""Recall and honesty of the default sequencer, through the whole pipeline.

    python benchmarks/sequencing_accuracy.py

Each test set is sequenced alone, and again with as many junk spectra. On the two real runs, an
accepted peptide is looked up in the organism's proteome, which the search never sees.
"""

import argparse
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pyarrow.parquet as pq
from sequencing_runs import DATA, INSTRUMENTS, print_header, print_row, run_pipeline

from pepbayes.chemistry.proforma import Peptide
from pepbayes.io.fasta import read_fasta
from pepbayes.io.labels import read_labelled
from pepbayes.io.spectra.mgf import write_mgf
from pepbayes.sequencing.error_rates import q_values
from pepbayes.sequencing.evaluation import ACCEPTED_Q_VALUE, summarise
from pepbayes.tasks.evaluate import judge

RUNS = {
    "QC_Shew_18_02_Excerpt.mzXML.gz": "proteomes/shewanella_oneidensis.fasta.gz",
    "BSA1.mzML.gz": "runs/BSA1.fasta",
}


def sequence(folder, spectra):
    run_pipeline(folder, {"spectra": str(spectra)})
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
    real = sequence(folder / instrument, labelled)
    [judged] = judge(labelled, [folder / instrument]).values()
    write_mgf(folder / "junk.mgf", junk(list(read_labelled(labelled))))
    false = sequence(folder / f"{instrument}_junk", folder / "junk.mgf")
    # A spectrum's probability does not depend on its file, so the two runs can be pooled.
    accepted = (
        q_values(np.nan_to_num(np.r_[real.probability, false.probability])) <= ACCEPTED_Q_VALUE
    )
    return summarise([each.verdict for each in judged]) | {
        "converged": real.converged.mean(),
        "junk_among_accepted": accepted[len(real) :].sum() / accepted.sum(),
    }


def show_run(folder, data, name):
    peptides = sequence(folder / name, data / "runs" / name)
    proteome = "|".join(each.sequence for each in read_fasta(data / RUNS[name])).replace("I", "L")
    for limit in (0.01, 0.05, 0.1):
        accepted = peptides[peptides.q_value <= limit]
        letters = [Peptide.parse(text).sequence for text in accepted.peptide]
        long = np.array([len(each) >= 8 for each in letters], bool)
        found = np.array([each in proteome for each in letters], bool)[long]
        shares = (found.mean(), accepted.probability[long].mean()) if long.any() else (np.nan,) * 2
        print_row(f"`{name}`", len(peptides), limit, long.sum(), *(f"{s:.3f}" for s in shares))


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
        print_header(
            "run", "MS2", "q up to", "accepted, 8+ residues", "in the proteome", "promised"
        )
        for name in RUNS:
            show_run(Path(temporary), data, name)


if __name__ == "__main__":
    main()
