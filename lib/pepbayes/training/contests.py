"""A label set against the mistakes that the model makes as it stands.

A search exploits a score that has not seen what it finds. So each example is searched, from the
candidates and from the label, and the wrong peptides that scored best become its rivals.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pepbayes.jit import tight_kernel
from pepbayes.sequencing.alphabet import Codes
from pepbayes.sequencing.guide import Singles
from pepbayes.sequencing.learned.bonds import NO_TOKEN, write_clues
from pepbayes.sequencing.learned.features import Features, describe
from pepbayes.sequencing.learned.hypotheses import precursor_log_prior
from pepbayes.sequencing.learned.hypothesis_search import HypothesisSearch, pack
from pepbayes.sequencing.learned.landscape import path_score
from pepbayes.sequencing.learned.layout import CLUE, OBSERVED, OVERALL, SEQUENCE
from pepbayes.sequencing.learned.residues import log_prior, trigram_at
from pepbayes.sequencing.learned.target import LearnedTarget
from pepbayes.sequencing.space import mass_of
from pepbayes.spectrum import Floats
from pepbayes.training.cases import Case
from pepbayes.training.examples import Example

ENTRANTS = 16
"""Peptides in a contest of the scorer, the label first."""
PATHS = 48
"""The same for the cheap score: the entrants, and further candidates of the beam."""
_HARDEST = 11
_SAME_BOND_DA = 0.1

Indices = NDArray[np.int32]


class Peptides(NamedTuple):
    """What the scorer sees. Each peptide's rows are followed by an empty one."""

    sequence: Singles
    observed: Singles
    right: Singles
    """By row: whether the label has that residue there."""
    overall: Singles
    lengths: NDArray[np.int64]
    log_priors: Singles


class PathRows(NamedTuple):
    """What the cheap score sees, a row a bond."""

    places: Indices
    """Columns: the row of the graph, the left and the right token, and the path."""
    clues: Singles
    trigrams: Singles
    fixed: Singles
    """By path: the part of its score that no weight changes."""


class Part(NamedTuple):
    """Peptides under one hypothesis."""

    search: HypothesisSearch
    peptides: Peptides
    paths: PathRows
    is_bond: Singles
    """By row of the graph: 1 or 0, or -1 where it is not known."""


class Contest(NamedTuple):
    """The true hypothesis first."""

    parts: list[Part]
    example: Example


def mine(case: Case, rng: np.random.Generator) -> Contest | None:
    """Search briefly, and keep the best wrong peptides with a few of the others."""
    true = case.searcher.open(case.peaks, case.truth, 80)
    codes, lengths = true.beam(48, PATHS)
    true.add(codes[:ENTRANTS], lengths[:ENTRANTS])
    if true.scores.size and not np.array_equal(true.peptide(int(true.scores.argmax())), case.label):
        true.refine(20, 4, rng)
    true.add(*pack([case.label]))
    true.refine(20, 4, rng)
    searches = [true]
    wrong = [each for each in case.hypotheses[:2] if each is not case.truth]
    if wrong and wrong[0].promise > case.truth.promise - 0.9 * rng.random():
        searches.append(other := case.searcher.open(case.peaks, wrong[0], 20))
        other.add(*other.beam(24, 6))
        if other.scores.size and other.scores.max() > true.scores.max() - 8:
            other.refine(12, 3, rng)
    entrants = _choose_entrants(searches, case.label, rng)
    if not entrants:
        return None
    taken = {each.tobytes() for each in entrants[0]}
    beam = (row[:length] for row, length in zip(codes, lengths, strict=True))
    further = [each for each in beam if each.tobytes() not in taken][: PATHS - ENTRANTS]
    parts = [make_part(true, case.label, entrants[0], further)]
    if entrants[1]:
        parts.append(make_part(searches[1], case.label, entrants[1], []))
    return Contest(parts, case.example)


