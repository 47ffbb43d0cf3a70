"""The spectrum graph: every strong peak, read as b and as y, proposes a cleavage site.

A site is the mass of the residues after the bond. Edges join sites one or two residues apart, and
the two readings of one peak, of which at most one is usually right. After the sites come
blanks, one for each stretch of mass, which stand for the bonds that left no peak.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pepbayes.jit import kernel, tight_kernel
from pepbayes.sequencing.alphabet import FIRST, LAST, Alphabet
from pepbayes.sequencing.guide import Singles
from pepbayes.sequencing.learned.context import write_charge
from pepbayes.sequencing.learned.hypotheses import PEPTIDE_MASS_SPACING, Hypothesis
from pepbayes.sequencing.learned.ions import (
    C_ION,
    C_ION_DOUBLY,
    CHARGE,
    HOLDS_C_TERMINUS,
    IONS,
    MAIN_IONS,
    MIRROR_OFFSET,
    N_ION,
    N_ION_DOUBLY,
    ion_mz,
    suffix_of,
)
from pepbayes.sequencing.learned.layout import SITE, SUMMARY
from pepbayes.sequencing.learned.peaks import (
    DOUBLY,
    FRAGMENT,
    ISOTOPE,
    MEDIUM,
    SINGLY,
    STRENGTH,
    FragmentAccuracy,
    Peaks,
    closeness,
    find,
    in_range,
    write_main_ion,
)
from pepbayes.sequencing.learned.residues import Residues
from pepbayes.sequencing.learned.tiles import TILE_ROWS
from pepbayes.sequencing.ordering import ascending
from pepbayes.spectrum import Floats

ONE_RESIDUE, TWO_RESIDUES, MIRROR = 0, 2, 4
NEIGHBOUR_KINDS = 5
"""Lighter and heavier by one residue, by two, and the mirror."""
BLANK_SPACING_DA = 100.0

_READINGS = np.array([C_ION, N_ION, C_ION_DOUBLY, N_ION_DOUBLY])
_STEP_SIGMAS, _SITE_SIGMAS = 2.5, 3.5
_LIGHTEST_SITE_DA = 50.0
_LONGEST_STEP_DA = 320.0
_EDGES_A_SITE = 64


class Graph(NamedTuple):
    """Sites by ascending mass. The first and the last are the peptide's ends."""

    masses: Floats
    rows: int
    """The sites and the blanks."""
    features: Singles
    edges: NDArray[np.int32]
    """Rows of the lighter site, the heavier site and the kind."""
    edge_weights: Singles


class Steps(NamedTuple):
    """How well a mass difference fits: above 0 for one residue, below 0 for two, in 127ths."""

    fits: NDArray[np.int8]
    bins_per_dalton: float


@lru_cache(maxsize=256)
def make_steps(alphabet: Alphabet, accuracy: FragmentAccuracy) -> Steps:
    """Tabulate the masses of the tokens and of their pairs."""
    width = _STEP_SIGMAS * accuracy.usual_sigma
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


@kernel
def make_graph(
    peaks: Peaks, residues: Residues, steps: Steps, hypothesis: Hypothesis, peak_count: int
) -> Graph:
    """The graph of the strongest peaks under one hypothesis."""
    proposals = np.empty((2, 4 * peak_count + 2))
    count = _propose(peaks, hypothesis, peak_count, proposals)
    order, masses = ascending(proposals[0, :count]), np.empty(count)
    count = _merge(proposals, order, _SITE_SIGMAS * peaks.accuracy.usual_sigma, masses)
    rows = count + int((hypothesis.high + 1.0) / BLANK_SPACING_DA) + 1
    graph = Graph(
        masses[:count],
        rows,
        np.zeros((rows + TILE_ROWS, SITE.size), np.float32),
        np.empty((count * _EDGES_A_SITE, 3), np.int32),
        np.empty(count * _EDGES_A_SITE, np.float32),
    )
    _describe_rows(graph, peaks, residues, hypothesis)
    edges = _join(graph, peaks, steps, hypothesis)
    return Graph(*graph[:3], graph.edges[:edges], graph.edge_weights[:edges])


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
        for ion in _READINGS[: MAIN_IONS if doubly else N_ION_DOUBLY]:
            mass = suffix_of(ion, peaks.mz[row], total)
            if _LIGHTEST_SITE_DA < mass < total - _LIGHTEST_SITE_DA:
                doubt = IONS[ion, CHARGE] * (2 - IONS[ion, HOLDS_C_TERMINUS])
                trust = (traits[row, FRAGMENT] + 0.01) / doubt
                proposals[0, count], proposals[1, count] = mass, trust
                count += 1
    return count


@tight_kernel
def _merge(proposals: Floats, order: NDArray[np.int64], width: float, masses: Floats) -> int:
    """Proposals near one another become one site at their weighted mean."""
    count, weight = 0, 0.0
    for index in order:
        mass, trust = proposals[0, index], proposals[1, index]
        if count and mass - masses[count - 1] < width:
            weight += trust
            masses[count - 1] += (mass - masses[count - 1]) * trust / weight
        else:
            masses[count], weight = mass, trust
            count += 1
    return count


