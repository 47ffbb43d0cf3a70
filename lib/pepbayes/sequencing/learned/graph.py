"""The spectrum graph: every strong peak, read as b and as y, proposes a cleavage site.

A site is the mass of the residues after the bond. Edges join sites one or two residues apart, and
the two readings of one peak, of which at most one is usually right.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pepbayes.chemistry.elements import PROTON, WATER
from pepbayes.jit import tight_kernel
from pepbayes.sequencing.alphabet import LAST, Alphabet
from pepbayes.sequencing.guide import Singles
from pepbayes.sequencing.learned.hypotheses import PEPTIDE_MASS_SPACING, Hypothesis
from pepbayes.sequencing.learned.ions import (
    DETAILS,
    IONS,
    MAIN_IONS,
    MEDIUM,
    MINOR_IONS,
    ion_mz,
    write_main_ion,
)
from pepbayes.sequencing.learned.peaks import (
    DOUBLY,
    FRAGMENT,
    ISOTOPE,
    SINGLY,
    STRENGTH,
    SUMMARY_SIZE,
    Accuracy,
    Peaks,
    closeness,
    find,
)
from pepbayes.sequencing.learned.residues import Residues
from pepbayes.spectrum import Floats

ONE_RESIDUE, TWO_RESIDUES, MIRROR = 0, 2, 4
NEIGHBOUR_KINDS = 5
"""Lighter and heavier by one residue, by two, and the mirror."""

_DETAILS_START = 2 * MAIN_IONS + MINOR_IONS
_CONTEXT_START = _DETAILS_START + DETAILS * MAIN_IONS
FEATURES = _CONTEXT_START + 14 + SUMMARY_SIZE
_LIGHTEST_SITE_DA = 50.0
_LONGEST_STEP_DA = 320.0
_EDGES_A_SITE = 64


class Graph(NamedTuple):
    """Sites by ascending mass. The first and the last are the peptide's ends."""

    masses: Floats
    features: Singles
    edges: NDArray[np.int32]
    """Rows of the lighter site, the heavier site and the kind."""
    edge_weights: Singles


class Steps(NamedTuple):
    """How well a mass difference fits: above 0 for one residue, below 0 for two, in 127ths."""

    fits: NDArray[np.int8]
    bins_per_dalton: float


@lru_cache(maxsize=256)
def make_steps(alphabet: Alphabet, accuracy: Accuracy) -> Steps:
    """Tabulate the masses of the tokens and of their pairs."""
    width = 2.5 * (accuracy.sigma + 600 * accuracy.sigma_slope)
    longest = max(_LONGEST_STEP_DA, min(alphabet.masses.max() + 1, 2 * _LONGEST_STEP_DA))
    differences = np.arange(0.5, longest * 2 / width) * width / 2
    fits = np.zeros(len(differences), np.int8)
    for sign, masses in ((-1, np.add.outer(*[alphabet.masses] * 2)), (1, alphabet.masses)):
        masses = np.unique(masses)
        nearest = masses[np.searchsorted((masses[1:] + masses[:-1]) / 2, differences)]
        errors = np.abs(differences - nearest) / width
        near = errors < (2.0 if accuracy.coarse else 3.5)
        fits[near] = sign * np.rint(127 / (1 + errors[near] ** 2 / 2))
    return Steps(fits, 2 / width)


def make_graph(
    peaks: Peaks, residues: Residues, steps: Steps, hypothesis: Hypothesis, peak_count: int
) -> Graph:
    """The graph of the strongest peaks under one hypothesis."""
    proposals = np.empty((2, 4 * peak_count + 2))
    count = _propose(peaks, hypothesis, peak_count, proposals)
    proposals = proposals[:, np.argsort(proposals[0, :count], kind="stable")]
    masses = np.empty(count)
    count = _merge(np.ascontiguousarray(proposals), _site_width(peaks.accuracy), masses)
    graph = Graph(
        masses[:count],
        np.zeros((count + 3, FEATURES), np.float32),
        np.empty((count * _EDGES_A_SITE, 3), np.int32),
        np.empty(count * _EDGES_A_SITE, np.float32),
    )
    edges = _fill(graph, peaks, residues, steps, hypothesis)
    return Graph(graph.masses, graph.features, graph.edges[:edges], graph.edge_weights[:edges])


def _site_width(accuracy: Accuracy) -> float:
    return 3.5 * (accuracy.sigma + 600 * accuracy.sigma_slope)


