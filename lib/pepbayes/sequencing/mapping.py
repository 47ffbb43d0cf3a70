"""Find peptides in proteins, with I and L as one residue and whatever the enzyme.

The proteins stream past in batches and are never digested, so memory does not depend on the enzyme.
Each position's next eight residues are packed into an integer; a table of the peptides' hashed
first residues leaves the few positions that are worth comparing.
"""

import math
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

_KEY_RESIDUES = 8
_BITS = 5
_TABLE_BITS = 23
_BATCH_RESIDUES = 200_000
_SEPARATOR = "-"
EFFECTIVE_LETTERS = 15
"""With I as L, two residues of a proteome are the same about one time in so many."""


class Occurrence(NamedTuple):
    """A peptide's first place in a protein. `before` and `after` are `-` at its ends."""

    sequence: str
    accession: str
    start: int
    """From 1."""
    before: str
    after: str


def find_in_proteins(
    sequences: Iterable[str], proteins: Iterable[tuple[str, str]]
) -> Iterator[Occurrence]:
    """`sequences` are distinct and have L for I; `proteins` are accessions and sequences."""
    by_start: dict[str, list[str]] = {}
    for sequence in sequences:
        by_start.setdefault(sequence[:_KEY_RESIDUES], []).append(sequence)
    tables = {length: _table(by_start, length) for length in set(map(len, by_start))}
    for batch in _batches(proteins):
        text = _SEPARATOR.join(["", *(sequence for _, sequence in batch), ""])
        begins = np.cumsum([1, *(len(sequence) + 1 for _, sequence in batch)])
        folded = text.replace("I", "L")
        keys = _pack(folded)
        found: dict[tuple[int, str], Occurrence] = {}
        for length, table in tables.items():
            places = np.flatnonzero(table[_slots(keys, length)])
            owners = np.searchsorted(begins, places, "right") - 1
            for at, owner in zip(places.tolist(), owners.tolist(), strict=True):
                for sequence in by_start.get(folded[at : at + length], ()):
                    if (owner, sequence) not in found and folded.startswith(sequence, at):
                        start, flanks = at - int(begins[owner]) + 1, (at - 1, at + len(sequence))
                        found[owner, sequence] = Occurrence(
                            sequence, batch[owner][0], start, text[flanks[0]], text[flanks[1]]
                        )
        yield from (found[key] for key in sorted(found))


def chance_of_occurring(sequence: str, residues: int) -> float:
    """That unrelated proteins of so many residues hold a sequence of this length."""
    return -math.expm1(-residues / EFFECTIVE_LETTERS ** len(sequence))


def _table(starts: Iterable[str], length: int) -> NDArray[np.bool_]:
    table = np.zeros(1 << _TABLE_BITS, bool)
    keys = _pack("".join(start for start in starts if len(start) == length))[::length]
    table[_slots(keys, length)] = True
    return table


def _pack(text: str) -> NDArray[np.uint64]:
    codes = np.frombuffer(text.encode() + bytes(_KEY_RESIDUES), np.uint8) & 31
    keys = np.zeros(len(text), np.uint64)
    for offset in range(_KEY_RESIDUES):
        keys <<= np.uint64(_BITS)
        keys |= codes[offset : offset + len(text)]
    return keys


def _slots(keys: NDArray[np.uint64], length: int) -> NDArray[np.int64]:
    """Fibonacci hashing of the first so many residues."""
    starts = keys >> np.uint64(_BITS * (_KEY_RESIDUES - length))
    return (starts * np.uint64(0x9E3779B97F4A7C15) >> np.uint64(64 - _TABLE_BITS)).view(np.int64)


def _batches(proteins: Iterable[tuple[str, str]]) -> Iterator[list[tuple[str, str]]]:
    batch, residues = [], 0
    for protein in proteins:
        batch.append(protein)
        if (residues := residues + len(protein[1])) >= _BATCH_RESIDUES:
            yield batch
            batch, residues = [], 0
    if batch:
        yield batch
