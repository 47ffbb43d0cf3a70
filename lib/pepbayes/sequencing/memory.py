"""The peptides that a search has met, in a hash table, with their scores and visits."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pepbayes.jit import kernel, tight_kernel
from pepbayes.sequencing.alphabet import Codes
from pepbayes.sequencing.settings import MAX_LENGTH
from pepbayes.spectrum import Floats


class Memory(NamedTuple):
    """Row `r`, below `size[0]`, holds the peptide `codes[r, :lengths[r]]`."""

    codes: Codes
    lengths: NDArray[np.int64]
    scores: Floats
    """NaN until a model stores one."""
    visits: NDArray[np.int64]
    size: NDArray[np.int64]
    slots: NDArray[np.int32]
    """Open addressing: a row plus one, or 0 where free."""


@kernel
def make_memory(capacity: int) -> Memory:
    """An empty memory for so many peptides."""
    return Memory(
        np.zeros((capacity, MAX_LENGTH), np.uint8),
        np.zeros(capacity, np.int64),
        np.full(capacity, np.nan),
        np.zeros(capacity, np.int64),
        np.zeros(1, np.int64),
        np.zeros(4 << int(np.log2(capacity + 1)), np.int32),
    )


@tight_kernel
def recall(memory: Memory, peptide: Codes) -> int:
    """The peptide's row, which is added if it is new; -1 if it is new and the memory is full."""
    key = 0
    for code in peptide:
        key = ((key + code + 1) * 0x2545F491) & 0x7FFFFFFF
        key ^= key >> 15
    slot = key & (len(memory.slots) - 1)
    while memory.slots[slot]:
        row = memory.slots[slot] - 1
        if same_codes(memory.codes[row, : memory.lengths[row]], peptide):
            return row
        slot = (slot + 1) & (len(memory.slots) - 1)
    row = memory.size[0]
    if row == len(memory.lengths):
        return -1
    for position in range(len(peptide)):
        memory.codes[row, position] = peptide[position]
    memory.lengths[row] = len(peptide)
    memory.slots[slot] = row + 1
    memory.size[0] += 1
    return row


@tight_kernel
def same_codes(one: Codes, other: Codes) -> bool:
    """Whether two peptides are equal."""
    if len(one) != len(other):
        return False
    differences = 0
    for position in range(len(one)):
        differences += one[position] != other[position]
    return differences == 0
