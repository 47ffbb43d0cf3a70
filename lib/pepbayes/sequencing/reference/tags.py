"""Tags: a spectrum's surest stretches of three to five residues, and the spans that they lead to.

    suffix mass      anchor            last site      first site           0
    protein      ... K | <- N flank ->  | V  E  L  |  <- C flank -> K | ...

Where the protein's residues add up to both flanks, the span is a plain candidate. One change
spoils one flank only, so where the other adds up, each end within reach gives a changed candidate.
"""

from typing import NamedTuple

import numpy as np

from pepbayes.jit import tight_kernel
from pepbayes.sequencing.alphabet import FIRST, LAST, MIDDLE
from pepbayes.sequencing.reference.forms import Forms
from pepbayes.sequencing.reference.index import (
    LENGTH_BITS,
    RADIX,
    WORD_LENGTH,
    Ints,
    ProteomeIndex,
    word_ranges,
)
from pepbayes.sequencing.reference.proteome import (
    BREAK,
    CUT,
    MAY_END,
    MAY_START,
    Bytes,
    Proteome,
    shortest_unique,
)
from pepbayes.sequencing.settings import MAX_LENGTH
from pepbayes.spectrum import Floats

MAX_SHIFT_DA = 320.0
"""The largest change that is looked for."""

_SHORTEST_TAG = 3
_SITES = 56
_TAGS_A_LENGTH = 200
_GAP_LOG_ODDS = -2.5
"""Of a step of two residues, whose order no site tells."""
_LEAST_LOG_PROBABILITY = -13.0
_MAX_SPANS = 4096
_KIND_DA = 1e4
"""Steps from the C-terminus and to the N-terminus lie in ranges of their own, so far apart."""


class Paths(NamedTuple):
    """Runs of residues between two sites, of which the first is the nearer to the C-terminus."""

    firsts: Ints
    lasts: Ints
    words: Ints
    scores: Floats


class _Tags(NamedTuple):
    firsts: Ints
    """With `lasts`, the range of each in the index's `word_positions`."""
    lasts: Ints
    n_flanks: Floats
    c_flanks: Floats
    length: int


class _Side(NamedTuple):
    """What the flank on one side of a tag may be made of."""

    letter_masses: Floats
    excesses: Floats
    tolerance: float


class _Flanks(NamedTuple):
    n_side: _Side
    c_side: _Side
    least_evidence: int
    """In letters, for a changed candidate: see `_evidence`."""


class TagSearch:
    """`budget` is the most places in the proteome that the tags of one length may visit."""

    def __init__(
        self, index: ProteomeIndex, forms: Forms, tolerance_da: float, budget: int
    ) -> None:
        self._index, self._tolerance, self._budget = index, tolerance_da, budget
        self._steps = [_steps(forms, size) for size in (1, 2)]
        n_side, c_side = (
            _Side(forms.letter_masses, np.union1d(forms.excesses(end), [0.0]), 1.5 * tolerance_da)
            for end in (FIRST, LAST)
        )
        self._flanks = _Flanks(n_side, c_side, shortest_unique(index.proteome) - 1)

    def spans(self, masses: Floats, log_odds: Floats) -> Ints:
        """The sites are by ascending suffix mass, from one end of the peptide to the other."""
        inner = 1 + np.argsort(-log_odds[1:-1], kind="stable")[:_SITES]
        masses = masses[kept := np.concatenate([[0], np.sort(inner), [len(masses) - 1]])]
        scores = -np.logaddexp(0.0, -log_odds[kept])
        scores[[0, -1]] = 0.0
        found, count = np.empty(_MAX_SPANS, np.int64), 0
        for length, paths in reversed(list(enumerate(self._paths(masses, scores)))):
            if length >= _SHORTEST_TAG:
                firsts, lasts = word_ranges(self._index, paths.words, length)
                visits = np.where(lasts - firsts > self._budget, 0, lasts - firsts)
                chosen = (visits > 0) & (visits.cumsum() <= self._budget)
                chosen &= paths.scores > _LEAST_LOG_PROBABILITY
                flanks = masses[-1] - masses[paths.lasts[chosen]], masses[paths.firsts[chosen]]
                tags = _Tags(firsts[chosen], lasts[chosen], *flanks, length)
                count += _follow(self._index, tags, self._flanks, found[count:])
        found = np.sort(found[:count])
        return found[np.diff(found, prepend=-1) > 0]

    def _paths(self, masses: Floats, scores: Floats) -> list[Paths]:
        """For each length from 0, the likeliest paths in falling order."""
        sites = np.arange(len(masses))
        by_length = [Paths(sites, sites, np.zeros_like(sites), scores)]
        steps = [self._fitting_steps(masses, scores, size) for size in (1, 2)]
        for length in range(1, WORD_LENGTH + 1):
            parts = [
                _join(by_length[length - size], steps[size - 1], length - size)
                for size in range(1, min(length, 2) + 1)
            ]
            paths = Paths._make(map(np.concatenate, zip(*parts, strict=True)))
            best = np.argsort(-paths.scores, kind="stable")[:_TAGS_A_LENGTH]
            by_length.append(Paths._make(column[best] for column in paths))
        return by_length

    def _fitting_steps(self, masses: Floats, scores: Floats, size: int) -> Paths:
        step_masses, words = self._steps[size - 1]
        firsts, lasts = np.nonzero(np.less.outer(masses, masses))
        keys = masses[lasts] - masses[firsts]
        keys += _KIND_DA * ((firsts == 0) + 2 * (lasts == len(masses) - 1))
        lows = step_masses.searchsorted(keys - self._tolerance)
        counts = step_masses.searchsorted(keys + self._tolerance) - lows
        pairs = np.repeat(np.arange(len(keys)), counts)
        steps = lows[pairs] + np.arange(len(pairs)) - (counts.cumsum() - counts)[pairs]
        misfit = ((step_masses[steps] - keys[pairs]) / self._tolerance) ** 2
        earned = scores[lasts[pairs]] - misfit + (size - 1) * _GAP_LOG_ODDS
        return Paths(firsts[pairs], lasts[pairs], words[steps], earned)


