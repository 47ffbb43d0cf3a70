"""From what a search found to the chance that it is right.

The posterior is over the peptides met, and the truth is often not among them. Two small networks,
fitted on spectra left out of training and on junk, put that right for peptides and for residues.
"""

from typing import NamedTuple

import numpy as np

from pepbayes.jit import kernel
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
        return _probabilities(*self, features)


@kernel
def _probabilities(hidden: Singles, output: Singles, direct: Singles, features: Floats) -> Floats:
    size, out = features.shape[1], np.empty(len(features))
    for index, row in enumerate(features):
        log_odds = np.float64(direct[size])
        for unit in range(len(output)):
            total = np.float64(hidden[size, unit])
            for column in range(size):
                total += row[column] * hidden[column, unit]
            log_odds += np.tanh(total) * output[unit]
        for column in range(size):
            log_odds += row[column] * direct[column]
        out[index] = 1 / (1 + np.exp(-min(max(log_odds, -30.0), 30.0)))
    return out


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
