"""Score peptides that come from outside the search, and may have residues that it does not."""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from pepbayes.chemistry.modifications import Modification
from pepbayes.sequencing.alphabet import LETTERS, Codes, Token
from pepbayes.sequencing.learned.residues import _describe, _groups, _loss
from pepbayes.sequencing.learned.search import Search, Searcher
from pepbayes.sequencing.learned.target import Scores
from pepbayes.spectrum import Floats

SPARE_TOKENS = 48
"""The most peptides with a shift that one call may score."""


class Judge:
    """Its peptides are codes into `tokens`, of which there may be 256 less the spare ones."""

    def __init__(self, searcher: Searcher, tokens: Sequence[Token]) -> None:
        self._tokens = tokens
        padded = [*tokens, *[tokens[0]] * SPARE_TOKENS]
        self._residues = searcher.residues._replace(
            masses=np.array([token.mass for token in padded]),
            letters=np.array([LETTERS.index(token.letter) for token in padded]),
            descriptors=np.array([_describe(token) for token in padded], np.float32),
            groups=np.array([_groups(token) for token in padded], np.float32),
            losses=np.array([_loss(token) for token in padded]),
            log_priors=np.zeros((3, len(padded)), np.float32),
        )
        self._anywhere = np.ones((3, len(padded)), bool)
        self._shifted = lru_cache(maxsize=1 << 14)(self._describe_shifted)

    def score(
        self,
        search: Search,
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
            traits = self._shifted(code, round(float(shifts[row]), 3))
            residues.descriptors[spare], residues.groups[spare], residues.losses[spare] = traits
        target = search.target
        space = target.space._replace(
            masses=residues.masses,
            allowed=self._anywhere,
            low=target.space.low - 1e-6,
            high=target.space.high + 1e-6,
        )
        target = target._replace(evidence=target.evidence._replace(residues=residues), space=space)
        return replace(search, target=target).score(codes, lengths)

    def _describe_shifted(self, code: int, shift: float) -> tuple[list[float], list[float], float]:
        token = self._tokens[code]
        token = replace(token, side_chain=(*token.side_chain, Modification("", shift)))
        return _describe(token), _groups(token), _loss(token)
