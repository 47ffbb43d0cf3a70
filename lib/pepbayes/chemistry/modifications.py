"""Modifications by Unimod name, accession, formula or mass, and rules that say where they go.

Names match exactly, letter case aside: `Label:13C(6)15N` must never become `Label:13C(6)15N(2)`,
as it does in pyteomics' ProForma, which also asks unimod.org before its own copy. So pyteomics
reads Unimod once, into the table that is shipped here.
"""

import re
from dataclasses import dataclass
from functools import cache, lru_cache
from pathlib import Path
from typing import Literal, NamedTuple

from pepbayes.chemistry.elements import Formula
from pepbayes.chemistry.residues import RESIDUE_MASSES
from pepbayes.errors import ConfigError, suggest

UNIMOD_TABLE = Path(__file__).with_name("unimod.tsv")
PSI_MOD_TABLE = Path(__file__).with_name("psi_mod.tsv")

_MASS = re.compile(r"[+-](?:\d{1,6}\.?\d*|\.\d+)")
_SITE = re.compile(r"(?:(?:protein |peptide |any )?([nc])-?term(?:inus|inal)?\b)?([a-z, ]*)")
# Accessions of the usual modifications, which win when several share a mass.
_USUAL = (4, 35, 1, 21, 7, 28, 27, 5, 2, 34, 36, 37, 121, 259, 267, 188, 737, 2016, 214, 385, 23)


@dataclass(frozen=True, slots=True)
class Modification:
    """A change of mass. `name` is the text inside ProForma's brackets."""

    name: str
    mass: float
    formula: Formula | None = None
    accession: int | None = None
    """Unimod's."""

    @staticmethod
    @lru_cache(maxsize=4096)
    def parse(text: str) -> "Modification":
        """Read `Oxidation`, `U:Oxidation`, `UNIMOD:35`, `MOD:00719`, `Formula:O` or `+15.995`."""
        text = text.strip().replace("\N{MINUS SIGN}", "-")
        prefix, _, rest = text.partition(":")
        if prefix.lower() == "formula":
            formula = Formula.parse(rest)
            return Modification(f"Formula:{formula}", formula.mass, formula)
        if prefix.lower() == "mod" and (mass := _psi_mod().get(rest.strip().zfill(5))) is not None:
            return find_by_mass(mass, tolerance_da=1e-4) or Modification.from_mass(mass)
        name = rest.strip() if prefix.lower() in ("u", "unimod", "obs") else text
        if _MASS.fullmatch(name):
            return Modification(name, float(name))
        if name == text and _MASS.fullmatch(f"+{name}"):
            raise ConfigError(f"The mass '{text}' has no sign", remedy=f"Write '+{text}'")
        if entry := _unimod().get(name.lower()):
            return entry.modification()
        raise ConfigError(f"'{text[:80]}' is not a Unimod modification", remedy=_remedy(name))

    @staticmethod
    def from_mass(mass: float, decimals: int = 4) -> "Modification":
        """An unnamed modification, written as a signed mass."""
        return Modification(f"{mass:+.{decimals}f}", mass)

    def __str__(self) -> str:
        return self.name


def find_by_mass(mass: float, site: str = "", tolerance_da: float = 0.002) -> Modification | None:
    """The Unimod entry that a mass most likely stands for, if any.

    `site` holds the places where it may sit: residue letters, and `n` or `c` for a terminus. The
    usual modifications come first, and then the nearest in mass.
    """
    matches = [
        found
        for found, sites in unimod_sites()
        if abs(found.mass - mass) <= tolerance_da and (not site or set(site) & set(sites))
    ]
    return min(matches, key=lambda m: (m.accession not in _USUAL, abs(m.mass - mass)), default=None)


@dataclass(frozen=True, slots=True)
class ModificationRule:
    """Where a modification goes: on some residues (any, if empty), anywhere or at one terminus."""

    modification: Modification
    residues: str = ""
    terminus: Literal["N", "C"] | None = None

    @staticmethod
    def parse(text: str) -> "ModificationRule":
        """Read `Oxidation:M`, `+79.966:STY`, `Acetyl:N-term` or `Gln->pyro-Glu:N-term Q`.

        Mascot's spelling, `Oxidation (M)`, is read too.
        """
        text = text.strip()
        if text.endswith(")") and " (" in text:
            name, _, site = text[:-1].rpartition(" (")
        else:
            name, _, site = text.rpartition(":")
        match = _SITE.fullmatch(site.strip().lower())
        residues = "".join(sorted(set(match[2].upper()) - set(", "))) if match else ""
        if not name or not match or not (match[1] or residues) or text.lower() in _unimod():
            raise ConfigError(
                f"'{text[:80]}' does not say where the modification goes",
                remedy="Write it like 'Oxidation:M', '+79.966:STY' or 'Acetyl:N-term'",
            )
        if "term" in match[2] or not set(residues) <= set(RESIDUE_MASSES):
            raise ConfigError(
                f"'{site}' in '{text[:80]}' is not a site",
                remedy="Give one-letter residues (STY), N-term, C-term, or both (N-term Q)",
            )
        terminus: Literal["N", "C"] | None = {"n": "N", "c": "C"}.get(match[1])  # type: ignore[assignment]
        return ModificationRule(Modification.parse(name), residues, terminus)

    def allows(self, residue: str) -> bool:
        """Whether the residue's letter suits the rule, wherever it stands."""
        return not self.residues or residue in self.residues

    def __str__(self) -> str:
        site = f"{self.terminus}-term {self.residues}" if self.terminus else self.residues
        return f"{self.modification}:{site.strip()}"


class _Entry(NamedTuple):
    accession: str
    name: str
    formula: str
    sites: str

    def modification(self) -> Modification:
        formula = Formula.parse(self.formula) if self.formula else Formula()
        return Modification(self.name, formula.mass, formula, int(self.accession))


@cache
def _unimod() -> dict[str, _Entry]:
    """Each entry under its accession and under its name in lower case."""
    lines = UNIMOD_TABLE.read_text(encoding="utf-8").splitlines()
    entries = [_Entry(*line.split("\t")) for line in lines if not line.startswith("#")]
    return {key: entry for entry in entries for key in (entry.accession, entry.name.lower())}


@cache
def unimod_sites() -> list[tuple[Modification, str]]:
    """Every entry, with the letters where it may sit: `n` and `c` are the termini."""
    return [(entry.modification(), entry.sites) for entry in dict.fromkeys(_unimod().values())]


@cache
def _psi_mod() -> dict[str, float]:
    lines = PSI_MOD_TABLE.read_text(encoding="utf-8").splitlines()
    return {line[:5]: float(line[6:]) for line in lines if not line.startswith("#")}


def _remedy(name: str) -> str:
    names = {entry.name for entry in _unimod().values()}
    stems = [each for each in names if name.lower() == f"{each.lower()}ation"]
    stems += ["Phospho"] * name.lower().startswith("phosphoryl")
    nearest = suggest(stems[0] if stems else name[:80], names)
    if nearest.startswith("Did you mean"):
        return nearest
    return "Use a name from unimod.org, an accession (UNIMOD:35) or a signed mass (+15.995)"