@tight_kernel
def _propose(peaks: Peaks, hypothesis: Hypothesis, peak_count: int, proposals: Floats) -> int:
    """Write masses and the trust in each; a y reading does not depend on the anchor."""
    total, traits = hypothesis.anchor, peaks.traits
    proposals[0, 0], proposals[0, 1], proposals[1, 0], proposals[1, 1] = 0.0, total, 1.0, 1.0
    count, taken = 2, 0
    for row in peaks.strongest:
        if taken == peak_count:
            break
        if traits[row, ISOTOPE] > 0.6 and taken >= peak_count // 2:
            continue
        taken += 1
        doubly = hypothesis.charge > 2 and taken <= peak_count // 2 and traits[row, SINGLY] < 0.7
        doubly |= hypothesis.charge > 1 and (traits[row, DOUBLY] > 0.5 or taken <= 8)
        for reading in range(4 if doubly else 2):
            charge = 1 + reading // 2
            neutral = (peaks.mz[row] - PROTON) * charge
            mass = total - neutral if reading % 2 else neutral - WATER
            if _LIGHTEST_SITE_DA < mass < total - _LIGHTEST_SITE_DA:
                trust = (traits[row, FRAGMENT] + 0.01) / charge / (1 + reading % 2)
                proposals[0, count], proposals[1, count] = mass, trust
                count += 1
    return count


@tight_kernel
def _merge(proposals: Floats, width: float, masses: Floats) -> int:
    """Proposals near one another become one site at their weighted mean."""
    count, weight = 0, 0.0
    for index in range(proposals.shape[1]):
        mass, trust = proposals[0, index], proposals[1, index]
        if count and mass - masses[count - 1] < width:
            weight += trust
            masses[count - 1] += (mass - masses[count - 1]) * trust / weight
        else:
            masses[count], weight = mass, trust
            count += 1
    return count


@tight_kernel
def _fill(
    graph: Graph, peaks: Peaks, residues: Residues, steps: Steps, hypothesis: Hypothesis
) -> int:
    masses, count = graph.masses, 0
    width = 2.5 * (peaks.accuracy.sigma + 600 * peaks.accuracy.sigma_slope)
    for site in range(len(masses)):
        _describe(peaks, hypothesis, masses[site], graph.features[site])
        if masses[site] < _LONGEST_STEP_DA:
            for code in range(len(residues.masses)):
                if abs(masses[site] - residues.masses[code]) < 2 * width:
                    graph.features[site, -1] += np.exp(residues.log_priors[LAST, code])
        graph.features[site, -2] = residues.tryptic
    mirror = len(masses) - 1
    for site in range(len(masses)):
        opposite = hypothesis.anchor - WATER - masses[site]
        while mirror > 0 and masses[mirror] > opposite + 1.5 * width:
            mirror -= 1
        if mirror > site and masses[mirror] > opposite - 1.5 * width:
            count = _add_edge(graph, count, site, mirror, MIRROR, 1.0)
        for other in range(site + 1, len(masses)):
            slot = int((masses[other] - masses[site]) * steps.bins_per_dalton)
            if slot >= len(steps.fits):
                break
            fit = steps.fits[slot]
            if fit != 0:
                kind = ONE_RESIDUE if fit > 0 else TWO_RESIDUES
                count = _add_edge(graph, count, site, other, kind, abs(fit) / 127.0)
    return count


@tight_kernel
def _add_edge(graph: Graph, count: int, site: int, other: int, kind: int, weight: float) -> int:
    if count == len(graph.edges):
        return count
    graph.edges[count, 0], graph.edges[count, 1], graph.edges[count, 2] = site, other, kind
    graph.edge_weights[count] = weight
    return count + 1


@tight_kernel
def _describe(peaks: Peaks, hypothesis: Hypothesis, suffix: float, out: Singles) -> None:
    total, prefix = hypothesis.anchor, hypothesis.anchor - suffix
    if suffix > 1.0 and prefix > 1.0:
        for ion in range(len(IONS)):
            if IONS[ion, 2] <= hypothesis.charge:
                row, error = find(peaks, ion_mz(ion, prefix, suffix), 0.0)
                if ion < MAIN_IONS:
                    write_main_ion(peaks, ion, row, error, out, _DETAILS_START)
                else:
                    out[MAIN_IONS + ion] = closeness(error, MEDIUM) * peaks.traits[row, STRENGTH]
    context = out[_CONTEXT_START:]
    context[0], context[1] = 2.0 * (suffix <= 1.0), 2.0 * (prefix <= 1.0)
    context[2], context[3] = suffix / total, total / 2000.0
    context[4], context[5] = 200.0 / (200.0 + suffix), 200.0 / (200.0 + prefix)
    context[6], context[7] = hypothesis.charge == 1, hypothesis.charge > 2
    context[8], context[9] = hypothesis.charge > 3, np.log(1.0 + hypothesis.pairs)
    context[10], context[11] = _oddness(suffix), _oddness(prefix)
    for index in range(SUMMARY_SIZE):
        context[12 + index] = peaks.summary[index]


@tight_kernel
def _oddness(mass: float) -> float:
    """How far a mass lies from those of peptides, up to 1."""
    nominal = mass / PEPTIDE_MASS_SPACING
    return 1.0 - closeness(nominal - int(nominal + 0.5), 0.06 + mass * 8e-5)
