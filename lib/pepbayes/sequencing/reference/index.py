"""Two ways into a proteome, built once and shared by all the chunks.

By mass: every peptide that the enzyme explains, so that none is missed however poor the spectrum.
By word: every position under its next five letters. The words that start alike lie together, so
one table serves tags of three, four and five. It leads to what no list of peptides could hold in
memory: those with other ends or with none, and those that differ from the protein.
"""

from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from pepbayes.jit import tight_kernel
from pepbayes.sequencing.alphabet import LETTERS
from pepbayes.sequencing.reference.proteome import (
    BREAK,
    CUT,
    MAY_END,
    MAY_START,
    Bytes,
    Proteome,
    open_ends,
    shortest_unique,
)
from pepbayes.sequencing.settings import MAX_LENGTH
from pepbayes.spectrum import Floats

Ints = NDArray[np.int64]
Spans = TypeVar("Spans", int, Ints)

WORD_LENGTH = 5
RADIX = len(LETTERS) + 1
"""A word's last digit stands for any other letter, and for a break."""
MISSED_CLEAVAGES = 2
"""Of the peptides listed by mass. Those with more are found by their words."""
LENGTH_BITS = 6
"""A span is a stretch of the proteome as one integer: its start, then so many bits of length."""

_ROUNDING_DA = 0.001
_READ_AHEAD = 128
_SPECIFIC_SHARE = 0.02
"""Of the stretches, those that an enzyme cuts at both ends."""


class ProteomeIndex(NamedTuple):
    """The peptides by mass are those of the targets: each one's decoy has the same mass."""

    proteome: Proteome
    word_starts: NDArray[np.int32]
    word_positions: NDArray[np.int32]
    peptide_masses: NDArray[np.float32]
    peptide_spans: Ints

    def to_arrays(self) -> dict[str, NDArray[np.generic]]:
        """By name, to be stored."""
        return self.proteome._asdict() | dict(zip(self._fields[1:], self[1:], strict=True))

    @classmethod
    def from_arrays(cls, arrays: dict[str, NDArray[np.generic]]) -> "ProteomeIndex":
        """The inverse of `to_arrays`."""
        proteome = Proteome._make(arrays[name] for name in Proteome._fields)
        return cls._make([proteome, *(arrays[name] for name in cls._fields[1:])])


def make_index(proteome: Proteome, letter_masses: Floats) -> ProteomeIndex:
    """`letter_masses` have the fixed modifications. Without an enzyme no peptides are listed."""
    word_starts = np.zeros(RADIX**WORD_LENGTH + 1, np.int32)
    word_positions = np.empty(len(proteome.letters), np.int32)
    _sort_words(proteome.letters, word_starts, word_positions)
    masses, spans = np.empty(0, np.float32), np.empty(0, np.int64)
    if not (proteome.bonds & MAY_START).all():
        count = _digest(proteome, letter_masses, masses, spans)
        masses, spans = np.empty(count, np.float32), np.empty(count, np.int64)
        _digest(proteome, letter_masses, masses, spans)
    order = np.argsort(masses, kind="stable")
    return ProteomeIndex(proteome, word_starts, word_positions, masses[order], spans[order])


def shortest_matches(index: ProteomeIndex) -> tuple[int, int]:
    """The fewest residues of any match, and of one that the enzyme explains."""
    share = _SPECIFIC_SHARE if len(index.peptide_spans) else 1.0
    loose, specific = shortest_unique(index.proteome), shortest_unique(index.proteome, share)
    return max(WORD_LENGTH, loose), max(WORD_LENGTH, specific)


def unpack(spans: Spans) -> tuple[Spans, Spans]:
    """The starts and the lengths."""
    return spans >> LENGTH_BITS, spans % (1 << LENGTH_BITS)


def spans_by_mass(index: ProteomeIndex, lows: Floats, highs: Floats) -> Ints:
    """The listed peptides and their decoys with a mass in any of these ranges."""
    firsts = index.peptide_masses.searchsorted((lows - _ROUNDING_DA).astype(np.float32))
    lasts = index.peptide_masses.searchsorted((highs + _ROUNDING_DA).astype(np.float32))
    ranges = zip(firsts.tolist(), lasts.tolist(), strict=True)
    targets = np.concatenate([index.peptide_spans[first:last] for first, last in ranges])
    return np.concatenate([targets, targets + (len(index.proteome.text) // 2 << LENGTH_BITS)])


def word_ranges(index: ProteomeIndex, words: Ints, length: int) -> tuple[Ints, Ints]:
    """Where in `word_positions` each word of so many letters starts and ends."""
    width = RADIX ** (WORD_LENGTH - length)
    firsts, lasts = index.word_starts[words * width], index.word_starts[(words + 1) * width]
    return firsts.astype(np.int64), lasts.astype(np.int64)


def occurrences(index: ProteomeIndex, start: int, length: int) -> Ints:
    """The places of a stretch in its own half, with I as L, that the enzyme explains best."""
    letters, half = index.proteome.letters, len(index.proteome.letters) // 2
    wanted = letters[start : start + length]
    word = int(np.minimum(wanted[:WORD_LENGTH], RADIX - 1) @ RADIX ** np.arange(WORD_LENGTH)[::-1])
    found = index.word_positions[index.word_starts[word] : index.word_starts[word + 1]]
    found = found[(found >= half) == (start >= half)].astype(np.int64)
    same = letters.take(found[:, None] + np.arange(length), mode="clip") == wanted
    found = found[same.all(axis=1)]
    unexplained = open_ends(index.proteome, found, length)
    return found[unexplained == unexplained.min()]


@tight_kernel
def read_ahead(column: Bytes, spans: Ints, at: int, sink: Bytes) -> None:
    """Every so many spans, bring the next ones' part of a column into the cache.

    Spans of one mass lie all over the proteome, and work on each would first wait for memory.
    Reads with no branch between them wait together. Their sum is stored, or they would be dropped.
    """
    if at % _READ_AHEAD == 0:
        total = 0
        for span in spans[at : at + _READ_AHEAD]:
            total += column[span >> LENGTH_BITS]
        sink[0] = total


@tight_kernel
def _sort_words(letters: Bytes, starts: NDArray[np.int32], positions: NDArray[np.int32]) -> None:
    """A counting sort. Filled from the back, each word's positions ascend."""
    for filling in range(2):
        word = 0
        for position in range(len(letters) - 1, -1, -1):
            word = min(letters[position], RADIX - 1) * RADIX ** (WORD_LENGTH - 1) + word // RADIX
            if filling:
                starts[word] -= 1
                positions[starts[word]] = position
            else:
                starts[word] += 1
        for word in range(1, 0 if filling else len(starts)):
            starts[word] += starts[word - 1]


@tight_kernel
def _digest(
    proteome: Proteome, letter_masses: Floats, masses: NDArray[np.float32], spans: Ints
) -> int:
    """Count the targets' peptides, and write as many as there is room for."""
    letters, bonds, count = proteome.letters, proteome.bonds, 0
    for start in range(len(letters) // 2):
        end, mass, cuts = start, 0.0, 0
        while bonds[start] & MAY_START and letters[end] != BREAK and end - start < MAX_LENGTH:
            mass, end = mass + letter_masses[letters[end]], end + 1
            if bonds[end] & MAY_END and end - start >= WORD_LENGTH:
                if count < len(spans):
                    masses[count], spans[count] = mass, (start << LENGTH_BITS) + end - start
                count += 1
            cuts += bonds[end] & CUT > 0
            if cuts > MISSED_CLEAVAGES:
                break
    return count
