"""The set of peptides that a chain moves in: those of the precursor's mass."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pepbayes.jit import tight_kernel
from pepbayes.sequencing.alphabet import FIRST, LAST, MIDDLE, Alphabet, Codes
from pepbayes.spectrum import Floats


class Space(NamedTuple):
    """Peptides whose residue masses sum to between `low` and `high`.

    The window is on the whole peptide, so mass error cannot build up along a chain of moves.
    """

    masses: Floats
    allowed: NDArray[np.bool_]
    low: float
    high: float
    min_length: int
    max_length: int


class Blocks(NamedTuple):
    """Every run of one to three tokens, by ascending mass."""

    masses: Floats
    codes: Codes
    lengths: NDArray[np.uint8]
    cumulative_weight: Floats
    """A block weighs one over its number of orderings. Starts with 0."""


def make_space(alphabet: Alphabet, low: float, high: float, lengths: tuple[int, int]) -> Space:
    """The peptides over an alphabet with residue masses summing to between `low` and `high`."""
    shortest, longest = lengths
    return Space(
        alphabet.masses, alphabet.allowed, float(low), float(high), max(shortest, 2), longest
    )


def make_blocks(alphabet: Alphabet) -> Blocks:
    """List the runs of up to three tokens that can stand somewhere in a peptide."""
    first, middle, last = alphabet.allowed
    opening, inner, closing = map(np.flatnonzero, (first | middle, middle, middle | last))
    runs = [
        np.stack(np.meshgrid(*columns), axis=-1).reshape(-1, len(columns))
        for columns in ([np.arange(len(first))], [opening, closing], [opening, inner, closing])
    ]
    masses = np.concatenate([alphabet.masses[run].sum(axis=1) for run in runs])
    codes = np.concatenate([np.pad(run, ((0, 0), (0, 3 - run.shape[1]))) for run in runs])
    lengths = np.concatenate([np.full(len(run), run.shape[1]) for run in runs])
    weights = np.concatenate([1 / _orderings(run) for run in runs])
    order = np.argsort(masses, kind="stable")
    return Blocks(
        masses[order],
        codes[order].astype(np.uint8),
        lengths[order].astype(np.uint8),
        np.concatenate([[0.0], np.cumsum(weights[order])]),
    )


def _orderings(runs: NDArray[np.int64]) -> NDArray[np.int64]:
    distinct = 1 + (np.diff(np.sort(runs, axis=1), axis=1) != 0).sum(axis=1)
    by_distinct = {1: [0, 1], 2: [0, 1, 2], 3: [0, 1, 3, 6]}[runs.shape[1]]
    return np.array(by_distinct)[distinct]


@tight_kernel
def mass_of(space: Space, peptide: Codes) -> float:
    """The sum of the residue masses."""
    total = 0.0
    for code in peptide:
        total += space.masses[code]
    return total


@tight_kernel
def contains(space: Space, peptide: Codes) -> bool:
    """Whether the peptide's length, mass and terminal tokens fit."""
    length = len(peptide)
    if not space.min_length <= length <= space.max_length:
        return False
    if not (space.allowed[FIRST, peptide[0]] and space.allowed[LAST, peptide[length - 1]]):
        return False
    for position in range(1, length - 1):
        if not space.allowed[MIDDLE, peptide[position]]:
            return False
    return space.low <= mass_of(space, peptide) <= space.high


@tight_kernel
def count_below(ascending: Floats, value: float) -> int:
    """How many entries are less than the value, by bisection."""
    start, size = 0, len(ascending)
    while size > 1:
        half = size // 2
        start += half * (ascending[start + half - 1] < value)
        size -= half
    return start + (size == 1 and ascending[start] < value)
