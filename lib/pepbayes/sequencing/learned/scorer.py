"""The network that scores a whole peptide.

sequence -> two layers -> expected intensities
                 |               | distance to the observed
observed ---> merged <-----------+
                 | residual convolutions along the bonds
              sum over the bonds  +  head(their mean, overall features)  =  score
"""

from typing import NamedTuple

import numpy as np

from pepbayes.jit import tight_kernel
from pepbayes.sequencing.guide import IMPOSSIBLE, Singles
from pepbayes.sequencing.learned.dense import TILE_ROWS, dense
from pepbayes.sequencing.learned.features import (
    OBSERVED,
    OVERALL,
    PREDICTED,
    SEQUENCE,
    Features,
    make_claims,
)
from pepbayes.sequencing.learned.peaks import Peaks
from pepbayes.sequencing.settings import MAX_LENGTH

HEAD_WIDTH = 32


class ScoreNetwork(NamedTuple):
    """Each layer is its weights with its biases as a last row."""

    embed: Singles
    chemistry: Singles
    expect: Singles
    merge: Singles
    convolutions: Singles
    head: Singles
    output: Singles
    """Weights on the sum over the bonds, then on the head."""


class Workspace(NamedTuple):
    """`features.observed` has further columns, for what the first layers add to it."""

    features: Features
    narrow: Singles
    states: Singles
    """From row 1, with a row of zeros at each end."""
    pooled: Singles


def make_workspace(network: ScoreNetwork, peaks: Peaks) -> Workspace:
    """Room to score any peptide against these peaks."""
    width = network.merge.shape[1]

    def rows(columns: int, count: int = MAX_LENGTH + 2 * TILE_ROWS) -> Singles:
        return np.zeros((count, columns), np.float32)

    observed = rows(len(network.merge) - 1)
    features = Features(rows(SEQUENCE), observed, np.zeros(OVERALL, np.float32), make_claims(peaks))
    return Workspace(features, rows(width), rows(width), rows(width + OVERALL, TILE_ROWS))


@tight_kernel
def run_network(network: ScoreNetwork, work: Workspace, length: int) -> float:
    """The score of the peptide that `work.features` describes."""
    observed, narrow, states = work.features.observed, work.narrow, work.states
    width = narrow.shape[1]
    dense(network.embed, work.features.sequence, narrow, 0, length, 0.0)
    dense(network.chemistry, narrow, states, 0, length, 0.0)
    dense(network.expect, states, observed, OBSERVED + width, length, IMPOSSIBLE)
    for row in range(length):
        own, added = observed[row], observed[row, OBSERVED:]
        for column in range(width):
            added[column] = states[row, column]
        for column in range(PREDICTED):
            added[width + column] = abs(added[width + column] - own[column])
    dense(network.merge, observed, states[1:], 0, length, 0.0)
    for column in range(width):
        states[0, column] = states[length + 1, column] = 0.0
    for layer in network.convolutions:
        dense(layer, states, narrow, 0, length, 0.0)
        for row in range(length):
            for column in range(width):
                states[row + 1, column] += narrow[row, column]
    pooled, score = work.pooled[0], 0.0
    for column in range(width):
        pooled[column] = 0.0
    for row in range(1, length + 1):
        for column in range(width):
            pooled[column] += states[row, column]
    for column in range(width):
        score += network.output[column] * pooled[column]
        pooled[column] /= length
    for column in range(OVERALL):
        pooled[width + column] = work.features.overall[column]
    dense(network.head, work.pooled, narrow, 0, 1, 0.0)
    for column in range(HEAD_WIDTH):
        score += network.output[width + column] * narrow[0, column]
    return score
