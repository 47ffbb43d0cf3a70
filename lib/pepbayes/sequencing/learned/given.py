"""Score peptides that come from outside the search, and may have residues that it does not."""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from pepbayes.chemistry.modifications import Modification
from pepbayes.sequencing.alphabet import LETTERS, Codes, Token
from pepbayes.sequencing.learned.bonds import make_bonds
from pepbayes.sequencing.learned.residues import descriptor_of, groups_of, loss_of
from pepbayes.sequencing.learned.search import HypothesisSearch, Searcher
from pepbayes.sequencing.learned.tags import tag_of
from pepbayes.sequencing.learned.target import Scores
from pepbayes.spectrum import Floats

SPARE_TOKENS = 48
"""The most peptides with a shift that one call may score."""


class Judge:
    """Its peptides are codes into `tokens`, of which there may be 256 less the spare ones."""

    def __init__(self, searcher: Searcher, tokens: Sequence[Token]) -> None:
        self._tokens, self._bond_network = tokens, searcher.model.bonds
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
        self._anywhere = np.ones((3, len(padded)), bool)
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
        target = search.target
        space = target.space._replace(
            masses=residues.masses,
            allowed=self._anywhere,
            low=target.space.low - 1e-6,
            high=target.space.high + 1e-6,
        )
        evidence = target.evidence._replace(residues=residues)
        bonds = make_bonds(
            self._bond_network, evidence.peaks, residues, target.landscape, search.site_states
        )
        target = target._replace(evidence=evidence, space=space, bonds=bonds)
        return replace(search, target=target).score(codes, lengths)

    def _describe_shifted(self, code: int, shift: float) -> tuple[list[float], list[float], float]:
        token = self._tokens[code]
        token = replace(token, side_chain=(*token.side_chain, Modification("", shift)))
        return descriptor_of(token), groups_of(token), loss_of(token)
