"""Modified peptides as search engines and de novo tools write them.

PepNovo+, Casanovo 4, MS-GF+   ^+42M+16K   +42.011M+15.995K   K.M+15.995K.A
Novor, MaxQuant                (N-term|Acetyl)M(O)K   _(ac)M(Oxidation (M))K_
Comet, FragPipe                K.n[42.0106]M[15.9949]K.A   n[43]M[147]K
Sage, Casanovo 5, ProForma     [+42.0106]-M[Oxidation]K
OpenMS, PEAKS                  .(Acetyl)M(Oxidation)K   M(+15.99)N(+.98)K
"""

import logging
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import cache

from pepbayes.chemistry.modifications import Modification, ModificationRule, find_by_mass
from pepbayes.chemistry.proforma import GAP, Modifications, Peptide
from pepbayes.chemistry.residues import RESIDUE_MASSES
from pepbayes.errors import ConfigError, InputError
from pepbayes.io.text import AnyPath, excerpt

_TAG = r"\[(?:[^\[\]]|\[[^\[\]]*\])*+\]|\((?:[^()]|\([^()]*\))*+\)|[+-]\d+(?:\.\d+)?"
_TAGS = re.compile(_TAG)
_FLANKED = re.compile(r"[A-Z*_-]\.(.+)\.[A-Z*_-]")
_PEPTIDE = re.compile(
    rf"[n^.$]*+((?:{_TAG})*+)-?((?:[A-Z](?:{_TAG})*+)++)(?:[c$.-]((?:{_TAG})++))?(?:/\d+)?"
)
_RESIDUE = re.compile(rf"[A-Z](?:{_TAG})*+")
_NUMBER = re.compile(r"[+-]?(?:\d{1,6}(?:\.\d*)?|\.\d+)")
_NUMBERS = re.compile(rf"{_NUMBER.pattern}(?:(?=[+-]){_NUMBER.pattern})*")
_OLD_PHOSPHO = re.compile(r"p([STY])(?![a-z])")
_SITE_NOTE = re.compile(r"^[nc]-term\||\s+\([^()]*\)$", re.IGNORECASE)
_SHORT_NAMES = {
    "o": "Oxidation",
    "ox": "Oxidation",
    "cam": "Carbamidomethyl",
    "ac": "Acetyl",
    "ph": "Phospho",
    "de": "Deamidated",
    "deamidation": "Deamidated",
    "glygly": "GG",
    "gg": "GG",
    "carbamidomethylation": "Carbamidomethyl",
    "acetylation": "Acetyl",
    "phosphorylation": "Phospho",
    "tmt11plex": "TMT6plex",
    "tmtpro16plex": "TMTpro",
    "tmtpro18plex": "TMTpro",
    "lys6": "Label:13C(6)",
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
_USUAL_AT = {
    "Kn": ("TMTpro", "iTRAQ4plex", "Dimethyl:2H(4)", "Dimethyl:2H(6)13C(2)", "Propionyl"),
    "K": ("GG", "Label:13C(6)15N(2)", "Label:13C(6)", "Label:2H(4)", "Succinyl", "Crotonyl"),
    "R": ("Label:13C(6)15N(4)", "Label:13C(6)"),
    "C": ("Methylthio", "Propionamide", "Carboxymethyl", "Nethylmaleimide", "Pyro-carbamidomethyl"),
    "NST": ("HexNAc",),
    "Y": ("Nitro",),
}
"""What else a mass that was rounded to two decimals or fewer is taken for, by its site."""
SITE_MASSES = RESIDUE_MASSES | {"n": 1.007825, "c": 17.00274}


class PeptideNotation:
    """Reads peptides. A rounded mass becomes the searched or usual modification that it fits."""

    def __init__(
        self, fixed: Sequence[ModificationRule] = (), variable: Sequence[ModificationRule] = ()
    ) -> None:
        self.fixed = [rule for rule in fixed if rule.terminus is None]
        self.searched = [*fixed, *variable]
        self.numbered: list[str] = []
        """The names behind `M(0)`, as DeNovoGUI has Novor write them."""
        self._residue, self._named = cache(self._read_residue), cache(self._read_name)
        self._skipped = 0
        self._first_skipped: InputError | None = None

    def parse(self, text: str) -> Peptide:
        """The peptide, or a `ConfigError` that says what cannot be read."""
        if text.startswith("<"):
            return Peptide.parse(text)
        bare = flanked[1] if (flanked := _FLANKED.fullmatch(text.strip())) else text.strip(" _")
        if text.startswith("_"):
            bare = _OLD_PHOSPHO.sub(r"\1(ph)", bare)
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

    def place(self, sequence: str, modifications: Iterable[tuple[int, str]]) -> Peptide:
        """A peptide from its letters, and modifications by position: 0 is the N-terminus."""
        sites = ["n", *self.parse(sequence).sequence, "c"]
        carried: list[Modifications] = [()] * len(sites)
        for position, name in modifications:
            if not 0 <= position < len(sites):
                raise ConfigError(f"the modification {excerpt(name)} has no place in the peptide")
            carried[position] += self._named(name, sites[position])
        peptide = Peptide("".join(sites[1:-1]), tuple(carried[1:-1]), carried[0], carried[-1])
        return peptide.with_fixed(self.fixed)

    @contextmanager
    def reading(self, path: AnyPath, place: str) -> Iterator[None]:
        """A peptide that cannot be read skips the block, and is counted; other faults stop."""
        try:
            yield
        except ConfigError as error:
            self._skipped += 1
            self._first_skipped = self._first_skipped or InputError(
                error.cause, file=path, place=place, remedy=error.remedy
            )
        except ValueError as error:
            remedy = "Give the file as the tool wrote it"
            raise InputError(str(error), file=path, place=place, remedy=remedy) from None

    def report_skipped(self, *, any_read: bool) -> None:
        """A warning if some peptides could not be read, and an error if none could."""
        if self._first_skipped and not any_read:
            raise self._first_skipped
        if self._first_skipped:
            logging.getLogger("pepbayes").warning(
                f"Peptides that cannot be read are left out: {self._skipped:,}. "
                f"The first: {self._first_skipped}"
            )

    def _read_residue(self, text: str) -> Modifications:
        letter, added = text[0], self._modifications(text[1:], text[0])
        if letter not in RESIDUE_MASSES and not (letter == GAP and added):
            raise ConfigError(f"the residue '{letter}' has no definite mass")
        return Peptide(letter, (added,)).with_fixed(self.fixed).modifications[0]

    def _modifications(self, tags: str, site: str) -> Modifications:
        found: Modifications = ()
        for tag in _TAGS.findall(tags):
            name = tag[1:-1] if tag[0] in "[(" else tag
            if tag[0] == "(" and name.isdecimal() and int(name) < len(self.numbered):
                name = _SITE_NOTE.sub("", self.numbered[int(name)]).partition(" of ")[0]
            found += self._named(_SITE_NOTE.sub("", name), site)
        return found

    def _read_name(self, name: str, site: str) -> Modifications:
        if "|" in name:  # synonyms, of which the first that can be read counts
            name, _, others = name.partition("|")
            with suppress(ConfigError):
                return self._named(name, site)
            return self._named(others.split("|")[-1], site)
        if _NUMBERS.fullmatch(name):
            return tuple(
                each for mass in _NUMBER.findall(name) for each in self._by_mass(mass, site)
            )
        if name.lower() == "pyro-glu":
            name = _PYRO_GLU.get(site, _PYRO_GLU["Q"])
        return (Modification.parse(_SHORT_NAMES.get(name.lower(), name)),)

    def _by_mass(self, text: str, site: str) -> Modifications:
        mass, decimals = float(text), len(text.partition(".")[2])
        if site == GAP:
            return (Modification.from_mass(mass),)
        # The Trans-Proteomic Pipeline's masses have no sign, and include the residue.
        beyond_site = [] if text[0] in "+-" else [mass - SITE_MASSES.get(site, 0.0)]
        changes = beyond_site if text.isdecimal() else [mass, *beyond_site]
        tolerance = max(0.5 * 10**-decimals, 0.001)
        for change in changes:
            for known in self._likely(site, rounded=decimals <= 2):
                if abs(sum(each.mass for each in known) - change) <= tolerance:
                    return known
        if text.isdecimal():
            raise ConfigError(f"{site}[{text}] is too rounded to tell which modification it is")
        rare = find_by_mass(mass, site, tolerance) if decimals > 3 else None
        return (rare or Modification.from_mass(mass),)

    def _likely(self, site: str, *, rounded: bool) -> Iterator[Modifications]:
        """What a mass may stand for, the likeliest first."""
        yield from ((r.modification,) for r in self.searched if site.islower() or r.allows(site))
        yield from ((Modification.parse(name),) for name in _USUAL)
        yield ()
        if rounded:
            names = [name for sites, names in _USUAL_AT.items() if site in sites for name in names]
            yield from ((Modification.parse(name),) for name in names)
            if site == "K":  # a tag also labels the amine of a ubiquitin remnant
                yield from (
                    tuple(map(Modification.parse, ("GG", t))) for t in ("TMT6plex", "TMTpro")
                )
