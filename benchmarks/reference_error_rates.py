"""Are the error rates of a search with a reference true, for each origin?

    python benchmarks/reference_error_rates.py [--work FOLDER]

Labelled spectra are searched with their peptides in a proteome, changed in it, and left out, and
without being told of their modifications. The Erwinia run is searched with a foreign proteome
beside its own, and with its own proteins changed and removed; there the confident matches of the
first search stand for the truth. Finished runs are kept in FOLDER.
"""

import argparse
from pathlib import Path

import numpy as np
import pyarrow.parquet as pq
from reference_runs import RUNS, YEAST, answers, proteins, search, write_fasta
from sequencing_runs import DATA, print_header, print_row

from pepbayes.chemistry.elements import PROTON, WATER
from pepbayes.chemistry.proforma import Peptide
from pepbayes.io.labels import read_labelled
from pepbayes.io.schemas.sequence import PEPTIDES
from pepbayes.io.tables import read_metadata
from pepbayes.training.reference import substitute

SEED = 1
ION_TOLERANCE_DA = 0.02


def is_right(peptide, truth):
    """Every residue within 0.1 Da of the label's."""
    ours, theirs = (Peptide.parse(each).residue_masses() for each in (peptide, truth))
    return len(ours) == len(theirs) and np.allclose(ours, theirs, atol=0.1)


def ions_seen(peptide, spectrum):
    """A plain count of singly charged b and y ions, which owes nothing to our score."""
    prefixes = np.cumsum(Peptide.parse(peptide).residue_masses())
    mz = np.concatenate([prefixes[:-1], prefixes[-1] - prefixes[:-1] + WATER]) + PROTON
    return (np.abs(np.subtract.outer(mz, spectrum.mz)).min(axis=1) < ION_TOLERANCE_DA).sum()


def print_origins(name, rows, wrong, disputed=False):
    """`wrong` holds an estimate for each row. Where `disputed`, it has more ions than the truth."""
    for origin, own in rows.assign(wrong=wrong, disputed=disputed).groupby("origin"):
        cells = []
        for kept in (own[own.q_value <= level] for level in (0.01, 0.05)):
            doubt = f" ({kept.disputed.sum()})" * bool(kept.disputed.any())
            cells += [len(kept), f"{kept.wrong.sum():.0f}{doubt}"]
        if cells[-2]:
            print_row(name, origin, *cells)


def labelled(folder, rng):
    path = DATA / "high_resolution" / "test" / "test.mgf.gz"
    spectra = list(read_labelled(path))
    labels = [spectrum.label for spectrum in spectra]
    peptides = [Peptide.parse(label).sequence for label in labels]
    background = proteins(DATA / "proteomes" / "escherichia_coli.fasta.gz")
    for peptide in peptides:  # a few are of this organism, and must not be there twice
        background = {name: each for name, each in background.items() if peptide not in each}
    unlisted = {"fixed_modifications": [], "variable_modifications": []}
    added = {
        "peptides added": (peptides, {}),
        "modifications not listed": (peptides, unlisted),
        "one residue changed": ([substitute(peptide, rng) for peptide in peptides], {}),
        "left out": ([], {}),
    }
    shares = {}
    for name, (own, options) in added.items():
        entries = background | {f"added{at}": f"MSAK{each}AGK" for at, each in enumerate(own)}
        reference = write_fasta(folder / f"{name}.fasta", entries)
        _, rows = search(folder / name, {"spectra": str(path), "reference": reference, **options})
        right, alone = (
            np.array([is_right(each, labels[at]) for at, each in column.items()])
            for column in (rows.peptide, rows.de_novo_peptide)
        )
        shares[name], shares["de novo alone"] = right.sum() / len(labels), alone.sum() / len(labels)
        disputed = [
            ions_seen(each, spectra[at]) > ions_seen(labels[at], spectra[at])
            for at, each in rows.peptide.items()
        ]
        print_origins(f"Labelled, {name}", rows, ~right, ~right & disputed)
    return shares


def entrapped(folder, rng):
    """Each protein gets a foreign tail as long as itself, so it shares what the run learns of it.

    The tail is shuffled yeast. A wrong match is as likely to fall in it as in the protein.
    """
    run, foreign = RUNS["Erwinia"], "".join(proteins(YEAST).values())
    own, start, entries = proteins(DATA / run.proteome), 0, {}
    for name, sequence in own.items():
        tail = "".join(rng.permutation(list(foreign[start : start + len(sequence)])))
        entries[name], start = f"{sequence}*{tail}", start + len(sequence)
    reference = write_fasta(folder / "entrapment.fasta", entries)
    _, rows = search(folder / "entrapment", run.section(reference=reference))
    text, matches = "*".join(own.values()).replace("I", "L"), _matches(folder / "entrapment")
    second = answers(folder / "entrapment", "other_peptides").assign(origin="second peptide")
    for table, rank in ((rows[rows.origin != "de_novo"], 1), (second, 2)):
        parents = matches[matches["rank"] == rank].sequence[table.index].str.replace("I", "L")
        print_origins("Erwinia, entrapment", table, [2 * (each not in text) for each in parents])
    return rows[rows.confident & (rows.origin == "reference")]


def tampered(folder, truth, rng):
    """A third of the proteins are removed, and in a third each found peptide has a substitution."""
    run = RUNS["Erwinia"]
    entries = proteins(DATA / run.proteome)
    fates = dict(zip(entries, rng.integers(3, size=len(entries)), strict=True))
    for row in truth.drop_duplicates("letters").itertuples():
        peptide = Peptide.parse(row.peptide).sequence
        for name in (name for name in row.proteins if fates[name] == 1):
            entries[name] = entries[name].replace(
                peptide, substitute(peptide[:-1], rng) + peptide[-1]
            )
    kept = {name: sequence for name, sequence in entries.items() if fates[name] != 2}
    reference = write_fasta(folder / "tampered.fasta", kept)
    rows = search(folder / "tampered", run.section(reference=reference))[1].loc[truth.index]
    wrong = [not is_right(*pair) for pair in zip(rows.peptide, truth.peptide, strict=True)]
    print_origins("Erwinia, changed and removed", rows, wrong)


def wrong_reference(folder):
    _, rows = search(folder / "wrong", RUNS["Shewanella"].section(reference=str(YEAST)))
    warnings = read_metadata(folder / "wrong" / "results" / "peptides.parquet", PEPTIDES)[
        "warnings"
    ]
    matched = (rows.confident & (rows.origin != "de_novo")).sum()
    likely = rows[rows.de_novo_probability >= 0.5]
    standing = (likely.origin == "de_novo").sum()
    print(
        f"Shewanella against yeast: {matched} confident matches; {standing} "
        f"of {len(likely)} likely de novo answers stand; warnings: {warnings}"
    )


def _matches(folder):
    return pq.read_table(folder / "results" / "matches.parquet").to_pandas().set_index("index")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--work", type=Path, default=Path("build/reference_error_rates"))
    (folder := parser.parse_args().work.resolve()).mkdir(parents=True, exist_ok=True)
    rng = np.random.default_rng(SEED)
    print_header("Search", "Origin", "q ≤ 0.01", "Wrong", "q ≤ 0.05", "Wrong")
    shares = labelled(folder, rng)
    tampered(folder, entrapped(folder, rng), rng)
    print("\nIn brackets, those that have more b and y ions than their label.")
    print("Right, of the labelled:", ", ".join(f"{n} {s:.1%}" for n, s in shares.items()))
    wrong_reference(folder)


if __name__ == "__main__":
    main()
