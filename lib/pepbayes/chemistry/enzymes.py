"""Proteases, by common name or by cleavage rule."""

import re
from dataclasses import dataclass

from pepbayes.chemistry.residues import RESIDUE_MASSES
from pepbayes.errors import ConfigError, suggest


@dataclass(frozen=True, slots=True)
class Enzyme:
    """Cuts after the residues `after` unless one of `not_before` follows, and before `before`."""

    name: str
    after: str = ""
    before: str = ""
    not_before: str = ""

    def cuts(self, left: str, right: str) -> bool:
        """Whether the bond between two residues is cut."""
        return (left in self.after and right not in self.not_before) or right in self.before

    def digest(self, protein: str, missed_cleavages: int = 0) -> list[str]:
        """The peptides of a protein, in the order of their starts."""
        inner = (i for i in range(1, len(protein)) if self.cuts(protein[i - 1], protein[i]))
        sites = [0, *inner, len(protein)]
        return [
            protein[start:end]
            for i, start in enumerate(sites)
            for end in sites[i + 1 : i + 2 + missed_cleavages]
        ]


ENZYMES = (
    Enzyme("trypsin", after="KR", not_before="P"),
    Enzyme("trypsin/P", after="KR"),
    Enzyme("Lys-C", after="K", not_before="P"),
    Enzyme("Lys-C/P", after="K"),
    Enzyme("Lys-N", before="K"),
    Enzyme("Arg-C", after="R", not_before="P"),
    Enzyme("Asp-N", before="D"),
    Enzyme("Glu-C", after="DE", not_before="P"),
    Enzyme("Glu-C/bicarbonate", after="E", not_before="P"),
    Enzyme("chymotrypsin", after="FLWY", not_before="P"),
    Enzyme("elastase", after="AILV", not_before="P"),
    Enzyme("pepsin", after="FL"),
    Enzyme("thermolysin", before="AFILMV"),
    Enzyme("LysargiNase", before="KR"),
    Enzyme("ProAlanase", after="AP"),
    Enzyme("CNBr", after="M"),
)
_SYNONYMS = {"trypsinlysc": "trypsin", "v8": "gluc", "pepsina": "pepsin"}
_NO_ENZYME = ("none", "no", "noenzyme", "unspecific", "nonspecific")
# Each rule in X!Tandem's notation, then as a regular expression.
_AFTER = (
    re.compile(r"\[(\w+)\]\|(?:\{(\w*)\}|\[X\])"),
    re.compile(r"(?:\(\?<=)?\[?(\w+)\]?\)?(?:\(\?(?:!\[?|=\[\^)(\w+)\]?\))?"),
)
_BEFORE = (re.compile(r"\[X\]\|\[(\w+)\]"), re.compile(r"(?:\\W|\.)?\(\?=\[?(\w+)\]?\)"))
_RULE_HELP = "Write '[KR]|{P}' (after K or R, not before P) or '[X]|[D]' (before D)"


def parse_enzyme(text: str) -> Enzyme | None:
    """An enzyme by name, or by a rule such as `[KR]|{P}` or `[X]|[D]`. `none` gives None."""
    text = text.strip()
    if set(text) & set("[(|"):
        return _parse_rule(text)
    key = _SYNONYMS.get(_key(text), _key(text))
    if key in _NO_ENZYME:
        return None
    for enzyme in ENZYMES:
        if _key(enzyme.name) == key:
            return enzyme
    names = ["none", *(enzyme.name for enzyme in ENZYMES)]
    raise ConfigError(f"'{text[:80]}' is not a known enzyme", remedy=suggest(text[:80], names))


def _key(name: str) -> str:
    return re.sub(r"[\W_]", "", name.lower())


def _parse_rule(text: str) -> Enzyme | None:
    """Rules joined by commas add up; an exception then holds for all that cut after a residue."""
    after = before = not_before = ""
    for rule in text.upper().replace(" ", "").split(","):
        if rule == "[X]|[X]":
            return None
        if match := _BEFORE[0].fullmatch(rule) or _BEFORE[1].fullmatch(rule):
            before += match[1]
        elif match := _AFTER[0].fullmatch(rule) or _AFTER[1].fullmatch(rule):
            after += match[1]
            not_before += match[2] or ""
        if not match or not set(after + before + not_before) <= set(RESIDUE_MASSES):
            raise ConfigError(f"'{text[:80]}' is not a cleavage rule", remedy=_RULE_HELP)
    return Enzyme(text, after, before, not_before)
