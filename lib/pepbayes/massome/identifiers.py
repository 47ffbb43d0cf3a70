"""From the identifiers of any database to the proteins of the index."""

import re
from collections.abc import Iterable
from functools import cache

# Only the most trusted kind of match counts: a former symbol never shadows a current one.
_ACCESSION, _CURRENT, _FORMER = range(3)
_FORMER_TYPE = re.compile(r"synonym|alias|previous|former|secondary|orf|locus", re.IGNORECASE)
_GENE_NUMBER = re.compile(r"gene|entrez|ncbi(?!_tax)|accession", re.IGNORECASE)
_GROUPED_DIGITS = re.compile(r"\d{1,3}(?:[,. ]\d{3})+")
_DECORATIONS = re.compile(
    r"^(?:SP|TR)\|([^|]+).*"  # a FASTA header
    r"|^\d+\.([A-Z].*)"  # STRING's taxon
    r"|^([A-Z]+_?\d{5,})\.\d+$"  # Ensembl's and RefSeq's version
    r"|^([A-Z]\d[A-Z\d]{3}\d(?:[A-Z\d]{4})?)-(?:\d+|PRO_\d+)$"  # an isoform or a chain
    r"|^(\d+)\.0$"  # a number that went through a spreadsheet
)


class Identifiers:
    def __init__(self) -> None:
        self._matches: dict[str, tuple[int, tuple[int, ...]]] = {}

    def add(self, number: int, kind: str, identifier: str) -> None:
        """Let an identifier of this type, such as `accession` or `GeneID`, stand for a protein."""
        if identifier.isdecimal() and kind and not _GENE_NUMBER.search(kind):
            return  # GI, MIM and taxon numbers would pass for Entrez genes
        trust = _trust(kind)
        key = identifier.upper() if trust == _ACCESSION else _bare(identifier.upper())
        known_trust, numbers = self._matches.get(key, (trust, ()))
        if key and trust < known_trust:
            self._matches[key] = (trust, (number,))
        elif key and trust == known_trust and number not in numbers:
            self._matches[key] = (trust, (*numbers, number))

    def find(self, identifier: str) -> tuple[int, ...]:
        """Every protein that the identifier stands for: a gene may have several."""
        key = identifier.upper()
        return (self._matches.get(key) or self._matches.get(_bare(key)) or (0, ()))[1]

    def find_any(self, identifiers: Iterable[str]) -> tuple[int, ...]:
        """The proteins of the first identifier that is known."""
        return next(filter(None, map(self.find, identifiers)), ())


@cache
def _trust(kind: str) -> int:
    if kind == "accession":
        return _ACCESSION
    return _FORMER if _FORMER_TYPE.search(kind) else _CURRENT


def _bare(key: str) -> str:
    if _GROUPED_DIGITS.fullmatch(key):
        return re.sub(r"\D", "", key)
    match = _DECORATIONS.match(key)
    return match[match.lastindex or 0] if match else key