@tight_kernel
def _join(graph: Graph, peaks: Peaks, steps: Steps, hypothesis: Hypothesis) -> int:
    """Write the edges. As the sites ascend, their mirrors descend, so one pass finds them."""
    masses, edges, count = graph.masses, graph.edges, 0
    width, longest = _STEP_SIGMAS * peaks.accuracy.usual_sigma, len(steps.fits) - 1
    mirror, stop = len(masses) - 1, 0
    for site in range(len(masses)):
        mass = masses[site]
        opposite = hypothesis.anchor + MIRROR_OFFSET - mass
        while mirror > 0 and masses[mirror] > opposite + 1.5 * width:
            mirror -= 1
        if count < len(edges) - 1 and mirror > site and masses[mirror] > opposite - 1.5 * width:
            edges[count, 0], edges[count, 1], edges[count, 2] = site, mirror, MIRROR
            graph.edge_weights[count], count = 1.0, count + 1
        while stop < len(masses) and (masses[stop] - mass) * steps.bins_per_dalton < longest:
            stop += 1
        first = count
        for other in range(site + 1, stop):  # no branch could foresee which pairs fit
            fit = steps.fits[np.uint64(int((masses[other] - mass) * steps.bins_per_dalton))]
            slot = np.uint64(min(count, len(edges) - 1))
            edges[slot, 1], edges[slot, 2], count = other, fit, count + (fit != 0)
        count = min(count, len(edges) - 1)
        for edge in range(first, count):
            fit = edges[edge, 2]
            edges[edge, 0], edges[edge, 2] = site, ONE_RESIDUE if fit > 0 else TWO_RESIDUES
            graph.edge_weights[edge] = abs(fit) / 127.0
    return count


@tight_kernel
def _describe_rows(graph: Graph, peaks: Peaks, residues: Residues, hypothesis: Hypothesis) -> None:
    total, sites = hypothesis.anchor, len(graph.masses)
    reach, tagged = 2 * _STEP_SIGMAS * peaks.accuracy.usual_sigma, 0.0
    for code in range(len(residues.masses)):
        tagged += residues.tagged[code] * np.exp(residues.log_priors[FIRST, code])
    for row in range(graph.rows):
        out = graph.features[row]
        if row < sites:
            suffix = graph.masses[row]
            _describe_ions(peaks, hypothesis, suffix, out)
            out[SITE.odd_suffix], out[SITE.odd_prefix] = _oddness(suffix), _oddness(total - suffix)
            if suffix < _LONGEST_STEP_DA:
                out[SITE.last_residue] = _prior_of_mass(residues, LAST, suffix, reach)
            if total - suffix < 2 * _LONGEST_STEP_DA:
                out[SITE.first_residue] = 10 * _prior_of_mass(
                    residues, FIRST, total - suffix, reach
                )
        else:
            suffix = min((row - sites + 0.5) * BLANK_SPACING_DA, total - _LIGHTEST_SITE_DA)
            out[SITE.is_blank] = 2.0
        _describe_place(peaks, hypothesis, suffix, out)
        out[SITE.tryptic], out[SITE.tagged] = residues.tryptic, tagged


@tight_kernel
def _prior_of_mass(residues: Residues, place: int, mass: float, reach: float) -> float:
    prior = 0.0
    for code in range(len(residues.masses)):
        if abs(mass - residues.masses[code]) < reach:
            prior += np.exp(residues.log_priors[place, code])
    return prior


@tight_kernel
def _describe_ions(peaks: Peaks, hypothesis: Hypothesis, suffix: float, out: Singles) -> None:
    prefix = hypothesis.anchor - suffix
    for ion in range(len(IONS) if suffix > 1.0 and prefix > 1.0 else 0):
        if IONS[ion, CHARGE] <= hypothesis.charge:
            row, error = find(peaks, ion_mz(ion, prefix, suffix), 0.0)
            if ion < MAIN_IONS:
                write_main_ion(peaks, ion, row, error, out, SITE.details)
            elif row > 0:
                strength = peaks.traits[row, STRENGTH]
                out[SITE.minor + ion - MAIN_IONS] = closeness(error, MEDIUM) * strength


@tight_kernel
def _describe_place(peaks: Peaks, hypothesis: Hypothesis, suffix: float, out: Singles) -> None:
    total, prefix = hypothesis.anchor, hypothesis.anchor - suffix
    out[SITE.is_c_terminus], out[SITE.is_n_terminus] = 2.0 * (suffix <= 1.0), 2.0 * (prefix <= 1.0)
    out[SITE.position], out[SITE.total_mass] = suffix / total, total / 2000.0
    out[SITE.near_c_terminus] = 200.0 / (200.0 + suffix)
    out[SITE.near_n_terminus] = 200.0 / (200.0 + prefix)
    write_charge(hypothesis.charge, out[SITE.charge :])
    out[SITE.pairs] = np.log(1.0 + hypothesis.pairs)
    for index in range(SUMMARY.size):
        out[SITE.summary + index] = peaks.summary[index]
    for ion in range(N_ION_DOUBLY):
        out[SITE.in_range + ion] = in_range(peaks, ion_mz(ion, prefix, suffix))


@tight_kernel
def _oddness(mass: float) -> float:
    """How far a mass lies from those of peptides, up to 1."""
    nominal = mass / PEPTIDE_MASS_SPACING
    return 1.0 - closeness(nominal - int(nominal + 0.5), 0.06 + mass * 8e-5)
