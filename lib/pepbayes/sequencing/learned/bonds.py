"""What a bond earns beyond its site, once the residues on both sides are known.

A strong y ion suggests a proline after the bond; no ion at all, a proline or a glycine before it.
The site, the two residues and a few clues each add a vector, and one layer reads their sum. As the
first three are computed once, a bond costs a few dozen machine operations, and the beam and the
chain can afford that for every peptide that they consider.
"""

from typing import NamedTuple

import numpy as np

from pepbayes.jit import kernel, tight_kernel
from pepbayes.sequencing.alphabet import Codes
from pepbayes.sequencing.guide import IMPOSSIBLE, Singles
from pepbayes.sequencing.learned.dense import dense
from pepbayes.sequencing.learned.ions import internal_mz
from pepbayes.sequencing.learned.landscape import Landscape, row_at
from pepbayes.sequencing.learned.layout import CLUE
from pepbayes.sequencing.learned.peaks import MEDIUM, STRENGTH, Peaks, closeness, find
from pepbayes.sequencing.learned.residues import Residues, trigram_at
from pepbayes.sequencing.learned.tiles import TILE_ROWS
from pepbayes.sequencing.vectors import RUN, rectified_product

WIDTH = RUN
NO_TOKEN = -1


class BondNetwork(NamedTuple):
    """All but `clues` and `output` have their biases as a last row."""

    sites: Singles
    left: Singles
    right: Singles
    clues: Singles
    output: Singles
    """Weights on the layer, then one on the trigram odds."""


class Bonds(NamedTuple):
    """The network made ready for one search."""

    peaks: Peaks
    residues: Residues
    landscape: Landscape
    vectors: Singles
    """A row for each clue, then for each token on the left and on the right, then for each site."""
    first_site: int
    output: Singles
    alone: Singles
    """The output for each site alone. It is taken off, as the landscape speaks for the site."""
    clues: Singles
    """Scratch: those of the last bond."""
    pairs: Singles
    """By two tokens: the clues that depend on them alone. Negative until they are asked for."""


@kernel
def make_bonds(
    network: BondNetwork, peaks: Peaks, residues: Residues, landscape: Landscape, states: Singles
) -> Bonds:
    """`states` are those of the graph's rows."""
    tokens, rows = len(residues.masses), len(landscape.earnings)
    first_site = CLUE.size + 2 * tokens
    vectors = np.empty((first_site + rows + TILE_ROWS, WIDTH), np.float32)
    descriptors = np.zeros((tokens + TILE_ROWS, residues.descriptors.shape[1]), np.float32)
    _copy_rows(residues.descriptors, descriptors)
    _copy_rows(network.clues, vectors)
    dense(network.left, descriptors, vectors[CLUE.size :], 0, tokens, IMPOSSIBLE)
    dense(network.right, descriptors, vectors[CLUE.size + tokens :], 0, tokens, IMPOSSIBLE)
    dense(network.sites, states, vectors[first_site:], 0, rows, IMPOSSIBLE)
    alone, clues = np.empty(rows, np.float32), np.empty(CLUE.size, np.float32)
    for site in range(rows):
        alone[site] = rectified_product(vectors, (first_site + site,), clues[:0], network.output)
    pairs = np.full((tokens, tokens, 3), -1.0, np.float32)
    return Bonds(
        peaks, residues, landscape, vectors, first_site, network.output, alone, clues, pairs
    )


@tight_kernel
def bond_score(
    bonds: Bonds, suffix_mass: float, left: int, right: int, after: int, is_first: bool
) -> float:
    """For the bond between two tokens. `after` follows `right`, or is `NO_TOKEN`."""
    site = write_clues(bonds, suffix_mass, left, right, after, is_first)
    tokens = len(bonds.residues.masses)
    rows = (CLUE.size + left, CLUE.size + tokens + right, bonds.first_site + site)
    layer = rectified_product(bonds.vectors, rows, bonds.clues, bonds.output)
    trigram = trigram_at(bonds.residues, left, right, after, is_first)
    return layer - bonds.alone[site] + bonds.output[WIDTH] * trigram


@tight_kernel
def bonds_score(bonds: Bonds, peptide: Codes) -> float:
    """The sum over a peptide's bonds."""
    total, suffix, after = 0.0, 0.0, NO_TOKEN
    for position in range(len(peptide) - 1, 0, -1):
        left, right = int(peptide[position - 1]), int(peptide[position])
        suffix += bonds.residues.masses[right]
        total += bond_score(bonds, suffix, left, right, after, position == 1)
        after = right
    return total


@tight_kernel
def write_clues(
    bonds: Bonds, suffix_mass: float, left: int, right: int, after: int, is_first: bool
) -> int:
    """Fill `bonds.clues`, and return the bond's row of the graph."""
    peaks, masses, clues = bonds.peaks, bonds.residues.masses, bonds.clues
    site, pair = row_at(bonds.landscape, suffix_mass), masses[left] + masses[right]
    clues[CLUE.fit] = 0.0
    if site < len(bonds.landscape.masses):
        sigma = peaks.accuracy.sigma + peaks.accuracy.sigma_slope * suffix_mass
        clues[CLUE.fit] = closeness(bonds.landscape.masses[site] - suffix_mass, 1.5 * sigma)
    clues[CLUE.is_first] = is_first
    known = bonds.pairs[left, right]
    if known[0] < 0:
        known[0] = _strength(peaks, internal_mz(masses[left], True))
        known[1] = _strength(peaks, internal_mz(pair, False))
        known[2] = _strength(peaks, internal_mz(pair, True))
    clues[CLUE.immonium], clues[CLUE.pair], clues[CLUE.pair_a] = known[0], known[1], known[2]
    clues[CLUE.triple] = 0.0
    if after != NO_TOKEN:
        clues[CLUE.triple] = _strength(peaks, internal_mz(pair + masses[after], False))
    return site


@tight_kernel
def _copy_rows(source: Singles, target: Singles) -> None:
    """numba takes seconds to compile an assignment to a slice."""
    for row in range(len(source)):
        for column in range(source.shape[1]):
            target[row, column] = source[row, column]


@tight_kernel
def _strength(peaks: Peaks, mz: float) -> float:
    row, error = find(peaks, mz, 0.0)
    return 2.0 * closeness(error, MEDIUM) * peaks.traits[row, STRENGTH] if row > 0 else 0.0
