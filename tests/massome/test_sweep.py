from itertools import product

import numpy as np
from scipy import sparse

from pepbayes.massome.candidates import make_claims
from pepbayes.massome.chains import NamingModel, empty_state
from pepbayes.massome.sweep import Habits, Heads, Links, SweepTally, sweep

PEAKS, HEADS = 4, 8
CLAIMS = [(0, 1, 6.0), (0, 2, 3.0), (0, 2, 2.0), (1, 3, 4.0), (2, 2, 5.0), (3, 3, 9.0)]
ALONE = np.array([0.1, 0.4, 0.3, 0.2, 0.5, 0.1, 0.8, 0.3])
ANONYMOUS = np.array([0.0, 2.0, 1.0, 0.0])
PROTEIN = np.array([0, 1, 2, 0, 1, 2, 2, 0])
LIFT = np.array([[0, 0, 5.0], [0, 0, 0], [5.0, 0, 0]])
COVERAGE, CLOSE = np.array([1.0, 0.0, 1.0]), 0.6


def enumerated(close):
    """The probability of each head and of each peak being unknown, over all 81 states."""
    heads, unknown, total = np.zeros(HEADS), np.zeros(PEAKS), 0
    for state in product(*([None, 2 * peak, 2 * peak + 1] for peak in range(PEAKS))):
        chosen = [head for head in state if head is not None]
        claimed = np.zeros(PEAKS)
        for head, peak, rate in CLAIMS:
            claimed[peak] += rate * (head in chosen)
        rates = 1 + np.maximum(claimed, ANONYMOUS)
        free = np.array([head is None for head in state])
        weight = ALONE[chosen].prod() * rates[free].prod()
        if not (free[0] or free[3]):
            one, other = PROTEIN[state[0]], PROTEIN[state[3]]
            weight *= 1 + close * (LIFT[one, other] - COVERAGE[one] * COVERAGE[other])
        heads[chosen] += weight
        unknown += weight * free * (1 - claimed / rates)
        total += weight
    return np.concatenate([heads, unknown]) / total


def test_the_sweep_samples_the_enumerated_posterior():
    zeros, cuts, lift = np.zeros(HEADS), np.zeros(HEADS, np.int64), sparse.csr_array(LIFT)
    first, shares = np.arange(0, HEADS + 1, 2), np.full(3, 1 / 3)
    model = NamingModel(
        Heads(first, PROTEIN, cuts, cuts, cuts, ALONE, zeros, zeros, shares),
        make_claims(*map(np.array, zip(*CLAIMS, strict=True)), HEADS, ANONYMOUS),
        Links(
            np.array([0, 1, 1, 1, 2]),
            np.array([3, 0]),
            lift.indptr,
            lift.indices,
            lift.data,
            COVERAGE,
        ),
        np.ones(PEAKS),
    )
    habits, state = (
        Habits(np.zeros(1), np.ones(1), np.ones(PEAKS), 1.0, 0.0, CLOSE),
        empty_state(model),
    )
    tally, sweeps = SweepTally(np.zeros(HEADS), np.zeros(len(CLAIMS)), np.zeros(PEAKS)), 10_000
    for uniforms in np.random.default_rng(0).random((sweeps, PEAKS)):
        sweep(*model[:3], habits, state, tally, uniforms)
    sampled = np.concatenate([tally.heads, tally.unknown]) / sweeps
    assert np.abs(sampled - enumerated(CLOSE)).max() < 0.015
    assert np.abs(sampled - enumerated(0.0)).max() > 0.05, "the test must notice a missing term"
    assert np.isclose(sum(each.sum() for each in tally), PEAKS * sweeps)
