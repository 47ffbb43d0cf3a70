"""Proteins and their decoys as one text, with the places where a peptide may start and end.

    text   * M S T K A E L R G D * ... | * M T S K L E A R D G * ...
           <-------- targets --------> | <-------- decoys -------->

A decoy has the residues between cleavage sites reversed. So the stretch at the same place in the
other half has the same mass, ends and missed cleavages: a wrong match is as likely to be either.
"""

from collections.abc import Sequence
from math import ceil, log
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pepbayes.chemistry.enzymes import Enzyme
from pepbayes.sequencing.alphabet import LETTERS
from pepbayes.sequencing.mapping import EFFECTIVE_LETTERS

Bytes = NDArray[np.uint8]

REFERENCE_LETTERS = LETTERS + "UO"
BREAK = len(REFERENCE_LETTERS)
"""The code of what no peptide crosses: a protein's end, a stop, or a letter of unknown mass."""

MAY_START, MAY_END, CUT, PROTEIN_START = 1, 2, 4, 8
"""Flags of the bond before a residue. `CUT` is a site of the enzyme."""

_STOP = "*"


class Proteome(NamedTuple):
    """All but `protein_starts` by position, the targets and then the decoys."""

    text: Bytes
    """ASCII, as the FASTA has it."""
    letters: Bytes
    """Positions in `REFERENCE_LETTERS`, where I is L; or `BREAK`."""
    bonds: Bytes
    protein_starts: NDArray[np.int64]


def make_proteome(sequences: Sequence[str], enzyme: Enzyme | None) -> Proteome:
    """Without an enzyme, a peptide may start and end anywhere."""
    text = np.frombuffer(_STOP.join(["", *sequences, ""]).replace("J", "L").encode(), np.uint8)
    stop = _among(text, _STOP)
    first = np.roll(stop, 1)
    after_methionine = np.roll(first & _among(text, "M"), 1)
    fixed = stop | np.roll(after_methionine, -1) | (_codes(text) == BREAK)
    bonds = np.uint8(PROTEIN_START | MAY_START) * (first | after_methionine)
    bonds |= np.uint8(MAY_END) * stop
    if enzyme:
        cut_after = _among(text, enzyme.after) & ~np.roll(_among(text, enzyme.not_before), -1)
        cut_before = _among(text, enzyme.before)
        bonds |= np.uint8(MAY_START | MAY_END | CUT) * (np.roll(cut_after, 1) | cut_before)
        fixed |= cut_after | cut_before
    else:
        bonds |= np.uint8(MAY_START | MAY_END)
    both = np.concatenate([text, _reverse_between(text, fixed)])
    starts = np.cumsum([1, *(len(sequence) + 1 for sequence in sequences)])[:-1]
    return Proteome(both, _codes(both), np.tile(bonds, 2), starts)


def is_decoy(proteome: Proteome, starts: NDArray[np.int64]) -> NDArray[np.bool_]:
    """Whether each position lies among the decoys."""
    return starts >= len(proteome.text) // 2


def locate(
    proteome: Proteome, starts: NDArray[np.int64]
) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """The protein of each position and its place there, from 0. A decoy has its target's."""
    targets = starts % (len(proteome.text) // 2)
    proteins = np.searchsorted(proteome.protein_starts, targets, "right") - 1
    return proteins, targets - proteome.protein_starts[proteins]


def open_ends(
    proteome: Proteome, starts: NDArray[np.int64], lengths: NDArray[np.int64] | int
) -> NDArray[np.int64]:
    """How many of each stretch's two ends the enzyme does not explain."""
    start_is_open = proteome.bonds[starts] & MAY_START == 0
    return start_is_open.astype(np.int64) + (proteome.bonds[starts + lengths] & MAY_END == 0)


def shortest_unique(proteome: Proteome, share: float = 1.0) -> int:
    """The length from which the targets hold at most a fifth of all sequences by chance.

    A shorter match says little about the protein, and its decoy is too often a target as well.
    Only this `share` of the stretches count.
    """
    return ceil(log(5 * share * len(proteome.text) / 2, EFFECTIVE_LETTERS))


def stretch(proteome: Proteome, start: int, length: int) -> str:
    """The letters at a position."""
    return proteome.text[start : start + length].tobytes().decode()


def _among(text: Bytes, letters: str) -> NDArray[np.bool_]:
    table = np.zeros(256, bool)
    table[list(letters.encode())] = True
    return table[text]


def _codes(text: Bytes) -> Bytes:
    table = np.full(256, BREAK, np.uint8)
    table[list(REFERENCE_LETTERS.encode())] = range(BREAK)
    table[ord("I")] = table[ord("L")]
    return table[text]


def _reverse_between(text: Bytes, fixed: NDArray[np.bool_]) -> Bytes:
    """Each residue moves to its mirror image between the fixed ones on either side."""
    places = np.arange(len(text), dtype=np.int32)
    mirrored = np.maximum.accumulate(np.where(fixed, places, 0))
    mirrored += np.minimum.accumulate(np.where(fixed, places, len(text))[::-1])[::-1]
    return text[mirrored - places]
