"""Estimate what the published models take from tables that their papers do not print.

    python tools/build_published_constants.py ../shared/data

Residue pairs come from four proteomes. Cleavage and presence come from the doubly charged ion-trap
training spectra, which are of the kind that the papers used.
"""

import json
import sys
from pathlib import Path

import numpy as np

from pepbayes.chemistry.fragments import IonType
from pepbayes.chemistry.proforma import Peptide
from pepbayes.config.ion_types import PUBLISHED_OFFSETS
from pepbayes.io.fasta import read_fasta
from pepbayes.io.labels import read_labelled
from pepbayes.sequencing.alphabet import LETTERS
from pepbayes.sequencing.ion_statistics import ion_ladders, nearest_distances
from pepbayes.sequencing.published.priors import CONSTANTS, PUBLISHED_PRESENCE, count_pairs
from pepbayes.signal.remove_precursor import remove_precursor
from pepbayes.signal.threshold import threshold_peaks

TOLERANCE_DA = 0.5
PRIOR_BONDS = 10
"""A rare pair is drawn towards the product of its two residues' means, as by so many bonds."""


def cleavage(spectra):
    """The geometric mean of the b and y ions' mean relative abundance, scaled to 0 to 1."""
    sums, counts = np.zeros((2, len(LETTERS), len(LETTERS))), np.zeros((len(LETTERS),) * 2)
    for spectrum, peptide in spectra:
        b, y = ion_ladders(peptide, map(IonType.parse, "by"))
        near = np.abs(np.stack([b, y[::-1]])[..., None] - spectrum.mz) <= TOLERANCE_DA
        heights = (near * spectrum.intensity).max(axis=2)
        codes = [LETTERS.index(letter) for letter in peptide.sequence.replace("I", "L")]
        np.add.at(counts, (codes[:-1], codes[1:]), 1)
        for kind in range(2):
            np.add.at(sums[kind], (codes[:-1], codes[1:]), heights[kind] / max(heights.max(), 1e-9))
    means = []
    for total in sums:
        rows, columns = (total.sum(axis) / counts.sum(axis) for axis in (1, 0))
        expected = np.outer(rows, columns) * counts.sum() / total.sum()
        means.append((total + PRIOR_BONDS * expected) / (counts + PRIOR_BONDS))
    table = np.sqrt(means[0] * means[1])
    return (table - table.min()) / np.ptp(table)


def presence(spectra, name):
    """The share of 1st, 2nd, 3rd and later ions that have a peak above the threshold."""
    found = [[] for _ in range(4)]
    for spectrum, peptide in spectra:
        [ions] = ion_ladders(peptide, [IonType.parse(name)])
        for held, distance in enumerate(nearest_distances(spectrum.mz, ions)):
            found[min(held, 3)].append(distance <= TOLERANCE_DA)
    return [round(max(float(np.mean(each)), 0.01), 2) for each in found]


def main(data):
    fastas = [*sorted(data.glob("proteomes/*")), data / "massome/human_swissprot.fasta.gz"]
    pairs = [count_pairs(protein.sequence for protein in read_fasta(path)) for path in fastas]
    spectra = [
        (remove_precursor(spectrum), Peptide.parse(spectrum.label))
        for path in sorted(data.glob("ion_trap/train/*"))
        for spectrum in read_labelled(path)
        if spectrum.charges == (2,)
    ]
    thresholded = [(threshold_peaks(spectrum), peptide) for spectrum, peptide in spectra]
    others = [name for name in PUBLISHED_OFFSETS if name not in PUBLISHED_PRESENCE]
    constants = {
        "version": 1,
        "letters": LETTERS,
        "pair_counts": np.rint(sum(1e6 * each / each.sum() for each in pairs)).astype(int).tolist(),
        "cleavage": cleavage(spectra).round(2).tolist(),
        "presence": {name: presence(thresholded, name) for name in others},
    }
    CONSTANTS.write_text(json.dumps(constants).replace("], ", "],\n ") + "\n")
    print(f"{len(spectra)} spectra, {len(fastas)} proteomes: {CONSTANTS}")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
