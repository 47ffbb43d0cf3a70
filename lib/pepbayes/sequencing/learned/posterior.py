"""The posterior over the peptides that the searches met."""

from bisect import bisect_right
from itertools import accumulate
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pepbayes.jit import kernel
from pepbayes.sequencing.alphabet import Codes
from pepbayes.sequencing.handles import Handle
from pepbayes.sequencing.learned.answer_features import Field, describe_answer
from pepbayes.sequencing.learned.hypothesis_search import HypothesisSearch
from pepbayes.sequencing.learned.opening import Opened
from pepbayes.sequencing.ordering import ascending
from pepbayes.spectrum import Floats

SAME_PREFIX_DA = 0.5
_NEGLIGIBLE = 1e-5


class Entry(NamedTuple):
    """A peptide met, and its share of the posterior over all that were."""

    search: HypothesisSearch
    row: int
    score: float
    share: float

    @property
    def codes(self) -> Codes:
        """The peptide."""
        return self.search.peptide(self.row)


class Posterior(NamedTuple):
    """The best entries, and what is known of the first and its residues."""

    entries: list[Entry]
    agreement: Floats
    """By residue: the share of the posterior that has it too."""
    peptide_features: Floats
    residue_features: Floats


def summarise(searches: list[HypothesisSearch], count: int) -> Posterior:
    """Pool the searches, none of which may be empty, and keep `count` entries."""
    parts = [search.scores for search in searches]
    scores, starts = np.concatenate(parts), [0, *accumulate(map(len, parts))]
    order, shares = _rank(scores)
    entries = []
    for index in order[: max(count, 1)].tolist():
        owner = bisect_right(starts, index) - 1
        row = index - starts[owner]
        entries.append(Entry(searches[owner], row, scores.item(index), shares.item(index)))
    best = entries[0]
    agreement = np.zeros(len(codes := best.codes))
    for search, start in zip(searches, starts, strict=False):
        _add_agreement(search.handle, shares[start:], codes, agreement)
    likeliest = max(search.hypothesis.log_prior for search in searches)
    field = Field(scores[order], shares, agreement, likeliest)
    return Posterior(entries, agreement, *describe_answer(best.search.handle, best.row, field))


@kernel
def _rank(scores: Floats) -> tuple[NDArray[np.int64], Floats]:
    order = ascending(-scores)
    shares = np.exp(scores - scores[order[0]])
    return order, shares / shares.sum()


@kernel
def _add_agreement(handle: Handle[Opened], shares: Floats, best: Codes, agreement: Floats) -> None:
    """Add the share of each peptide to those residues of the best that it has at the same mass."""
    target = handle.value.target
    memory, masses = target.memory, target.space.masses
    for row in range(memory.size[0]):
        if shares[row] > _NEGLIGIBLE:
            other, own_prefix, other_prefix = 0, 0.0, 0.0
            for position in range(len(best)):
                while other < memory.lengths[row] and other_prefix < own_prefix - SAME_PREFIX_DA:
                    other_prefix += masses[memory.codes[row, other]]
                    other += 1
                aligned = other < memory.lengths[row] and other_prefix < own_prefix + SAME_PREFIX_DA
                if aligned and memory.codes[row, other] == best[position]:
                    agreement[position] += shares[row]
                own_prefix += masses[best[position]]
