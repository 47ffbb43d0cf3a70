"""Peptides, read and written in ProForma 2.0.

Read: residue and terminal modifications, global isotopes (`<15N>`) and fixed modifications
(`<[Carbamidomethyl]@C>`), mass gaps (`X[+170.106]`) and a charge (`/2`). Ambiguous positions,
labile modifications, cross-links and chimeras are refused.
"""

import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import compress
from typing import NoReturn

from pepbayes.chemistry.elements import MONOISOTOPIC_MASSES, WATER_FORMULA, Formula
from pepbayes.chemistry.modifications import Modification, ModificationRule
from pepbayes.chemistry.residues import RESIDUE_FORMULAS, RESIDUE_MASSES
from pepbayes.errors import ConfigError

Modifications = tuple[Modification, ...]

GAP = "X"
"""A residue of no mass, whose modification gives the mass of an unknown stretch."""
_BARE_MASSES = {**RESIDUE_MASSES, GAP: 0.0}

# One level of brackets may nest, as in [Formula:[13C2]] and [Cation:Fe[III]].
_TAG = r"\[((?:[^\[\]]|\[[^\[\]]*\])*+)\]"
_TAGS = rf"(?P<tags>(?:{_TAG})*+)"
_ISOTOPE = re.compile(r"<(\d+[A-Z][a-z]?|D)>")
_FIXED = re.compile(rf"<{_TAG}@([^<>]+)>")
_N_TERM = re.compile(rf"(?=\[){_TAGS}-")
_RESIDUES = re.compile(rf"(?P<letters>[A-Za-z]+){_TAGS}")
_C_TERM = re.compile(rf"-(?=\[){_TAGS}")
_PLAIN = re.compile(f"[{''.join(RESIDUE_MASSES)}]+")
_CHARGE = re.compile(r"/\+?([1-9]\d{0,2})")


@dataclass(frozen=True, slots=True)
class Peptide:
    """A sequence with its modifications. `Peptide("PEPTIDE")` has none."""

    sequence: str
    modifications: tuple[Modifications, ...] = ()
    """One entry a residue."""
    n_term: Modifications = ()
    c_term: Modifications = ()
    isotopes: tuple[str, ...] = ()
    """Labels such as `15N` that replace every natural atom of their element."""
    charge: int | None = None

    def __post_init__(self) -> None:
        if not self.modifications:
            object.__setattr__(self, "modifications", ((),) * len(self.sequence))

    @staticmethod
    def parse(text: str) -> "Peptide":
        """Read ProForma, or raise a `ConfigError` that says what is wrong and where."""
        return Peptide(text) if _PLAIN.fullmatch(text) else _Parser(text.strip()).peptide()

    def residue_masses(self) -> list[float]:
        """The mass of each residue, with the terminal modifications on the end residues."""
        bare = self._residue_mass if self.isotopes else _BARE_MASSES.__getitem__
        masses = list(map(bare, self.sequence))
        carried = compress(enumerate(self.modifications), self.modifications)
        for position, added in (*carried, (0, self.n_term), (-1, self.c_term)):
            if added:
                masses[position] += self._added_mass(added)
        return masses

    @property
    def mass(self) -> float:
        """Neutral and monoisotopic."""
        return sum(self.residue_masses()) + self._labelled_mass(WATER_FORMULA)

    def formula(self) -> Formula:
        """The atoms of the neutral peptide, without the modifications known only by mass."""
        parts = [RESIDUE_FORMULAS[letter] for letter in self.sequence if letter != GAP]
        parts += [each.formula for each in self.all_modifications() if each.formula]
        return Formula.total([*parts, WATER_FORMULA]).labelled(self.isotopes)

    @property
    def mass_without_formula(self) -> float:
        """The part of `mass` that `formula` leaves out."""
        return sum(each.mass for each in self.all_modifications() if each.formula is None)

    def all_modifications(self) -> Modifications:
        """From the N-terminus to the C-terminus."""
        on_residues = (each for added in self.modifications for each in added)
        return (*self.n_term, *on_residues, *self.c_term)

    def with_fixed(self, rules: Iterable[ModificationRule]) -> "Peptide":
        """With each rule's modification on every site of it that does not hold it already."""
        peptide = self
        for rule in rules:
            peptide = peptide._with_rule(rule)
        return peptide

    def _with_rule(self, rule: ModificationRule) -> "Peptide":
        def put(added: Modifications, letter: str) -> Modifications:
            held = any(abs(each.mass - rule.modification.mass) < 0.005 for each in added)
            return (*added, rule.modification) if rule.allows(letter) and not held else added

        if rule.terminus == "N":
            return replace(self, n_term=put(self.n_term, self.sequence[0]))
        if rule.terminus == "C":
            return replace(self, c_term=put(self.c_term, self.sequence[-1]))
        return replace(self, modifications=tuple(map(put, self.modifications, self.sequence)))

    def _residue_mass(self, letter: str) -> float:
        return 0.0 if letter == GAP else self._labelled_mass(RESIDUE_FORMULAS[letter])

    def _added_mass(self, added: Modifications) -> float:
        return sum(self._labelled_mass(m.formula) if m.formula else m.mass for m in added)

    def _labelled_mass(self, formula: Formula) -> float:
        return (formula.labelled(self.isotopes) if self.isotopes else formula).mass

    def __len__(self) -> int:
        return len(self.sequence)

    def spellings(self) -> list[str]:
        """The ProForma of each residue. Those at the ends have what their termini carry."""
        parts = list(map(str.__add__, self.sequence, map(_write_tags, self.modifications)))
        if self.n_term:
            parts[0] = f"{_write_tags(self.n_term)}-{parts[0]}"
        if self.c_term:
            parts[-1] += f"-{_write_tags(self.c_term)}"
        return parts

    def __str__(self) -> str:
        parts = [f"<{isotope}>" for isotope in self.isotopes] + self.spellings()
        return "".join(parts) + (f"/{self.charge}" if self.charge else "")


