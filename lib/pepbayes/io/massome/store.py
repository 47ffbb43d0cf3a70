"""The index on disk: a versioned Parquet table with one row a protein."""

import re
from typing import Any, NamedTuple

import numpy as np

from pepbayes.chemistry.protein import Feature, Protein
from pepbayes.errors import InputError
from pepbayes.io.tables import Column, TableSchema, read_metadata, read_table, write_table
from pepbayes.io.text import AnyPath

INDEX = TableSchema(
    "massome_index",
    "A protein. The metadata hold the rows of `cohort/massome_sources`.",
    (
        Column("accession", "string", "Its accession."),
        Column("sequence", "string", "The precursor."),
        Column("name", "string", "Its name."),
        Column("gene", "string", "Its gene."),
        Column("level", "float", "Its share of the abundance tables."),
        Column("feature_kinds", "strings", "One a feature, as are the next three."),
        Column("feature_starts", "ints", "From 1; 0 where unknown."),
        Column("feature_ends", "ints", "Likewise."),
        Column("feature_notes", "strings", "Descriptions."),
        Column("partners", "ints", "The later rows that it interacts with, from 0."),
        Column("partner_sources", "ints", "Bit k is set if interaction file k lists the pair."),
    ),
)


class Stored(NamedTuple):
    proteins: list[Protein]
    levels: np.ndarray
    pairs: np.ndarray
    """Sorted, with the smaller number first."""
    pair_sources: np.ndarray
    sources: list[dict[str, Any]]


def write_index(path: AnyPath, stored: Stored) -> None:
    proteins = stored.proteins
    bounds = np.searchsorted(stored.pairs[:, 0], np.arange(1, len(proteins)))
    columns = {
        **{
            key: [getattr(p, key) for p in proteins]
            for key in ("accession", "sequence", "name", "gene")
        },
        "level": stored.levels,
        "feature_kinds": [[f.kind for f in p.features] for p in proteins],
        "feature_starts": [[f.start or 0 for f in p.features] for p in proteins],
        "feature_ends": [[f.end or 0 for f in p.features] for p in proteins],
        "feature_notes": [[f.note for f in p.features] for p in proteins],
        "partners": [each.tolist() for each in np.split(stored.pairs[:, 1], bounds)],
        "partner_sources": [each.tolist() for each in np.split(stored.pair_sources, bounds)],
    }
    write_table(path, INDEX, columns, {"sources": stored.sources})


def read_index(path: AnyPath) -> Stored:
    table = read_table(path, INDEX)
    try:
        rows = zip(*(table[column.name] for column in INDEX.columns), strict=True)
        proteins = [_protein(*row[:4], *row[5:9]) for row in rows]
        pairs = [(row, other) for row, others in enumerate(table["partners"]) for other in others]
        bits = [each for sources in table["partner_sources"] for each in sources]
        if len(bits) != len(pairs) or not all(a < b < len(proteins) for a, b in pairs):
            raise ValueError
        return Stored(
            proteins,
            np.array(table["level"], np.float64),
            np.array(pairs, np.int32).reshape(-1, 2),
            np.array(bits, np.int64),
            read_metadata(path, INDEX)["sources"],
        )
    except (KeyError, TypeError, ValueError):
        raise InputError("is a damaged index", file=path, remedy="Build it again") from None


def _protein(accession: str, sequence: str, name: str, gene: str, *lists: list[Any]) -> Protein:
    if not re.fullmatch("[A-Z]+", sequence) or max([0, *lists[1], *lists[2]]) > len(sequence):
        raise ValueError
    features = tuple(
        Feature(kind, start or None, end or None, note)
        for kind, start, end, note in zip(*lists, strict=True)
    )
    return Protein(accession, sequence, name, gene, features)
