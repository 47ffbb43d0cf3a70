"""Protein interactions from BioGRID, HPRD, STRING, MITAB, HuRI and edge lists, by content."""

import re
from collections.abc import Callable, Iterator
from itertools import chain
from typing import NamedTuple

from pepbayes.errors import InputError
from pepbayes.io.cells import column_key
from pepbayes.io.massome.rows import read_export
from pepbayes.io.numbers import is_number, parse_number
from pepbayes.io.text import AnyPath, excerpt

_EXPECTED = "interactions (BioGRID, HPRD, STRING, MITAB, HuRI, or two identifiers a row)"
_MITAB_COLUMNS, _MITAB_NEGATIVE = 15, 35
_STRING_API_COLUMNS = 13
_MITAB_FIELD = re.compile(r'([^:|]+):"?([^"(|]+)"?(?:\(([^)|]*)\))?')
_SIF_RELATIONS = frozenset(["pp", "pd", "interacts", "interacts-with", "interacts with"])
_HEADER = re.compile(
    r"(protein|gene|node|interactor|id|symbol|uniprot|accession|name)_?(a|1)?"
    r"|source|from|bait|a|.*(_a|_1)"
)


class Interactor(NamedTuple):
    identifiers: tuple[str, ...]
    """The best first."""
    symbols: tuple[str, ...] = ()
    """Gene names, which other species share."""


Interaction = tuple[Interactor, Interactor] | None
"""None for a row that is left out: genetic, negative, or below the score."""
_Parser = Callable[[list[str]], Interaction]


def read_interactions(path: AnyPath, min_string_score: int) -> tuple[str, Iterator[Interaction]]:
    """The name of the file's format, and its rows."""
    rows = read_export(path, _EXPECTED)
    for line, cells in rows:
        if found := _by_header(list(map(column_key, cells)), min_string_score):
            break
        if not cells[0].startswith("#"):
            found, rows = _by_first_row(cells, min_string_score), chain([(line, cells)], rows)
            break
    else:
        raise InputError("holds only comments", file=path, remedy=f"Give {_EXPECTED}")
    name, parse = found

    def interactions() -> Iterator[Interaction]:
        for line, cells in rows:
            try:
                if not cells[0].startswith("#"):
                    yield parse(cells)
            except (IndexError, ValueError):
                raise InputError(
                    f"{excerpt(' '.join(cells))} is not a row of {name}",
                    file=path,
                    place=f"line {line}",
                    remedy="Download the file again",
                ) from None

    return name, interactions()


def _by_header(names: list[str], min_string_score: int) -> tuple[str, _Parser] | None:
    if names[0] in ("id(s)_interactor_a", "id_interactor_a", "uida"):
        return "MITAB", _mitab
    if {"entrez_gene_interactor_a", "official_symbol_interactor_a", "interactor_a"} & {*names} and (
        parser := _biogrid(names)
    ):
        return "BioGRID", parser
    if "combined_score" in names:
        return "STRING", _string(names.index("combined_score"), min_string_score)
    if names[:2] == ["stringid_a", "stringid_b"] and "score" in names:
        return "STRING", _string(names.index("score"), min_string_score, genes=2)
    if names[:2] == ["ensembl_gene_id_a", "ensembl_gene_id_b"]:
        return "HuRI", _plain
    if _HEADER.fullmatch(names[0]) and (names[0] != "a" or names[1] == "b"):
        return "edge list", _plain
    return None


def _by_first_row(cells: list[str], min_string_score: int) -> tuple[str, _Parser]:
    if len(cells) >= _MITAB_COLUMNS and cells[0].startswith("string:"):
        return "STRING", _string_mitab(min_string_score)
    if len(cells) == _STRING_API_COLUMNS and cells[4].isdigit() and all(map(is_number, cells[5:])):
        return "STRING", _string(5, min_string_score, genes=2)
    if len(cells) >= _MITAB_COLUMNS and (":" in cells[0] or ":" in cells[1]):
        return "MITAB", _mitab
    if len(cells) >= 7 and cells[1].isdigit() and cells[4].isdigit() and not is_number(cells[3]):
        return "HPRD", lambda row: (
            Interactor((row[2],), (row[0],)),
            Interactor((row[5],), (row[3],)),
        )
    return "HuRI" if cells[0].startswith("ENSG") else "edge list", _plain


def _plain(cells: list[str]) -> Interaction:
    other = cells[2] if len(cells) > 2 and cells[1].lower() in _SIF_RELATIONS else cells[1]
    return Interactor((cells[0],)), Interactor((other,))


def _string(column: int, min_score: int, genes: int | None = None) -> _Parser:
    """`genes` is the first of two columns of gene names."""

    def parse(cells: list[str]) -> Interaction:
        if not _reaches(cells[column], min_score):
            return None
        one, other = (
            Interactor((cells[at],), (cells[genes + at],) if genes else ()) for at in (0, 1)
        )
        return one, other

    return parse


def _string_mitab(min_score: int) -> _Parser:
    def parse(cells: list[str]) -> Interaction:
        score = cells[_MITAB_COLUMNS - 1].partition("|")[0].removeprefix("score:")
        return _mitab(cells) if _reaches(score, min_score) else None

    return parse


def _reaches(cell: str, min_score: int) -> bool:
    score = parse_number(cell)  # out of 1000 in STRING's downloads, out of 1 on its site and API
    return (round(score * 1000, 6) if score <= 1 else score) >= min_score


def _biogrid(names: list[str]) -> _Parser | None:
    def columns(side: str, *stems: str) -> list[int]:
        return [names.index(name) for stem in stems if (name := f"{stem}_{side}") in names]

    sides = [
        (
            columns(side, "swiss_prot_accessions_interactor", "entrez_gene_interactor"),
            columns(side, "official_symbol_interactor", "official_symbol"),
        )
        for side in "ab"
    ]
    kind = names.index("experimental_system_type") if "experimental_system_type" in names else None

    def parse(cells: list[str]) -> Interaction:
        if kind is not None and cells[kind] == "genetic":
            return None
        one, other = (
            Interactor(
                tuple(each for at in identifiers for each in cells[at].split("|")),
                tuple(cells[at] for at in symbols),
            )
            for identifiers, symbols in sides
        )
        return one, other

    return parse if all(map(any, sides)) else None


def _mitab(cells: list[str]) -> Interaction:
    if len(cells) > _MITAB_NEGATIVE and cells[_MITAB_NEGATIVE].lower() == "true":
        return None
    return _mitab_side(cells[0], cells[2], cells[4]), _mitab_side(cells[1], cells[3], cells[5])


def _mitab_side(primary: str, alternatives: str, aliases: str) -> Interactor:
    identifiers, symbols = [], []
    for database, value, note in _MITAB_FIELD.findall(f"{primary}|{alternatives}"):
        if not note and (value.isdigit() == ("entrez" in database or "geneid" in database)):
            identifiers.append(value)
    # An accession settles who it is, even if it is another species' protein of the same name.
    if not primary.startswith("uniprotkb:"):
        for database, value, note in _MITAB_FIELD.findall(f"{alternatives}|{aliases}"):
            if note == "gene name" or (not note and "entrez" in database):
                symbols.append(value)
    return Interactor(tuple(identifiers) or (primary,), tuple(symbols))