def _write_tags(added: Modifications) -> str:
    return "".join(f"[{each.name}]" for each in added) if added else ""


def _read_tags(match: re.Match[str] | None) -> Modifications:
    if not (match and match["tags"]):
        return ()
    return tuple(filter(None, map(_read_tag, re.findall(_TAG, match["tags"]))))


@lru_cache(maxsize=1024)
def _read_tag(tag: str) -> Modification | None:
    """The first readable one of a tag's synonyms, or None if the tag is only a comment."""
    synonyms = [part for part in tag.split("|") if not part.lower().startswith("info:")]
    for synonym in synonyms[:-1]:
        try:
            return Modification.parse(synonym)
        except ConfigError:
            continue
    return Modification.parse(synonyms[-1]) if synonyms else None


class _Parser:
    """Consumes the parts of one ProForma string from left to right."""

    def __init__(self, text: str) -> None:
        self.text = text
        self.position = 0

    def peptide(self) -> Peptide:
        isotopes, rules = self._globals()
        n_term = _read_tags(self._take(_N_TERM))
        letters = ""
        modifications: list[Modifications] = []
        while match := self._take(_RESIDUES):
            run = match["letters"].upper()
            modifications += [()] * (len(run) - 1) + [_read_tags(match)]
            for place, letter in enumerate(run, len(letters)):
                if letter not in RESIDUE_MASSES and not (letter == GAP and modifications[place]):
                    self._refuse(f"residue {place + 1}, '{letter}', has no definite mass")
            letters += run
        c_term = _read_tags(self._take(_C_TERM))
        charge = int(match[1]) if (match := self._take(_CHARGE)) else None
        if self.position < len(self.text):
            self._refuse(
                f"character {self.position + 1}, '{self.text[self.position]}', is not read"
            )
        if not letters:
            self._refuse("it has no residues")
        peptide = Peptide(letters, tuple(modifications), n_term, c_term, isotopes, charge)
        return peptide.with_fixed(rules)

    def _globals(self) -> tuple[tuple[str, ...], list[ModificationRule]]:
        isotopes, rules = [], []
        while match := self._take(_ISOTOPE) or self._take(_FIXED):
            if match.re is _FIXED:
                sites = match[2].replace(":", " ").split(",")
                rules += [ModificationRule.parse(f"{_read_tag(match[1])}:{s}") for s in sites]
            elif (isotope := match[1].replace("D", "2H")) in MONOISOTOPIC_MASSES:
                isotopes.append(isotope)
            else:
                self._refuse(f"'{isotope}' is not an isotope that pepbayes knows")
        return tuple(isotopes), rules

    def _take(self, pattern: re.Pattern[str]) -> re.Match[str] | None:
        if match := pattern.match(self.text, self.position):
            self.position = match.end()
        return match

    def _refuse(self, reason: str) -> NoReturn:
        raise ConfigError(
            f"'{self.text[:80]}' is not a peptide in ProForma: {reason}",
            remedy="Write it like PEPTIDEK, [Acetyl]-PEM[Oxidation]K or PEM[+15.995]K",
        )
