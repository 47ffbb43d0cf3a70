"""One Gibbs sweep over the peaks: each heads a family, or else is a relative or unknown.

Which family a relative belongs to is summed out, so a head is weighed with its whole ladder at
once, and a chain need not find the rungs one by one.
"""

from typing import NamedTuple

import numpy as np

from pepbayes.jit import kernel, tight_kernel

SHARED_CUT = 0.4
"""The chance that a further form of a protein shares a cut with an earlier one."""
_SAME_SIDE, _OTHER_SIDE = 0.4, 0.1


class Heads(NamedTuple):
    """Candidates, peak by peak. Proteins and cuts are numbered among the candidates."""

    first: np.ndarray
    protein: np.ndarray
    start: np.ndarray
    end: np.ndarray
    kind: np.ndarray
    alone: np.ndarray
    """Prior times likelihood."""
    given_start: np.ndarray
    """The same, if its start is known to be cut."""
    given_end: np.ndarray
    protein_share: np.ndarray


class Claims(NamedTuple):
    """The relatives that meet a peak, head by head; `by_peak` orders them peak by peak."""

    first: np.ndarray
    head: np.ndarray
    peak: np.ndarray
    rate: np.ndarray
    first_by_peak: np.ndarray
    by_peak: np.ndarray
    anonymous: np.ndarray
    """The rate at which each peak is the relative of an unknown one. Named claims replace it."""


class Links(NamedTuple):
    """Each peak's dependent peaks, and each protein's lifts, as compressed rows."""

    first: np.ndarray
    peak: np.ndarray
    first_lift: np.ndarray
    lifted: np.ndarray
    lift: np.ndarray
    coverage: np.ndarray


class Habits(NamedTuple):
    """What is learned of the cohort as a whole."""

    kind_rates: np.ndarray
    """The expected number of families of each kind of form."""
    novel_rates: np.ndarray
    """The same, of those that owe nothing to another family of their protein."""
    unknown_rates: np.ndarray
    diversity: float
    """The concentration of the urn from which families draw their proteins."""
    same_protein: float
    """The share of dependent pairs that are one protein."""
    close_proteins: float
    """The share of the others that are close in the network."""


class State(NamedTuple):
    head: np.ndarray
    """Each peak's; -1 for none."""
    claimed: np.ndarray
    """The summed rate of the claims on each peak."""
    in_use: np.ndarray
    proteins: np.ndarray
    starts: np.ndarray
    ends: np.ndarray
    weights: np.ndarray
    lifts: np.ndarray


class SweepTally(NamedTuple):
    """Summed probabilities."""

    heads: np.ndarray
    claims: np.ndarray
    unknown: np.ndarray


@kernel
def sweep(
    heads: Heads,
    claims: Claims,
    links: Links,
    habits: Habits,
    state: State,
    tally: SweepTally,
    uniforms: np.ndarray,
) -> None:
    """Draw each peak's head anew, given all the others, which leaves the posterior as it is.

    A peak is taken out of the counts, weighed against them and put back, so a draw costs only its
    own candidates. The weights are tallied rather than the draws, which is far less noisy.
    """
    families = 0
    for head in state.head:
        families += head >= 0
    for peak in range(len(state.head)):
        if state.head[peak] >= 0:
            _count(heads, claims, state, peak, -1)
            state.head[peak] = -1
            families -= 1
        _weigh(heads, claims, habits, state, peak, families)
        for link in range(links.first[peak], links.first[peak + 1]):
            other = state.head[links.peak[link]]
            if other >= 0:
                _relate(heads, links, habits, state, peak, heads.protein[other], families)
        first, last = heads.first[peak], heads.first[peak + 1]
        unknown = _rate_if_no_head(claims, habits, state, peak, 0.0) - state.claimed[peak]
        total = unknown + state.claimed[peak]
        for head in range(first, last):
            total += state.weights[head]

        tally.unknown[peak] += unknown / total
        for at in range(claims.first_by_peak[peak], claims.first_by_peak[peak + 1]):
            claim = claims.by_peak[at]
            tally.claims[claim] += state.in_use[claims.head[claim]] * claims.rate[claim] / total
        left = uniforms[peak] * total
        for head in range(first, last):
            tally.heads[head] += state.weights[head] / total
            if 0 <= left < state.weights[head]:
                state.head[peak] = head
            left -= state.weights[head]
        if state.head[peak] >= 0:
            _count(heads, claims, state, peak, 1)
            families += 1


@tight_kernel
def _rate_if_no_head(claims: Claims, habits: Habits, state: State, peak: int, more: float) -> float:
    return habits.unknown_rates[peak] + max(claims.anonymous[peak], state.claimed[peak] + more)


@tight_kernel
def _count(heads: Heads, claims: Claims, state: State, peak: int, sign: int) -> None:
    head = state.head[peak]
    state.in_use[head] += sign
    state.proteins[heads.protein[head]] += sign
    state.starts[heads.start[head]] += sign
    state.ends[heads.end[head]] += sign
    for claim in range(claims.first[head], claims.first[head + 1]):
        other = claims.peak[claim]
        state.claimed[other] = max(state.claimed[other] + sign * claims.rate[claim], 0.0)


@tight_kernel
def _weigh(
    heads: Heads, claims: Claims, habits: Habits, state: State, peak: int, families: int
) -> None:
    """Each candidate's prior given the other families, times the gain from its relatives."""
    all_kinds = 0.0
    for rate in habits.kind_rates:
        all_kinds += rate
    for head in range(heads.first[peak], heads.first[peak + 1]):
        protein, start, end = heads.protein[head], heads.start[head], heads.end[head]
        again = (1 - SHARED_CUT) * state.proteins[protein] / heads.protein_share[protein]
        weight = habits.kind_rates[heads.kind[head]] * heads.alone[head] * again
        at_start = _SAME_SIDE * state.starts[start] + _OTHER_SIDE * state.ends[start]
        at_end = _SAME_SIDE * state.ends[end] + _OTHER_SIDE * state.starts[end]
        shared = at_start * heads.given_start[head] + at_end * heads.given_end[head]
        weight = (weight + all_kinds * SHARED_CUT * shared) / (habits.diversity + families)
        weight += habits.novel_rates[heads.kind[head]] * heads.alone[head]
        rate, last = 0.0, claims.first[head + 1] - 1
        for claim in range(claims.first[head], last + 1):
            other = claims.peak[claim]
            rate += claims.rate[claim]
            if claim == last or claims.peak[claim + 1] != other:
                if state.head[other] < 0:
                    weight *= _rate_if_no_head(claims, habits, state, other, rate)
                    weight /= _rate_if_no_head(claims, habits, state, other, 0.0)
                rate = 0.0
        state.weights[head] = weight


@tight_kernel
def _relate(
    heads: Heads, links: Links, habits: Habits, state: State, peak: int, other: int, families: int
) -> None:
    """Favour the protein of a dependent peak, and those close to it."""
    for at in range(links.first_lift[other], links.first_lift[other + 1]):
        state.lifts[links.lifted[at]] = links.lift[at]
    expected = habits.diversity * heads.protein_share[other] + state.proteins[other]
    same = habits.same_protein * (habits.diversity + families) / expected
    for head in range(heads.first[peak], heads.first[peak + 1]):
        protein = heads.protein[head]
        excess = state.lifts[protein] - links.coverage[protein] * links.coverage[other]
        factor = (1 - habits.same_protein) * (1 + habits.close_proteins * excess)
        state.weights[head] *= factor + same * (protein == other)
    for at in range(links.first_lift[other], links.first_lift[other + 1]):
        state.lifts[links.lifted[at]] = 0.0
