"""Candidates that join what different peptides got right.

    best     LGE|DN|LNVVE|GNEQ|FLSASK       two peptides of one mass part and meet again;
    other    LGE|ND|LNVVE|NGQE|FLSASK       each stretch between meetings can be had on its own

A long peptide has several doubtful stretches. A list of whole peptides needs the product of their
choices to hold the best of each, and splicing only the sum.
"""

import numpy as np
from numpy.typing import NDArray

from pepbayes.jit import tight_kernel
from pepbayes.sequencing.alphabet import Codes
from pepbayes.sequencing.memory import Memory, make_memory, recall, same_codes
from pepbayes.sequencing.moves import copy_codes
from pepbayes.sequencing.settings import MAX_LENGTH
from pepbayes.spectrum import Floats

_SAME_MASS_DA = 0.02


def splices(
    best: Codes, others: Codes, lengths: NDArray[np.int64], masses: Floats, count: int
) -> tuple[Codes, NDArray[np.int64]]:
    """Up to `count` peptides that are the best with one stretch of another, in their order."""
    found = make_memory(count)
    _splice(best, others, lengths, masses, np.empty(MAX_LENGTH, np.uint8), found)
    return found.codes[: found.size[0]], found.lengths[: found.size[0]]


@tight_kernel
def _splice(
    best: Codes,
    others: Codes,
    lengths: NDArray[np.int64],
    masses: Floats,
    scratch: Codes,
    found: Memory,
) -> None:
    for row in range(len(lengths)):
        other = others[row, : lengths[row]]
        own_stop, other_stop = len(best), len(other)
        while own_stop and other_stop:
            own, its = own_stop - 1, other_stop - 1
            lead = masses[best[own]] - masses[other[its]]
            while abs(lead) > _SAME_MASS_DA and own and its:
                if lead < 0:
                    own -= 1
                    lead += masses[best[own]]
                else:
                    its -= 1
                    lead -= masses[other[its]]
            if not (own and its):
                own = its = 0
            stretch = other[its:other_stop]
            length = own + len(stretch) + len(best) - own_stop
            if length <= MAX_LENGTH and not same_codes(stretch, best[own:own_stop]):
                copy_codes(best[:own], scratch)
                copy_codes(stretch, scratch[own:])
                copy_codes(best[own_stop:], scratch[own + len(stretch) :])
                recall(found, scratch[:length])
            own_stop, other_stop = own, its
