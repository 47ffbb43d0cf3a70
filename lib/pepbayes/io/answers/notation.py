"""Modified peptides as search engines and de novo tools write them.

PepNovo+, Casanovo 4, MS-GF+   ^+42M+16K   +42.011M+15.995K   K.M+15.995K.A
Novor, MaxQuant                (N-term|Acetyl)M(O)K   _(ac)M(Oxidation (M))K_
Comet, FragPipe                K.n[42.0106]M[15.9949]K.A   n[43]M[147]K
Sage, Casanovo 5, ProForma     [+42.0106]-M[Oxidation]K
"""

import re
from collections.abc import Sequence
from functools import cache

from pepbayes.chemistry.modifications import Modification, ModificationRule
from pepbayes.chemistry.proforma import GAP, Peptide
from pepbayes.chemistry.residues import RESIDUE_MASSES
from pepbayes.errors import ConfigError
from pepbayes.io.text import excerpt

_TAG = r"\[(?:[^\[\]]|\[[^\[\]]*\])*+\]|\((?:[^()]|\([^()]*\))*+\)|[+-]\d+(?:\.\d+)?"
_TAGS = re.compile(_TAG)
_FLANKED = re.compile(r"[A-Z*_-]\.(.+)\.[A-Z*_-]")
_PEPTIDE = re.compile(
    rf"[n^.$]*+((?:{_TAG})*+)-?((?:[A-Z](?:{_TAG})*+)++)(?:[c$.-]((?:{_TAG})++))?(?:/\d+)?"
)
_RESIDUE = re.compile(rf"[A-Z](?:{_TAG})*+")
_NUMBER = re.compile(r"[+-]?\d{1,6}(?:\.(\d*))?")
_SITE_NOTE = re.compile(r"^[nc]-term\||\s+\([^()]*\)$", re.IGNORECASE)
_SHORT_NAMES = {
    "o": "Oxidation",
    "ox": "Oxidation",
    "cam": "Carbamidomethyl",
    "ac": "Acetyl",
    "ph": "Phospho",
    "de": "Deamidated",
    "deamidation": "Deamidated",
    "frm": "Formyl",
    "tmt6": "TMT6plex",
    "tmt10plex": "TMT6plex",
    "lys4": "Label:2H(4)",
    "lys8": "Label:13C(6)15N(2)",
    "arg6": "Label:13C(6)",
    "arg10": "Label:13C(6)15N(4)",
}
_PYRO_GLU = {"Q": "Gln->pyro-Glu", "E": "Glu->pyro-Glu"}
_USUAL = (
    *("Carbamidomethyl", "Oxidation", "Acetyl", "Phospho", "Deamidated", "Amidated", "Methyl"),
    *("Dimethyl", "Carbamyl", "Dioxidation", "Gln->pyro-Glu", "Dehydrated", "TMT6plex"),
)
_TERMINAL_MASSES = {"n": 1.00783, "c": 17.00274}


class Notation:
    """Reads peptides. A rounded mass becomes the searched or usual modification that it fits."""

    def __init__(
        self, fixed: Sequence[ModificationRule] = (), variable: Sequence[ModificationRule] = ()
    ) -> None:
        self.fixed = [rule for rule in fixed if rule.terminus is None]
        self.searched = [*fixed, *variable]
        self.numbered: list[str] = []
        """The names behind `M(0)`, as DeNovoGUI has Novor write them."""
        self._residue = cache(self._read_residue)

    def parse(self, text: str) -> Peptide:
        """The peptide, or a `ConfigError` that says what cannot be read."""
        bare = flanked[1] if (flanked := _FLANKED.fullmatch(text.strip())) else text.strip(" _")
        if not (parts := _PEPTIDE.fullmatch(bare)):
            raise ConfigError(
                f"{excerpt(text)} is not a peptide",
                remedy="Write it in ProForma, like [Acetyl]-PEM[Oxidation]K or PEM[+15.995]K",
            )
        residues = _RESIDUE.findall(parts[2])
        return Peptide(
            "".join(residue[0] for residue in residues),
            tuple(map(self._residue, residues)),
            self._modifications(parts[1], "n"),
            self._modifications(parts[3] or "", "c"),
        )

    def _read_residue(self, text: str) -> tuple[Modification, ...]:
        letter, added = text[0], self._modifications(text[1:], text[0])
        if letter not in RESIDUE_MASSES and not (letter == GAP and added):
            raise ConfigError(f"the residue '{letter}' has no definite mass")
        return Peptide(letter, (added,)).with_fixed(self.fixed).modifications[0]

    def _modifications(self, tags: str, site: str) -> tuple[Modification, ...]:
        return tuple(self._modification(tag, site) for tag in _TAGS.findall(tags))

    def _modification(self, tag: str, site: str) -> Modification:
        name = _SITE_NOTE.sub("", tag[1:-1] if tag[0] in "[(" else tag)
        if tag[0] == "(" and name.isdecimal() and int(name) < len(self.numbered):
            name = _SITE_NOTE.sub("", self.numbered[int(name)]).partition(" of ")[0]
        if number := _NUMBER.fullmatch(name):
            return self._by_mass(name, len(number[1] or ""), site)
        if name.lower() == "pyro-glu":
            name = _PYRO_GLU.get(site, _PYRO_GLU["Q"])
        return Modification.parse(_SHORT_NAMES.get(name.lower(), name))

    def _by_mass(self, text: str, decimals: int, site: str) -> Modification:
        mass = float(text)
        if text.isdecimal():  # the Trans-Proteomic Pipeline's form, which includes the residue
            mass -= (RESIDUE_MASSES | _TERMINAL_MASSES).get(site, 0.0)
        suited = [r.modification for r in self.searched if site.islower() or r.allows(site)]
        for known in [] if site == GAP else [*suited, *map(Modification.parse, _USUAL)]:
            if abs(known.mass - mass) <= max(0.5 * 10**-decimals, 0.001):
                return known
        return Modification.from_mass(mass)
