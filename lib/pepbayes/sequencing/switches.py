"""The minimum-switches distance of Lewis et al. (section 6.3).

A switch replaces one to three neighbouring residues by one to three of the same nominal mass. Two
peptides are one switch apart if they leave the same remainder when such a run is cut out, so a
search from both ends decides distances up to three.
"""

from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache
from itertools import accumulate, product

from pepbayes.chemistry.proforma import Peptide
from pepbayes.chemistry.residues import RESIDUE_MASSES, STANDARD_RESIDUES

FAR = 4
"""Stands for four switches or more."""

Residues = tuple[int, ...]
"""Masses in hundredths of a dalton, which tell K from Q but not I from L."""

_MASS_PER_NOMINAL = 100.05


def minimum_switches(estimate: Peptide, truth: Peptide) -> int | None:
    """From 0 to `FAR`; `None` if the two differ in mass, so that no switches lead there."""
    one, other = (
        tuple(round(100 * m) for m in each.residue_masses()) for each in (estimate, truth)
    )
    if _nominal(one) != _nominal(other):
        return None
    if one == other:
        return 0
    if _at_least(one, _bonds(other)) >= FAR:
        return FAR
    standard = (round(100 * RESIDUE_MASSES[letter]) for letter in STANDARD_RESIDUES)
    runs, goal = _runs(frozenset([*standard, *one, *other])), set(_remainders(other))
    if not goal.isdisjoint(_remainders(one)):
        return 1
    forward = set(_onward_remainders(one, other, runs))
    if not goal.isdisjoint(forward):
        return 2
    return FAR if forward.isdisjoint(_onward_remainders(other, one, runs)) else 3


def _nominal(residues: Residues) -> int:
    return sum(round(mass / _MASS_PER_NOMINAL) for mass in residues)


def _bonds(peptide: Residues) -> set[int]:
    return set(accumulate([round(mass / _MASS_PER_NOMINAL) for mass in peptide]))


def _at_least(peptide: Residues, goal_bonds: set[int]) -> int:
    """A switch removes at most two bonds, and makes at most two."""
    bonds = _bonds(peptide)
    return (max(len(bonds - goal_bonds), len(goal_bonds - bonds)) + 1) // 2


def _remainders(peptide: Residues) -> Iterator[tuple[Residues, Residues]]:
    for size in (1, 2, 3):
        for start in range(len(peptide) - size + 1):
            yield peptide[:start], peptide[start + size :]


def _onward_remainders(
    peptide: Residues, goal: Residues, runs: Mapping[int, Sequence[Residues]]
) -> Iterator[tuple[Residues, Residues]]:
    """The remainders of the neighbours that may be within two switches of the goal."""
    goal_bonds, total = _bonds(goal), _nominal(peptide)
    neighbours = {
        before + run + after
        for before, after in _remainders(peptide)
        for run in runs[total - _nominal(before + after)]
    }
    for neighbour in neighbours:
        if _at_least(neighbour, goal_bonds) <= 2:
            yield from _remainders(neighbour)


@lru_cache(maxsize=32)
def _runs(residues: frozenset[int]) -> dict[int, list[Residues]]:
    by_mass: dict[int, list[Residues]] = {}
    for size in (1, 2, 3):
        for run in product(residues, repeat=size):
            by_mass.setdefault(_nominal(run), []).append(run)
    return by_mass
