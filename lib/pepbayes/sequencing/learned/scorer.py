"""The network that scores a whole peptide.

sequence -> two layers -> expected intensities
                 |               | distance to the observed
observed ---> merged <-----------+
                 | residual convolutions along the bonds, each told the mean over all bonds
              sum over the bonds  +  head(their mean, overall features)  =  score

An ion counts by how far it is from what the sequence leads one to expect, so a missing ion after a
proline costs little and one before it much. The mean lets a bond be judged against its own scan:
how strong each series is there, and how tightly the ions fit.
"""

from typing import NamedTuple

import numpy as np

from pepbayes.jit import tight_kernel
from pepbayes.sequencing.guide import IMPOSSIBLE, Singles
from pepbayes.sequencing.learned.dense import (
    Shorts,
    add_update,
    aligned,
    apply_layer,
    make_scratch,
    quantise,
    sum_rows,
)
from pepbayes.sequencing.learned.features import Features, make_claims
from pepbayes.sequencing.learned.layout import OBSERVED, OVERALL, PREDICTED, SEQUENCE
from pepbayes.sequencing.learned.tiles import TILE_ROWS
from pepbayes.sequencing.settings import MAX_LENGTH

HEAD_WIDTH = 32
_LAYERS = ("embed", "chemistry", "expect", "merge", "convolutions", "head")


class ScoreNetwork(NamedTuple):
    """Each layer is its weights with its biases as a last row."""

    embed: Singles
    chemistry: Singles
    expect: Singles
    merge: Singles
    convolutions: Singles
    means: Singles
    """What each convolution adds for the mean of the states; without biases."""
    head: Singles
    output: Singles
    """Weights on the sum over the bonds, then on the head."""
    check: Singles
    """From a row's last state to the log odds that its residue is right; then a bias."""


class Workspace(NamedTuple):
    """`features.observed` has further columns, for what the first layers add to it."""

    features: Features
    narrow: Singles
    states: Singles
    """From row 1, with a row of zeros at each end."""
    pooled: Singles
    scratch: Shorts


def prepare_scorer(network: ScoreNetwork, quantised: bool) -> tuple[ScoreNetwork, Workspace]:
    """The network as `run_network` takes it, and room to score any peptide against any spectrum."""
    width = network.merge.shape[1]

    def rows(columns: int, count: int = MAX_LENGTH + 2 * TILE_ROWS) -> Singles:
        return aligned(np.zeros((count, columns)))

    observed, overall = rows(len(network.merge) - 1), np.zeros(OVERALL.size, np.float32)
    features = Features(rows(SEQUENCE.size), observed, overall, make_claims())
    layers = {name: getattr(network, name) for name in _LAYERS if quantised}
    scratch = make_scratch(max((each.shape[-2] for each in layers.values()), default=0))
    pooled = rows(width + OVERALL.size, TILE_ROWS)
    work = Workspace(features, rows(width), rows(width), pooled, scratch)
    return network._replace(**{name: quantise(each) for name, each in layers.items()}), work


@tight_kernel
def run_network(network: ScoreNetwork, work: Workspace, length: int) -> float:
    """The score of the peptide that `work.features` describes."""
    observed, narrow, states = work.features.observed, work.narrow, work.states
    width, scratch = narrow.shape[1], work.scratch
    apply_layer(network.embed, work.features.sequence, narrow, 0, length, 0.0, scratch)
    apply_layer(network.chemistry, narrow, states, 0, length, 0.0, scratch)
    apply_layer(
        network.expect, states, observed, OBSERVED.size + width, length, IMPOSSIBLE, scratch
    )
    for row in range(length):
        own, added = observed[row], observed[row, OBSERVED.size :]
        for column in range(width):
            added[column] = states[row, column]
        for column in range(PREDICTED):
            added[width + column] = abs(added[width + column] - own[column])
    apply_layer(network.merge, observed, states[1:], 0, length, 0.0, scratch)
    for column in range(width):
        states[0, column] = states[length + 1, column] = 0.0
    for layer in range(len(network.convolutions)):
        apply_layer(network.convolutions[layer], states, narrow, 0, length, IMPOSSIBLE, scratch)
        add_update(states[1 : length + 1], narrow, network.means[layer], work.pooled)
    pooled, score = work.pooled[0], 0.0
    sum_rows(states[1 : length + 1], pooled[:width])
    for column in range(width):
        score += network.output[column] * pooled[column]
        pooled[column] /= length
    for column in range(OVERALL.size):
        pooled[width + column] = work.features.overall[column]
    apply_layer(network.head, work.pooled, narrow, 0, 1, 0.0, scratch)
    for column in range(HEAD_WIDTH):
        score += network.output[width + column] * narrow[0, column]
    return score


@tight_kernel
def check_residues(network: ScoreNetwork, work: Workspace, out: Singles) -> None:
    """After `run_network`: the log odds that each residue is right, by its own evidence."""
    for position in range(len(out)):
        state = work.states[1 + position]
        total = network.check[len(state)]
        for column in range(len(state)):
            total += state[column] * network.check[column]
        out[position] = total
