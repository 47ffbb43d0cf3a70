"""An alphabet as the networks see it, and the prior over its peptides.

A token is its letter and the kind of its modification, never an identity of its own, so a
modification that no training spectrum had needs no retraining.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pepbayes.chemistry.elements import Formula
from pepbayes.chemistry.enzymes import Enzyme
from pepbayes.jit import tight_kernel
from pepbayes.sequencing.alphabet import (
    FIRST,
    LAST,
    LETTERS,
    MIDDLE,
    Alphabet,
    Codes,
    Token,
    place_of,
)
from pepbayes.sequencing.guide import IMPOSSIBLE, Singles
from pepbayes.sequencing.learned.tags import tag_of
from pepbayes.spectrum import Floats

DESCRIPTOR_SIZE = len(LETTERS) + 5
CARRIES_N_TERMINAL = DESCRIPTOR_SIZE - 1
ARGININE, LYSINE, HISTIDINE, LOSES_WATER, LOSES_AMMONIA = range(5)
GROUP_COUNT = 5

_VARIABLE_SHARE = 0.15
_SECOND_FORM_SHARE = 0.03
_MISSED_CLEAVAGE_SHARE = 0.2
_SPECIFIC_TERMINUS_SHARE = 0.96
_PHOSPHO, _OXIDATION, _CARBAMIDOMETHYL = 79.966, 15.995, 57.021
_HEAVY_LABELS = (4.025, 6.014, 6.020, 8.014, 10.008)


class Residues(NamedTuple):
    """All by token."""

    masses: Floats
    letters: NDArray[np.int64]
    descriptors: Singles
    groups: Singles
    losses: Floats
    """The neutral loss that marks the modification, or 0."""
    tagged: Singles
    """Whether the N-terminus has an isobaric tag, which holds a charge and strengthens b ions."""
    log_priors: Singles
    """By place and token."""
    trigrams: Singles
    """Log odds of a letter after two others, over its frequency. The last index is 'none'."""
    tryptic: float


def make_residues(
    alphabet: Alphabet, enzyme: Enzyme | None, frequencies: Singles, trigrams: Singles
) -> Residues:
    """Describe the tokens, and weigh each by its letter, its modifications and the enzyme."""
    tokens = alphabet.tokens
    return Residues(
        alphabet.masses,
        alphabet.letters,
        np.array([descriptor_of(token) for token in tokens], np.float32),
        np.array([groups_of(token) for token in tokens], np.float32),
        np.array([loss_of(token) for token in tokens]),
        np.array([tag_of(token) is not None for token in tokens], np.float32),
        np.array(
            [_log_priors(alphabet, enzyme, frequencies, place) for place in (FIRST, MIDDLE, LAST)],
            np.float32,
        ),
        trigrams,
        float(bool(enzyme and enzyme.after and set(enzyme.after) <= set("KR"))),
    )


place_in = tight_kernel(place_of)
"""`place_of`, for kernels."""


@tight_kernel
def log_prior(residues: Residues, peptide: Codes) -> float:
    """Of the sequence, given its length."""
    total = token_log_prior(residues, peptide)
    before = previous = len(residues.trigrams) - 1
    for code in peptide:
        total += residues.trigrams[before, previous, residues.letters[code]]
        before, previous = previous, residues.letters[code]
    return total


@tight_kernel
def token_log_prior(residues: Residues, peptide: Codes) -> float:
    """The part of `log_prior` that takes each token on its own."""
    total = 0.0
    for position in range(len(peptide)):
        total += residues.log_priors[place_in(position, len(peptide)), peptide[position]]
    return total


@tight_kernel
def trigram_at(residues: Residues, left: int, right: int, after: int, is_first: bool) -> float:
    """The trigram odds that begin at one token, for a walk from the C-terminus.

    `after` is negative past the end. Over a peptide they add up to those of `log_prior`.
    """
    letters, trigrams = residues.letters, residues.trigrams
    odds = trigrams[letters[left], letters[right], letters[after]] if after >= 0 else 0.0
    return odds + is_first * trigrams[len(trigrams) - 1, letters[left], letters[right]]


def _log_priors(
    alphabet: Alphabet, enzyme: Enzyme | None, frequencies: Singles, place: int
) -> Floats:
    shares = frequencies.astype(np.float64)
    if enzyme:
        cut = {FIRST: enzyme.before, MIDDLE: "", LAST: enzyme.after}[place]
        is_cut = np.isin(list(LETTERS), list(cut.replace("I", "L")))
        is_site = np.isin(list(LETTERS), list(enzyme.before + enzyme.after))
        shares = shares * np.where(is_site & ~is_cut, _MISSED_CLEAVAGE_SHARE, 1.0)
        if is_cut.any() and not is_cut.all():
            shares[is_cut] *= _SPECIFIC_TERMINUS_SHARE / shares[is_cut].sum()
            shares[~is_cut] *= (1 - _SPECIFIC_TERMINUS_SHARE) / shares[~is_cut].sum()
    shares /= shares.sum()
    log_priors = np.full(len(alphabet.tokens), IMPOSSIBLE)
    plain: dict[str, Token] = {}
    allowed = [(c, t) for c, t in enumerate(alphabet.tokens) if alphabet.allowed[place, c]]
    for _, token in sorted(allowed, key=lambda pair: _modification_count(pair[1])):
        plain.setdefault(token.letter, token)
    for code, token in allowed:
        base = plain[token.letter]
        share = _VARIABLE_SHARE if token.side_chain != base.side_chain else 1.0
        share *= (
            _SECOND_FORM_SHARE if (token.n_term, token.c_term) != (base.n_term, base.c_term) else 1
        )
        log_priors[code] = np.log(shares[alphabet.letters[code]] * share)
    return log_priors


def _modification_count(token: Token) -> int:
    return len(token.side_chain + token.n_term + token.c_term)


def _side_chain_change(token: Token) -> float:
    """The mass by which the side chain's chemistry differs from that of the usual residue."""
    masses = [each.mass for each in token.side_chain + token.c_term]
    change = sum(mass for mass in masses if not any(_near(mass, heavy) for heavy in _HEAVY_LABELS))
    change -= _CARBAMIDOMETHYL if token.letter == "C" else 0.0
    return 0.0 if _near(change, 0.0) else change


def descriptor_of(token: Token) -> list[float]:
    """Its letter and the kind of its modification."""
    change = _side_chain_change(token)
    phospho, oxidised = _near(change, _PHOSPHO), _near(change, _OXIDATION) and token.letter == "M"
    other = change != 0 and not phospho and not oxidised
    size = float(np.clip(change / 100, -1, 1)) * other
    return [*map(token.letter.__eq__, LETTERS), phospho, oxidised, other, size, bool(token.n_term)]


def groups_of(token: Token) -> list[float]:
    """Whether it holds a proton, and whether it sheds water or ammonia."""
    letter = token.letter
    free_amine = letter == "K" and not 40 < _side_chain_change(token) < 100
    return [letter == "R", free_amine, letter == "H", letter in "STED", letter in "NQ"]


def loss_of(token: Token) -> float:
    """The neutral loss that marks its modification, or 0."""
    change = _side_chain_change(token)
    if _near(change, _PHOSPHO) and token.letter in "ST":
        return Formula.parse("H3PO4").mass
    return Formula.parse("CH4OS").mass if _near(change, _OXIDATION) and token.letter == "M" else 0.0


def _near(mass: float, other: float) -> bool:
    return abs(mass - other) < 0.003
