"""From what a search found to the chance that it is right.

The posterior is over the peptides met, and the truth is often not among them. Two small networks,
fitted on spectra left out of training and on junk, put that right for peptides and for residues.
"""

from typing import NamedTuple

import numpy as np

from pepbayes.sequencing.guide import Singles
from pepbayes.spectrum import Floats

PEPTIDE_FEATURES = 30
RESIDUE_FEATURES = PEPTIDE_FEATURES + 17


class Calibrator(NamedTuple):
    """Log odds are `tanh(x @ hidden) @ output + x @ direct`, where x ends with a 1."""

    hidden: Singles
    output: Singles
    direct: Singles

    def probabilities(self, features: Floats) -> Floats:
        """One a row."""
        hidden = np.tanh(np.einsum("ij,jk->ik", features, self.hidden[:-1]) + self.hidden[-1])
        log_odds = (hidden * self.output).sum(axis=1) + (features * self.direct[:-1]).sum(axis=1)
        return 1 / (1 + np.exp(-np.clip(log_odds + self.direct[-1], -30, 30)))


class Calibration(NamedTuple):
    """For the best peptide, and for each of its residues."""

    peptide: Calibrator
    residue: Calibrator

    def is_whole(self) -> bool:
        """Whether the shapes fit the features."""
        return all(
            each.hidden.shape == (size + 1, len(each.output))
            and each.output.ndim == 1
            and each.direct.shape == (size + 1,)
            for each, size in zip(self, (PEPTIDE_FEATURES, RESIDUE_FEATURES), strict=True)
        )


def uncalibrated() -> Calibration:
    """Gives the raw posteriors, whose log odds are the first feature of each."""

    def identity(size: int) -> Calibrator:
        direct = np.eye(1, size + 1, dtype=np.float32)[0]
        return Calibrator(np.zeros((size + 1, 1), np.float32), np.zeros(1, np.float32), direct)

    return Calibration(identity(PEPTIDE_FEATURES), identity(RESIDUE_FEATURES))
