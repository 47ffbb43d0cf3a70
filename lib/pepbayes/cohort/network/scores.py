"""Bayesian Dirichlet scores (Alterovitz's equation 5), counted with bit sets.

Each state of each node is a set of samples, 64 to a word:

    bits[word, first[node] + state]     bit i: sample 64 * word + i is in that state

A cell of a contingency table is then an AND and a population count. `scores_with_each` fixes the
child and its parents and runs along a row of `bits`, so it scores every further parent in one
vectorised pass. The gamma functions are looked up by count.
"""

from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pepbayes.jit import kernel
from pepbayes.spectrum import Floats

Ints = NDArray[np.int64]
Words = NDArray[np.uint64]
Score = Literal["bdeu", "k2"]


class Columns(NamedTuple):
    """Discrete variables as sets of samples."""

    bits: Words
    first: Ints
    """Where each node's states start, and then their total."""


class Dirichlet(NamedTuple):
    """The prior counts `a`, as tables of `ln gamma(a + n) - ln gamma(a)` against the count `n`."""

    sizes: Ints
    """Ascending keys to the tables: for BDeu a number of cells, for K2 the prior count itself."""
    log_rising: Floats
    equivalent: bool
    """True for BDeu."""


def pack(states: Ints, arities: Ints) -> Columns:
    """Bit sets for a matrix of samples by nodes."""
    first = np.concatenate([[0], np.cumsum(arities)]).astype(np.int64)
    member = np.zeros((first[-1], -(-len(states) // 64) * 64), dtype=np.bool_)
    member[first[:-1] + states, np.arange(len(states))[:, None]] = True
    return Columns(np.packbits(member, axis=1).view(np.uint64).T.copy(), first)


def dirichlet(
    score: Score, prior_samples: float, arities: Ints, max_parents: int, samples: int
) -> Dirichlet:
    """Tables for every family of up to `max_parents` parents."""
    distinct, counts = np.unique(arities, return_counts=True)
    sizes = {1, *distinct.tolist()}
    if score == "bdeu":
        families = {(1, 0)}
        for arity, count in zip(distinct.tolist(), counts.tolist(), strict=True):
            families = {
                (cells * arity**more, nodes + more)
                for cells, nodes in families
                # Scans also pass over a family's own members.
                for more in range(min(count + 1, max_parents + 1 - nodes) + 1)
            }
        sizes = {cells for cells, _ in families}
    keys = np.array(sorted(sizes), dtype=np.int64)
    prior_counts = prior_samples / keys if score == "bdeu" else keys.astype(np.float64)
    log_rising = np.zeros((len(keys), samples + 1))
    np.cumsum(np.log(prior_counts[:, None] + np.arange(samples)), axis=1, out=log_rising[:, 1:])
    return Dirichlet(keys, log_rising, score == "bdeu")


@kernel
def select(data: Columns, nodes: Ints) -> Columns:
    """The columns of some nodes."""
    first = np.zeros(len(nodes) + 1, dtype=np.int64)
    for place, node in enumerate(nodes):
        first[place + 1] = first[place] + data.first[node + 1] - data.first[node]
    bits = np.empty((len(data.bits), first[-1]), dtype=np.uint64)
    for word in range(len(bits)):
        for place, node in enumerate(nodes):
            for state in range(first[place + 1] - first[place]):
                bits[word, first[place] + state] = data.bits[word, data.first[node] + state]
    return Columns(bits, first)


@kernel
def family_score(data: Columns, prior: Dirichlet, child: int, parents: Ints) -> float:
    """The log marginal likelihood of a child given its parents."""
    everyone = np.full((len(data.bits), 1), ~np.uint64(0))
    return scores_with_each(data, prior, child, parents, Columns(everyone, np.arange(2)))[0]


@kernel
def scores_with_each(
    data: Columns, prior: Dirichlet, child: int, parents: Ints, extra: Columns
) -> Floats:
    """The family's score with each node of `extra` as one more parent."""
    groups, combinations = _split(data, parents)
    arity = data.first[child + 1] - data.first[child]
    cell_table, row_table = _table_starts(prior, combinations, arity, extra.first)
    log_rising, width = prior.log_rising.reshape(-1), extra.bits.shape[1]
    by_state = np.zeros(width)
    cell, row = np.zeros(width, dtype=np.uint64), np.zeros(width, dtype=np.uint64)
    for group in range(len(groups)):
        for state in range(data.first[child], data.first[child + 1]):
            for word in range(len(data.bits)):
                samples = groups[group, word] & data.bits[word, state]
                if samples:
                    for column in range(width):
                        cell[column] += _count_bits(samples & extra.bits[word, column])
            for column in range(width):
                by_state[column] += log_rising[cell_table[column] + cell[column]]
                row[column] += cell[column]
                cell[column] = 0
        for column in range(width):
            by_state[column] -= log_rising[row_table[column] + row[column]]
            row[column] = 0
    scores = np.zeros(len(extra.first) - 1)
    for node in range(len(scores)):
        for column in range(extra.first[node], extra.first[node + 1]):
            scores[node] += by_state[column]
    return scores


@kernel
def _split(data: Columns, parents: Ints) -> tuple[Words, int]:
    """The samples in each combination of parent states that occurs, and how many are possible."""
    groups, combinations = np.full((1, len(data.bits)), ~np.uint64(0)), 1
    for parent in parents:
        arity = data.first[parent + 1] - data.first[parent]
        finer, count = np.empty((len(groups) * arity, len(data.bits)), dtype=np.uint64), 0
        for group in range(len(groups)):
            for state in range(data.first[parent], data.first[parent + 1]):
                occupied = np.uint64(0)
                for word in range(len(data.bits)):
                    finer[count, word] = groups[group, word] & data.bits[word, state]
                    occupied |= finer[count, word]
                count += occupied != 0
        groups, combinations = finer[:count], combinations * arity
    return groups, combinations


@kernel
def _table_starts(
    prior: Dirichlet, combinations: int, arity: int, first: Ints
) -> tuple[Words, Words]:
    """For each state of an extra parent, the offsets of its tables for cells and for rows."""
    cells, rows = np.empty(first[-1], dtype=np.uint64), np.empty(first[-1], dtype=np.uint64)
    previous = cell = row = 0
    for node in range(len(first) - 1):
        states = first[node + 1] - first[node]
        if states != previous:
            previous, size = states, combinations * states
            cell = _table_start(prior, size * arity if prior.equivalent else 1)
            row = _table_start(prior, size if prior.equivalent else arity)
        for column in range(first[node], first[node + 1]):
            cells[column], rows[column] = cell, row
    return cells, rows


@kernel
def _table_start(prior: Dirichlet, size: int) -> int:
    table = 0
    while table < len(prior.sizes) - 1 and prior.sizes[table] < size:
        table += 1
    return table * prior.log_rising.shape[1]


@kernel
def _count_bits(word: np.uint64) -> np.uint64:
    """The compiler turns this idiom into one instruction."""
    twos, fours = np.uint64(0x5555555555555555), np.uint64(0x3333333333333333)
    word = word - ((word >> np.uint64(1)) & twos)
    word = (word & fours) + ((word >> np.uint64(2)) & fours)
    word = (word + (word >> np.uint64(4))) & np.uint64(0x0F0F0F0F0F0F0F0F)
    return (word * np.uint64(0x0101010101010101)) >> np.uint64(56)
