"""Score peptides that come from outside the search, and may have residues that it does not."""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pepbayes.chemistry.modifications import Modification
from pepbayes.jit import kernel
from pepbayes.sequencing.alphabet import LETTERS, Codes, Token
from pepbayes.sequencing.handles import Handle
from pepbayes.sequencing.learned.bonds import BondNetwork, make_bonds
from pepbayes.sequencing.learned.features import Evidence
from pepbayes.sequencing.learned.hypothesis_search import HypothesisSearch
from pepbayes.sequencing.learned.opening import Opened
from pepbayes.sequencing.learned.residues import Residues, descriptor_of, groups_of, loss_of
from pepbayes.sequencing.learned.search import Searcher
from pepbayes.sequencing.learned.tags import tag_of
from pepbayes.sequencing.learned.target import LearnedTarget, Scores, score_parts
from pepbayes.sequencing.space import Space
from pepbayes.spectrum import Floats

SPARE_TOKENS = 48
"""The most peptides with a shift that one call may score."""


class _Guests(NamedTuple):
    residues: Residues
    allowed: NDArray[np.bool_]
    network: BondNetwork


class Judge:
    """Its peptides are codes into `tokens`, of which there may be 256 less the spare ones."""

    def __init__(self, searcher: Searcher, tokens: Sequence[Token]) -> None:
        self._tokens = tokens
        padded = [*tokens, *[tokens[0]] * SPARE_TOKENS]
        self._residues = searcher.residues._replace(
            masses=np.array([token.mass for token in padded]),
            letters=np.array([LETTERS.index(token.letter) for token in padded]),
            descriptors=np.array([descriptor_of(token) for token in padded], np.float32),
            groups=np.array([groups_of(token) for token in padded], np.float32),
            losses=np.array([loss_of(token) for token in padded]),
            tagged=np.array([tag_of(token) is not None for token in padded], np.float32),
            log_priors=np.zeros((3, len(padded)), np.float32),
        )
        anywhere = np.ones((3, len(padded)), bool)
        self._held = _hold(_Guests(self._residues, anywhere, searcher.model.bonds))
        self._shifted = lru_cache(maxsize=1 << 14)(self._describe_shifted)

    def score(
        self,
        search: HypothesisSearch,
        codes: Codes,
        lengths: NDArray[np.int64],
        positions: NDArray[np.int64],
        shifts: Floats,
    ) -> Scores:
        """Each peptide has its shift, which may be 0, on the residue at its position."""
        residues, codes = self._residues, codes.copy()
        for spare, row in enumerate(np.flatnonzero(shifts).tolist(), len(self._tokens)):
            code, codes[row, positions[row]] = int(codes[row, positions[row]]), spare
            residues.masses[spare] = residues.masses[code] + shifts[row]
            residues.letters[spare] = residues.letters[code]
            residues.tagged[spare] = residues.tagged[code]
            traits = self._shifted(code, round(float(shifts[row]), 3))
            residues.descriptors[spare], residues.groups[spare], residues.losses[spare] = traits
        return Scores(*_score(search.handle, self._held, codes, lengths))

    def _describe_shifted(self, code: int, shift: float) -> tuple[list[float], list[float], float]:
        token = self._tokens[code]
        token = replace(token, side_chain=(*token.side_chain, Modification("", shift)))
        return descriptor_of(token), groups_of(token), loss_of(token)


def score_met(search: HypothesisSearch, row: int) -> Scores:
    """Of one peptide that the search has met, without the referee."""
    return Scores(*_score_met(search.handle, row))


@kernel
def _hold(guests: _Guests) -> Handle[_Guests]:
    return Handle(guests)


@kernel
def _score(
    handle: Handle[Opened], guests: Handle[_Guests], codes: Codes, lengths: NDArray[np.int64]
) -> Floats:
    opened, (residues, allowed, network) = handle.value, guests.value
    (peaks, _, charge), hypothesis, own, bonds, pace, scoring, memory, checks = opened.target
    space = Space(residues.masses, allowed, own.low - 1e-6, own.high + 1e-6, *own[4:])
    bonds = make_bonds(network, peaks, residues, bonds.landscape, opened.site_states)
    evidence = Evidence(peaks, residues, charge)
    target = LearnedTarget(evidence, hypothesis, space, bonds, pace, scoring, memory, checks)
    return score_parts(target, codes, lengths)


@kernel
def _score_met(handle: Handle[Opened], row: int) -> Floats:
    target = handle.value.target
    memory = target.memory
    return score_parts(target, memory.codes[row : row + 1], memory.lengths[row : row + 1])
