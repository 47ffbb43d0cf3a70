"""The residues that a search may use, each with its modifications, as small integer codes."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product

import numpy as np
from numpy.typing import NDArray

from pepbayes.chemistry.modifications import Modification, ModificationRule
from pepbayes.chemistry.proforma import Peptide
from pepbayes.chemistry.residues import RESIDUE_MASSES
from pepbayes.errors import ConfigError

Codes = NDArray[np.uint8]
"""A peptide from its N-terminus, as indices into an alphabet's tokens."""

LETTERS = "GASPVTCLNDQKEMHFRYW"
"""L stands for I or L, which have one mass."""
FIRST, MIDDLE, LAST = 0, 1, 2
MAX_TOKENS = 250
MAX_MIDDLE_TOKENS = 48
MASS_LIMITS = (20.0, 2500.0)
SAME_MASS = 0.001


@dataclass(frozen=True)
class Token:
    """A residue with what it carries."""

    letter: str
    side_chain: tuple[Modification, ...] = ()
    n_term: tuple[Modification, ...] = ()
    c_term: tuple[Modification, ...] = ()

    @property
    def mass(self) -> float:
        """Monoisotopic, in Da."""
        carried = self.side_chain + self.n_term + self.c_term
        return RESIDUE_MASSES[self.letter] + sum(each.mass for each in carried)


class Alphabet:
    """Every token that the modification rules allow, and where in a peptide each may stand.

    A variable modification that makes one residue into another, as deamidation makes N into D,
    adds no token: no spectrum tells the two apart, so the unmodified residue stands for both.
    """

    def __init__(
        self, fixed: Sequence[ModificationRule] = (), variable: Sequence[ModificationRule] = ()
    ) -> None:
        by_place = [_tokens_at(place, fixed, variable) for place in (MIDDLE, FIRST, LAST)]
        self.tokens = tuple(dict.fromkeys(token for tokens in by_place for token in tokens))
        if len(self.tokens) > MAX_TOKENS or len(by_place[0]) > MAX_MIDDLE_TOKENS:
            raise ConfigError(
                f"The modifications give more than {MAX_MIDDLE_TOKENS} kinds of residue, or "
                f"{MAX_TOKENS} with those at the termini",
                remedy="List fewer variable modifications",
            )
        self.masses = np.array([token.mass for token in self.tokens])
        if self.masses.min() < MASS_LIMITS[0] or self.masses.max() > MASS_LIMITS[1]:
            raise ConfigError(
                "A modified residue would weigh less than {:g} or more than {:g} Da".format(
                    *MASS_LIMITS
                ),
                remedy="Check the masses of the modifications",
            )
        middle, first, last = ([token in tokens for token in self.tokens] for tokens in by_place)
        self.allowed = np.array([first, middle, last])
        """By place (`FIRST`, `MIDDLE`, `LAST`) and token."""
        self.letters = np.array([LETTERS.index(token.letter) for token in self.tokens])
        """Each token's position in `LETTERS`."""

    def encode(self, peptide: Peptide, tolerance: float = 0.005) -> Codes | None:
        """The peptide's codes, or `None` if it has a residue that this alphabet lacks."""
        residues = list(zip(peptide.sequence, peptide.residue_masses(), strict=True))
        codes = [
            self.nearest(mass, place_of(position, len(residues)), tolerance, letter)
            for position, (letter, mass) in enumerate(residues)
        ]
        return None if None in codes else np.array(codes, np.uint8)

    def nearest(self, mass: float, place: int, tolerance: float, letter: str = "") -> int | None:
        """The code of the token nearest in mass; among equals, the one with this letter."""
        fitting = (
            (round(abs(token_mass - mass) / SAME_MASS), token_letter != letter, code)
            for code, token_mass, token_letter in self._by_place[place]
            if abs(token_mass - mass) <= tolerance
        )
        best = min(fitting, default=None)
        return None if best is None else best[2]

    def decode(self, codes: Codes) -> Peptide:
        """The peptide that the codes stand for."""
        tokens = [self.tokens[code] for code in codes.tolist()]
        return Peptide(
            sequence="".join(token.letter for token in tokens),
            modifications=tuple(token.side_chain for token in tokens),
            n_term=tokens[0].n_term,
            c_term=tokens[-1].c_term,
        )

    def spell(self, codes: Codes) -> str:
        """The ProForma of `decode`, several times faster."""
        return "".join(self.spellings(codes))

    def spellings(self, codes: Codes) -> list[str]:
        """The same, residue by residue."""
        return list(map(self._spellings.__getitem__, codes.tolist()))

    @cached_property
    def _spellings(self) -> list[str]:
        return [str(self.decode(np.array([code], np.uint8))) for code in range(len(self.tokens))]

    @cached_property
    def _by_place(self) -> list[list[tuple[int, float, str]]]:
        entries = [(code, token.mass, token.letter) for code, token in enumerate(self.tokens)]
        return [[entry for entry in entries if allowed[entry[0]]] for allowed in self.allowed]


def place_of(position: int, length: int) -> int:
    """`FIRST`, `MIDDLE` or `LAST`."""
    return FIRST if position == 0 else LAST if position == length - 1 else MIDDLE


def _tokens_at(
    place: int, fixed: Sequence[ModificationRule], variable: Sequence[ModificationRule]
) -> list[Token]:
    forms = [list(forms_of(letter, place, fixed, variable)) for letter in LETTERS]
    plain = [first for first, *_ in forms]
    modified = [token for _, *others in forms for token in others]
    return plain + [
        token
        for token in modified
        if all(abs(token.mass - other.mass) > SAME_MASS for other in plain)
    ]


def forms_of(
    letter: str, place: int, fixed: Sequence[ModificationRule], variable: Sequence[ModificationRule]
) -> Iterator[Token]:
    """A letter's tokens, the one without variable modifications first."""

    def choices(terminus: str | None) -> list[tuple[Modification, ...]]:
        always, sometimes = (
            tuple(rule.modification for rule in rules if _applies(rule, letter, terminus))
            for rules in (fixed, variable)
        )
        return [always, *((*always, modification) for modification in sometimes)]

    inner = [Token(letter, side_chain) for side_chain in choices(None)]
    if place == FIRST:
        return (replace(token, n_term=carried) for token, carried in product(inner, choices("N")))
    if place == LAST:
        return (replace(token, c_term=carried) for token, carried in product(inner, choices("C")))
    return iter(inner)


def _applies(rule: ModificationRule, letter: str, terminus: str | None) -> bool:
    residues = rule.residues.replace("I", "L")
    return rule.terminus == terminus and (not residues or letter in residues)
