"""The forms that a protein's letter can take in a peptide, under the listed modifications."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations_with_replacement, product
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pepbayes.chemistry.modifications import Modification, ModificationRule
from pepbayes.chemistry.proforma import Peptide
from pepbayes.chemistry.residues import RESIDUE_MASSES
from pepbayes.errors import ConfigError
from pepbayes.sequencing.alphabet import FIRST, LAST, MIDDLE, SAME_MASS, Token, forms_of
from pepbayes.sequencing.reference.proteome import BREAK, REFERENCE_LETTERS
from pepbayes.sequencing.settings import SearchSettings
from pepbayes.spectrum import Floats

MAX_VARIABLE = 3
"""The most residues of a peptide that carry a variable modification."""
VARIABLE_ODDS = 0.15

_MAX_FORMS = 200
_STAND_INS = {"U": "C", "O": "K"}


class FormTable(NamedTuple):
    """For kernels. All but `first` are by form."""

    first: NDArray[np.int64]
    """By place and letter, the plain form. The variable ones follow, up to the next letter's."""
    masses: Floats
    letters: NDArray[np.int64]
    variable: NDArray[np.bool_]
    cleaved: NDArray[np.bool_]
    """Whether it is the residue that the enzyme leaves at its end of a peptide."""


class Forms:
    """Unlike the de novo alphabet, it tells a deamidated N from a D: the protein says which."""

    def __init__(self, settings: SearchSettings) -> None:
        rules = settings.fixed_modifications, settings.variable_modifications
        groups = [
            (place, list(forms_of(letter, place, *rules)))
            for place, letter in product((FIRST, MIDDLE, LAST), REFERENCE_LETTERS)
        ]
        self.tokens = [token for _, tokens in groups for token in tokens]
        if len(self.tokens) > _MAX_FORMS:
            raise ConfigError(
                f"The modifications give the reference more than {_MAX_FORMS} kinds of residue",
                remedy="List fewer variable modifications: unlisted ones are found as well",
            )
        self.places = np.array([place for place, tokens in groups for _ in tokens])
        firsts = np.cumsum([0, *(len(tokens) for _, tokens in groups)])
        enzyme = settings.enzyme
        cleaved = {FIRST: enzyme.before, LAST: enzyme.after} if enzyme else {}
        self.table = FormTable(
            np.array([firsts[place * BREAK :][: BREAK + 1] for place in (FIRST, MIDDLE, LAST)]),
            np.array([token.mass for token in self.tokens]),
            np.array([REFERENCE_LETTERS.index(token.letter) for token in self.tokens]),
            ~np.isin(np.arange(len(self.tokens)), firsts),
            np.array([t.letter in cleaved.get(place, "") for place, ts in groups for t in ts]),
        )
        self.letter_masses = letter_masses(settings.fixed_modifications)
        glycines = self.table.masses[self.table.first[[FIRST, LAST], 0]]
        self.terminal_mass = float(glycines.sum() - 2 * self.letter_masses[0])
        """What the fixed modifications of the termini add to every peptide."""
        self._spellings = [str(_alone(token)).split("?") for token in self.tokens]

    def excesses(self, *termini: int) -> Floats:
        """All that modifications can add to `letter_masses` in a stretch that has these termini."""
        excess = (self.table.masses - self.letter_masses[self.table.letters]).round(5)
        inner = {0.0, *excess[self.places == MIDDLE].tolist()}
        at_ends = [
            {round(sum(each.mass for each in t.n_term + t.c_term), 5) for t in self._at(place)}
            for place in termini
        ]
        side_chains = map(sum, combinations_with_replacement(inner, MAX_VARIABLE))
        return np.unique(np.round([sum(each) for each in product(side_chains, *at_ends)], 4))

    def spell(self, letters: Sequence[str], codes: Sequence[int]) -> list[str]:
        """Each residue in ProForma. `letters` tell I from L."""
        return [
            letter.join(self._spellings[code]) for letter, code in zip(letters, codes, strict=True)
        ]

    def scored_tokens(self) -> list[Token]:
        """The forms as the networks can read them: a rare letter is a modified common one."""
        return [_standing_in(token) for token in self.tokens]

    def _at(self, place: int) -> list[Token]:
        return [self.tokens[code] for code in np.flatnonzero(self.places == place)]


def letter_masses(fixed: Sequence[ModificationRule]) -> Floats:
    """Of each of `REFERENCE_LETTERS` inside a peptide, with its fixed modifications."""
    return np.array([next(forms_of(each, MIDDLE, fixed, ())).mass for each in REFERENCE_LETTERS])


def spell_with(token: Token, letter: str, part: str, shift: float, displaced: float) -> str:
    """A token in ProForma with a part shifted. It first loses what has the mass `displaced`."""
    carried: list[Modification] = list(getattr(token, part))
    if lost := next((each for each in carried if abs(each.mass - displaced) <= SAME_MASS), None):
        carried.remove(lost)
        shift += lost.mass
    if abs(shift) > SAME_MASS:
        carried.append(Modification.from_mass(shift))
    changed: Any = {part: tuple(carried)}
    return str(_alone(replace(token, **changed))).replace("?", letter)


def _alone(token: Token) -> Peptide:
    return Peptide("?", (token.side_chain,), token.n_term, token.c_term)


def _standing_in(token: Token) -> Token:
    if (letter := _STAND_INS.get(token.letter)) is None:
        return token
    excess = Modification.from_mass(RESIDUE_MASSES[token.letter] - RESIDUE_MASSES[letter])
    return replace(token, letter=letter, side_chain=(*token.side_chain, excess))
