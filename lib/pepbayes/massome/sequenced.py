"""Sequenced peptides, found in the index: evidence for their proteins, and forms of their own."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np

from pepbayes.massome.answers import PeakName
from pepbayes.massome.index import PIECE, Index

MIN_RESIDUES = 5
_EVIDENT_RESIDUES = 7  # a shorter peptide is in a proteome by chance
_MAX_PLACES = 200
_RESIDUE_CHANCE = 1 / 15  # that two residues of natural proteins are the same


class Sequenced(NamedTuple):
    pieces: np.ndarray
    """As `PIECE`."""
    proteins: np.ndarray
    """How many peptides each protein has, weighted by probability and shared ones divided."""


def locate(index: Index, sequences: Iterable[str]) -> dict[str, list[int]]:
    """Where each sequence starts in the index, with I and L alike."""
    residues = np.where(index.residues == ord("I"), ord("L"), index.residues)
    text = residues.tobytes()
    by_prefix = defaultdict(list)
    for sequence in sequences:
        if len(sequence) >= MIN_RESIDUES:
            letters = sequence.replace("I", "L").encode()
            by_prefix[int(_prefixes(np.frombuffer(letters, np.uint8))[0])].append(
                (sequence, letters)
            )
    wanted = np.zeros(32**MIN_RESIDUES, bool)
    wanted[list(by_prefix)] = True
    prefixes = _prefixes(residues)
    hits = np.flatnonzero(wanted[prefixes])
    places: dict[str, list[int]] = defaultdict(list)
    for at, prefix in zip(hits.tolist(), prefixes[hits].tolist(), strict=True):
        for sequence, letters in by_prefix[prefix]:
            if text.startswith(letters, at) and len(places[sequence]) < _MAX_PLACES:
                places[sequence].append(at)
    return dict(places)


def weigh_sequenced(
    index: Index, probabilities: Mapping[str, float], places: Mapping[str, list[int]]
) -> Sequenced:
    pieces = np.array(
        [
            (at, at + len(sequence), probability / len(places[sequence]))
            for sequence, probability in probabilities.items()
            for at in places.get(sequence, ())
        ],
        PIECE,
    )
    long = pieces[pieces["end"] - pieces["start"] >= _EVIDENT_RESIDUES]
    proteins = np.bincount(index.protein_at(long["start"]), long["weight"], len(index.accessions))
    return Sequenced(pieces, proteins)


def name_by_sequence(
    index: Index, sequence: str, places: list[int], probability: float, priors: np.ndarray
) -> list[PeakName]:
    """The proteins that hold a peak's own peptide, at charge 1 and without a mass.

    A wrong sequence is seldom in the proteome, so being there makes the sequence more probable.
    """
    by_chance = -np.expm1(-len(index.residues) * _RESIDUE_CHANCE ** len(sequence))
    right = probability / (probability + (1 - probability) * by_chance or 1)
    proteins, firsts = np.unique(index.protein_at(np.array(places)), return_index=True)
    chances = (right * priors[proteins] / priors[proteins].sum()).tolist()
    answers = [
        PeakName(
            int(protein), places[k], places[k] + len(sequence), 0, "", 1, np.nan, chance, chance
        )
        for protein, k, chance in zip(proteins, firsts, chances, strict=True)
    ]
    return sorted(answers, key=lambda answer: -(answer.probability or 0))


def _prefixes(residues: np.ndarray) -> np.ndarray:
    """The first residues from each position on, as one number."""
    count = max(len(residues) - MIN_RESIDUES + 1, 0)
    codes = np.zeros(count, np.int32)
    for offset in range(MIN_RESIDUES):
        codes <<= 5
        codes |= residues[offset : offset + count] & 31
    return codes