def _steps(forms: Forms, size: int) -> tuple[Floats, Ints]:
    """The ascending masses, each in the range of its kind, and the words of so many residues."""
    masses, words, table = [], [], forms.table
    for kind, (end, place) in enumerate([(0, MIDDLE), (-1, LAST), (0, FIRST)]):
        places = [MIDDLE] * size
        places[end] = place
        columns = [
            np.flatnonzero((forms.places == p) & (table.letters < RADIX - 1)) for p in places
        ]
        runs = np.stack(np.meshgrid(*columns), axis=-1).reshape(-1, size)
        masses.append(table.masses[runs].sum(axis=1) + kind * _KIND_DA)
        words.append(table.letters[runs] @ RADIX ** np.arange(size)[::-1])
    order = np.argsort(np.concatenate(masses), kind="stable")
    return np.concatenate(masses)[order], np.concatenate(words)[order]


def _join(paths: Paths, steps: Paths, length: int) -> Paths:
    """Lengthen the paths of so many residues by every step that starts where they end."""
    old, new = np.nonzero(np.equal.outer(paths.lasts, steps.firsts))
    words = steps.words[new] * RADIX**length + paths.words[old]
    return Paths(paths.firsts[old], steps.lasts[new], words, paths.scores[old] + steps.scores[new])


@tight_kernel
def _follow(index: ProteomeIndex, tags: _Tags, flanks: _Flanks, found: Ints) -> int:
    """Write the spans around each place of each tag, while there is room. Returns their number."""
    proteome, letters, count = index.proteome, index.proteome.letters, 0
    n_side, c_side, least_evidence = flanks
    for tag in range(len(tags.firsts)):
        n_flank, c_flank = tags.n_flanks[tag], tags.c_flanks[tag]
        places = index.word_positions[tags.firsts[tag] : tags.lasts[tag]]
        if count < len(found):  # reads without branches overlap, and leave the places in the cache
            found[count] = 0
            for place in places:
                found[count] += letters[place]
        for slot in range(len(places)):
            right = places[slot] + tags.length
            left = right - tags.length
            start = _reach(letters, n_side, left, -1, n_flank)
            end = _reach(letters, c_side, right, 1, c_flank)
            if start >= 0 and end >= 0:
                count = _note(start, end, found, count)
            wanting = least_evidence - tags.length
            if start >= 0 and _evidence(proteome, start, left - start) >= wanting:
                count = _note_ends(proteome, c_side, start, right, 1, c_flank, found, count)
            if end >= 0 and _evidence(proteome, end, end - right) >= wanting:
                count = _note_ends(proteome, n_side, end, left, -1, n_flank, found, count)
    return count


@tight_kernel
def _reach(letters: Bytes, side: _Side, bond: int, step: int, flank: float) -> int:
    """The farthest bond at which the residues passed add up to the flank's mass, or -1."""
    masses, excesses, tolerance = side
    least, most, reached = excesses[0] - tolerance, excesses[len(excesses) - 1] + tolerance, -1
    while flank >= least:
        if flank <= most:
            misfit = np.inf
            for excess in excesses:
                misfit = min(misfit, abs(flank - excess))
            reached = bond if misfit <= tolerance else reached
        letter = letters[np.uint64(bond - (step < 0))]
        if letter == BREAK:
            break
        flank, bond = flank - masses[letter], bond + step
    return reached


@tight_kernel
def _evidence(proteome: Proteome, bond: int, residues: int) -> int:
    """How many letters a flank that adds up is worth: its mass up to two, and a cut at its end."""
    at_break = proteome.letters[bond - 1] == BREAK or proteome.letters[bond] == BREAK
    return min(residues, 2) + (2 if at_break else proteome.bonds[bond] & CUT > 0)


@tight_kernel
def _note_ends(
    proteome: Proteome,
    side: _Side,
    known: int,
    bond: int,
    step: int,
    flank: float,
    found: Ints,
    count: int,
) -> int:
    """Note the spans from a known end to each bond that one change could make the other."""
    known_flag, flag = (MAY_START, MAY_END) if step > 0 else (MAY_END, MAY_START)
    masses, excesses, _ = side
    while flank >= excesses[0] - MAX_SHIFT_DA:
        explained = proteome.bonds[known] & known_flag or proteome.bonds[bond] & flag
        if explained and flank <= excesses[len(excesses) - 1] + MAX_SHIFT_DA:
            count = _note(min(known, bond), max(known, bond), found, count)
        letter = proteome.letters[bond - (step < 0)]
        if letter == BREAK:
            break
        flank, bond = flank - masses[letter], bond + step
    return count


@tight_kernel
def _note(start: int, end: int, found: Ints, count: int) -> int:
    if count == len(found) or end - start > MAX_LENGTH:
        return count
    found[count] = (start << LENGTH_BITS) + end - start
    return count + 1
