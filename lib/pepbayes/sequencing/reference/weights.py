"""The shipped weights: what a match is worth before its run has been seen.

A match can be wrong in two ways. It may be a chance hit, which decoys imitate. Or it may be the
right stretch of protein, but not the whole truth: the change is elsewhere or another, or the
peptide is a close relative that the reference lacks. No decoy imitates that. So

    probability = P(no chance hit) * P(the truth is a candidate) * its share among its relatives
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pepbayes.spectrum import Floats


class SmallNetwork(NamedTuple):
    """Log odds are `relu(x @ hidden) @ output`, where x and the hidden values end with a 1."""

    hidden: Floats
    output: Floats

    def log_odds(self, features: Floats) -> Floats:
        """One a row."""
        hidden = np.einsum("ij,jk->ik", features, self.hidden[:-1]) + self.hidden[-1]
        return np.einsum("ij,j->i", np.maximum(hidden, 0.0), self.output[:-1]) + self.output[-1]


class MatchWeights(NamedTuple):
    """`evidence` weighs the columns of `competition.evidence`."""

    evidence: Floats
    site_sharpness: float
    related: SmallNetwork
    """Log odds against a chance hit."""
    changed_miss: SmallNetwork
    """For a changed peptide, log odds that the truth is a relative but no candidate."""
    plain_miss: SmallNetwork
    """For an unchanged one, by how much those log odds are above the usual."""

    def to_arrays(self) -> dict[str, NDArray[Any]]:
        """As a model file holds them."""
        arrays = {"evidence": self.evidence, "site_sharpness": np.array(self.site_sharpness)}
        for name in self._fields[2:]:
            arrays[f"{name}.hidden"], arrays[f"{name}.output"] = getattr(self, name)
        return arrays

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, NDArray[Any]]) -> "MatchWeights":
        """The inverse of `to_arrays`."""
        networks = (
            SmallNetwork(arrays[f"{n}.hidden"], arrays[f"{n}.output"]) for n in cls._fields[2:]
        )
        return cls(arrays["evidence"], float(arrays["site_sharpness"]), *networks)
