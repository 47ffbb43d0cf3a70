"""Chains of sweeps, between which the habits of the cohort are drawn anew."""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.special import gammaln

from pepbayes.massome.forms import KIND_SHARES, TERMINAL
from pepbayes.massome.sweep import (
    SHARED_CUT,
    Claims,
    Habits,
    Heads,
    Links,
    State,
    SweepTally,
    sweep,
)

_DIVERSITIES = np.geomspace(5, 5000, 16)
_SHARES = np.array([0.0, 0.03, 0.1, 0.2, 0.35, 0.5, 0.7, 0.85])
_SHARE_LOG_PRIOR = np.log([0.3, 0.15, 0.15, 0.13, 0.1, 0.08, 0.05, 0.04])
_PRIOR_FAMILIES = 3.0
_WARM_UP = 0.3


class NamingModel(NamedTuple):
    heads: Heads
    claims: Claims
    links: Links
    unknown_density: np.ndarray


class NamingPosterior(NamedTuple):
    probabilities: SweepTally
    close_proteins: float
    """The share of dependent pairs that the network explains."""


def run_chains(
    model: NamingModel, chains: int, sweeps: int, rng: np.random.Generator
) -> NamingPosterior:
    tally, discarded, closeness = _empty_tally(model), _empty_tally(model), []
    size = len(model.unknown_density)
    for _ in range(chains):
        state = empty_state(model)
        rates = size * KIND_SHARES
        habits = Habits(
            0.4 * rates, 0.2 * rates, 0.6 * size * model.unknown_density, 50.0, 0.1, 0.3
        )
        for step in range(sweeps):
            counts = step >= _WARM_UP * sweeps
            sweep(*model[:3], habits, state, tally if counts else discarded, rng.random(size))
            if step >= _WARM_UP * sweeps / 3:
                habits = _draw_habits(model, state, habits, rng)
            if counts:
                closeness.append((1 - habits.same_protein) * habits.close_proteins)
    return NamingPosterior(
        SweepTally(*(each / len(closeness) for each in tally)), float(np.mean(closeness))
    )


def empty_state(model: NamingModel) -> State:
    heads, size = model.heads, len(model.unknown_density)
    cuts = max(heads.start.max(initial=0), heads.end.max(initial=0)) + 1
    proteins, candidates = len(heads.protein_share), len(heads.protein)
    sizes = (size, candidates, proteins, cuts, cuts, candidates, proteins)
    return State(np.full(size, -1), *map(np.zeros, sizes))


def _empty_tally(model: NamingModel) -> SweepTally:
    return SweepTally(
        *map(np.zeros_like, (model.heads.alone, model.claims.rate, model.unknown_density))
    )


def _draw_habits(
    model: NamingModel, state: State, habits: Habits, rng: np.random.Generator
) -> Habits:
    heads, free = model.heads, state.head < 0
    chosen = state.head[~free]
    unknown = habits.unknown_rates / (
        habits.unknown_rates + np.maximum(model.claims.anonymous, state.claimed)
    )
    unknowns = np.count_nonzero(rng.random(len(free))[free] < unknown[free])

    kinds, protein = heads.kind[chosen], heads.protein[chosen]
    again = (1 - SHARED_CUT) * (state.proteins[protein] - 1) / heads.protein_share[protein]
    again *= habits.kind_rates[kinds] / (habits.diversity + len(chosen))
    is_novel = rng.random(len(chosen)) * (habits.novel_rates[kinds] + again) >= again

    proteins, families = np.unique(protein, return_counts=True)
    seeds = _DIVERSITIES[:, None] * heads.protein_share[proteins]
    fits = np.sum(gammaln(seeds + families) - gammaln(seeds), axis=1)
    fits += gammaln(_DIVERSITIES) - gammaln(_DIVERSITIES + len(chosen))
    diversity = float(_DIVERSITIES[_draw(fits, rng)])
    return Habits(
        _draw_rates(kinds, rng),
        _draw_rates(kinds[is_novel], rng),
        rng.gamma(unknowns + _PRIOR_FAMILIES) * model.unknown_density,
        diversity,
        *_draw_link_shares(model, state, diversity, rng),
    )


def _draw_rates(kinds: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    shapes = _PRIOR_FAMILIES * KIND_SHARES + np.bincount(kinds, minlength=len(KIND_SHARES))
    # Only the likelier fragments are candidates, so their count alone would understate them:
    # it is blended with what the listed forms lead one to expect.
    expected = shapes[:TERMINAL].sum() / KIND_SHARES[:TERMINAL].sum() * KIND_SHARES[TERMINAL:]
    shapes[TERMINAL:] = (shapes[TERMINAL:] + expected) / 1.5
    return rng.gamma(shapes)


def _draw_link_shares(
    model: NamingModel, state: State, diversity: float, rng: np.random.Generator
) -> tuple[float, float]:
    heads, links = model.heads, model.links
    one, other = np.repeat(state.head, np.diff(links.first)), state.head[links.peak]
    keep = (one >= 0) & (one < other)
    one, other = heads.protein[one[keep]], heads.protein[other[keep]]
    fits = _SHARE_LOG_PRIOR[:, None] + _SHARE_LOG_PRIOR
    if len(one):
        shape = (len(links.coverage),) * 2
        lifts = sparse.csr_array((links.lift, links.lifted, links.first_lift), shape)[one, other]
        excess = lifts - links.coverage[one] * links.coverage[other]
        expected = diversity * heads.protein_share[one] + np.maximum(state.proteins[one] - 1, 1)
        same = (one == other) * (diversity + state.proteins.sum() - 1) / expected
        same_share, close_share = _SHARES[:, None, None], _SHARES[:, None]
        fits += np.log((1 - same_share) * (1 + close_share * excess) + same_share * same).sum(
            axis=2
        )
    row, column = divmod(_draw(fits.ravel(), rng), len(_SHARES))
    return float(_SHARES[row]), float(_SHARES[column])


def _draw(log_weights: np.ndarray, rng: np.random.Generator) -> int:
    return int(np.argmax(log_weights + rng.gumbel(size=len(log_weights))))