def _choose_entrants(
    searches: list[HypothesisSearch], label: Codes, rng: np.random.Generator
) -> list[list[Codes]]:
    """By search; empty if too few peptides were met."""
    met = sorted(
        (-score, index, row)
        for index, search in enumerate(searches)
        for row, score in enumerate(search.scores.tolist())
        if search.peptide(row).tobytes() != label.tobytes()
    )
    if len(met) < ENTRANTS - 1:
        return []
    others = _HARDEST + rng.permutation(len(met) - _HARDEST)[: ENTRANTS - 1 - _HARDEST]
    entrants = [[label], []]
    for _, index, row in met[:_HARDEST] + [met[each] for each in others]:
        entrants[index].append(searches[index].peptide(row))
    return entrants


def make_part(
    search: HypothesisSearch, label: Codes, entrants: list[Codes], further: list[Codes]
) -> Part:
    """Describe the entrants for all networks, and the further peptides for the cheap score."""
    target, graph = search.parts.target, search.parts.graph
    codes, lengths = pack(entrants + further)
    count, bonds = len(entrants), int(lengths.sum()) - len(lengths)
    rows = int(lengths[:count].sum()) + count

    def zeros(*shape: int) -> Any:
        return np.zeros(shape, np.float32)

    peptides = Peptides(
        zeros(rows, SEQUENCE.size),
        zeros(rows, OBSERVED.size),
        zeros(rows),
        zeros(count, OVERALL.size),
        lengths[:count],
        zeros(count),
    )
    paths = PathRows(
        np.zeros((bonds, 4), np.int32), zeros(bonds, CLUE.size), zeros(bonds), zeros(len(lengths))
    )
    suffixes = np.append(0.0, np.cumsum(target.space.masses[label[::-1]]))
    _describe_peptides(target, codes, suffixes, peptides)
    _describe_paths(target, codes, lengths, paths)
    is_bond = np.full(graph.rows, -1, np.float32)
    if target.space.low <= suffixes[-1] <= target.space.high:
        distances = np.abs(graph.masses[1:-1, None] - suffixes).min(axis=1)
        is_bond[1 : len(graph.masses) - 1] = distances < target.evidence.peaks.accuracy.reach * 0.85
    return Part(search, peptides, paths, is_bond)


@tight_kernel
def _describe_peptides(
    target: LearnedTarget, codes: Codes, suffixes: Floats, out: Peptides
) -> None:
    start, claims = 0, target.scoring.work.features.claims
    for index in range(len(out.lengths)):
        peptide = codes[index, : out.lengths[index]]
        features = Features(out.sequence[start:], out.observed[start:], out.overall[index], claims)
        describe(target.evidence, peptide, features)
        suffix = mass_of(target.space, peptide)
        out.log_priors[index] = log_prior(target.evidence.residues, peptide)
        out.log_priors[index] += precursor_log_prior(target.hypothesis, suffix)
        for position in range(len(peptide)):
            shorter = suffix - target.space.masses[peptide[position]]
            for bond in range(len(suffixes) - 1):
                gaps = abs(suffixes[bond] - shorter), abs(suffixes[bond + 1] - suffix)
                if max(gaps) < _SAME_BOND_DA:
                    out.right[start + position] = 1.0
            suffix = shorter
        start += len(peptide) + 1


@tight_kernel
def _describe_paths(
    target: LearnedTarget, codes: Codes, lengths: NDArray[np.int64], out: PathRows
) -> None:
    landscape, residues, row = target.bonds.landscape, target.evidence.residues, 0
    for path in range(len(lengths)):
        peptide, suffix, after = codes[path, : lengths[path]], 0.0, NO_TOKEN
        fixed = path_score(landscape, target.space, residues.log_priors, peptide)
        for position in range(len(peptide) - 1, 0, -1):
            left, right = int(peptide[position - 1]), int(peptide[position])
            suffix += residues.masses[right]
            site = write_clues(target.bonds, suffix, left, right, after, position == 1)
            places = out.places[row]
            places[0], places[1], places[2], places[3] = site, left, right, path
            for clue in range(CLUE.size):
                out.clues[row, clue] = target.bonds.clues[clue]
            out.trigrams[row] = trigram_at(residues, left, right, after, position == 1)
            fixed -= landscape.earnings[site]
            row, after = row + 1, right
        out.fixed[path] = fixed + target.hypothesis.log_prior
