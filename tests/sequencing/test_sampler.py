from typing import NamedTuple

import numpy as np
import pytest
from numba import njit

from pepbayes.chemistry.modifications import ModificationRule
from pepbayes.chemistry.proforma import Peptide
from pepbayes.sequencing.alphabet import Alphabet
from pepbayes.sequencing.guide import IMPOSSIBLE, build_guide, fit_grid, grid_size, outlook
from pepbayes.sequencing.memory import make_memory
from pepbayes.sequencing.moves import Mixture, Moves, propose
from pepbayes.sequencing.sampler import build_sampler, make_chain
from pepbayes.sequencing.space import make_blocks, make_space

ALPHABET = Alphabet(variable=[ModificationRule.parse("Acetyl:N-term")])
MASS = Peptide.parse("GASAG").mass - 18.010565


class Rugged(NamedTuple):
    by_position: np.ndarray
    screened: np.ndarray


@njit
def rugged_score(target, peptide):
    total = 0.0
    for position in range(len(peptide)):
        total += target.by_position[position, peptide[position]]
    return total


@njit
def misleading_screen(target, peptide):
    return target.screened[peptide[0]] + 0.3 * len(peptide)


@njit
def propose_without_ratio(moves, step, current, proposal, rng):
    return propose(moves, step, current, proposal, rng)[0], 0.0


RIGHT = build_sampler(rugged_score, misleading_screen)
WRONG = build_sampler(rugged_score, misleading_screen, propose=propose_without_ratio)
MIXTURES = {
    "swap": Mixture(),
    "detour": Mixture(detour=1.0),
    "independent": Mixture(independent_every=1),
    "shuffle": Mixture(detour=0.2, shuffle=0.8),
    "scramble": Mixture(detour=0.2, scramble=0.8),
    "all": Mixture(0.4, 0.2, 10, 0.1),
}


def rugged_guide(space, rng):
    bins_per_dalton = fit_grid(ALPHABET, 0.01)
    sites = rng.normal(0, 0.6, grid_size(space, bins_per_dalton)).astype(np.float32)
    priors = np.where(ALPHABET.allowed, rng.normal(0, 0.5, ALPHABET.allowed.shape), IMPOSSIBLE)
    return build_guide(space, bins_per_dalton, sites, priors.astype(np.float32), 0.7), sites


def distance(exact, sampler, mixture):
    rng = np.random.default_rng(5)
    space = make_space(ALPHABET, MASS - 0.02, MASS + 0.02, (2, 6))
    target = Rugged(rng.normal(0, 0.7, (6, 64)), rng.normal(0, 0.5, 64))
    moves = Moves(space, make_blocks(ALPHABET), rugged_guide(space, rng)[0], mixture)
    peptides = exact.enumerate(space)
    if mixture == Mixture():
        peptides = reachable_by_swaps(peptides)
    assert len(peptides) > 50
    memory = make_memory(2000)
    sampler(target, moves, make_chain(peptides[0]), 1_000_000, memory, True, rng)
    return exact.distance(memory, peptides, [rugged_score(target, each) for each in peptides])


def reachable_by_swaps(peptides):
    def remainders(codes):
        spans = ((at, size) for size in (1, 2, 3) for at in range(len(codes) - size + 1))
        return {(codes[:at].tobytes(), codes[at + size :].tobytes()) for at, size in spans}

    reached, open_remainders = [], remainders(peptides[0])
    while len(grown := [p for p in peptides if remainders(p) & open_remainders]) > len(reached):
        reached = grown
        open_remainders = set().union(*map(remainders, reached))
    return reached


@pytest.mark.parametrize("name", MIXTURES)
def test_visits_match_the_exact_posterior(exact, name):
    assert distance(exact, RIGHT, MIXTURES[name]) < 0.04


@pytest.mark.parametrize("name", MIXTURES)
def test_visits_miss_it_without_the_hastings_ratio(exact, name):
    assert distance(exact, WRONG, MIXTURES[name]) > 0.08


def test_the_guide_knows_the_best_peptide(exact):
    space = make_space(ALPHABET, MASS - 0.3, MASS + 0.3, (2, 6))
    bins_per_dalton = fit_grid(ALPHABET, 0.01)
    nominal = np.rint(np.arange(grid_size(space, bins_per_dalton)) / bins_per_dalton).astype(int)
    by_nominal_mass = np.random.default_rng(1).normal(size=400).astype(np.float32)
    priors = np.where(ALPHABET.allowed, -1.0, IMPOSSIBLE).astype(np.float32)
    guide = build_guide(space, bins_per_dalton, by_nominal_mass[nominal], priors, 1.0)
    best = max(
        (by_nominal_mass[np.rint(np.cumsum(space.masses[codes[::-1]])).astype(int)] - 1).sum()
        for codes in exact.enumerate(space)
    )
    found = max(outlook(space, guide, 0.0, code) for code in range(len(space.masses)))
    assert found == pytest.approx(best, abs=1e-4)
