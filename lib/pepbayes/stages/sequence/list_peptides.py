"""From the table of spectra to distinct peptides, their proteins, and mzTab.

Grouping and the proteins' places live in a temporary database, which keeps memory flat.
"""

import json
import sqlite3
from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import closing
from functools import lru_cache
from itertools import islice
from pathlib import Path
from typing import Any

from pepbayes.chemistry.elements import WATER
from pepbayes.chemistry.proforma import Peptide
from pepbayes.chemistry.residues import RESIDUE_MASSES
from pepbayes.config.search import Search
from pepbayes.io.fasta import read_fasta
from pepbayes.io.mztab import Header, Match, write_mztab
from pepbayes.io.schemas.sequence import DISTINCT_PEPTIDES, PEPTIDES
from pepbayes.io.tables import read_rows, write_result
from pepbayes.io.user_files import UserFile
from pepbayes.sequencing.mapping import find_in_proteins

MOST_PROTEINS = 100

_SEQUENCES_A_PASS = 400_000
_OF_BEST_SPECTRUM = (
    *("q_value", "confident", "file", "index", "charge", "precursor_mz", "retention_time"),
)
_GROUPED = ("peptide", "sample", "probability", "charge")
_READ = [*dict.fromkeys([*_GROUPED, *_OF_BEST_SPECTRUM]), "native_id", "residue_probabilities"]
_SETTINGS = ("model", "effort", "enzyme", "precursor_tolerance", "fragment_tolerance")


def list_peptides(
    peptides: Path,
    distinct_peptides: Path,
    mztab: Path,
    runs: Mapping[str, str],
    settings: Search,
    proteins: UserFile | None,
) -> None:
    """`runs` gives the path of each file by the name that `peptides` has for it."""
    header = Header(
        runs,
        settings.fixed_modifications,
        settings.variable_modifications,
        {name: str(getattr(settings, name) or "auto") for name in _SETTINGS},
        proteins.given if proteins else None,
    )
    with closing(sqlite3.connect("")) as database:
        database.executescript(
            """
            CREATE TABLE spectra (peptide, sample, probability, charge, sequence, mass, details);
            CREATE TABLE places (sequence, accession, start, before, after);
            CREATE TABLE counts (sequence PRIMARY KEY, proteins);
            """
        )
        rows = map(_spectrum_row, _answered(peptides))
        database.executemany("INSERT INTO spectra VALUES (?, ?, ?, ?, ?, ?, ?)", rows)
        if proteins:
            _map_to_proteins(database, proteins)
        write_result(distinct_peptides, DISTINCT_PEPTIDES, _distinct(database, bool(proteins)))
        matches = (
            Match(row, peptide, mass, _places(database, peptide.sequence) if proteins else ())
            for row in _answered(peptides)
            for peptide, mass in [_parse(row["peptide"])]
        )
        write_mztab(mztab, header, matches)


@lru_cache(maxsize=1 << 14)
def _parse(text: str) -> tuple[Peptide, float]:
    """With its mass. Most have no modification, and skip the parser."""
    if text.isalpha():
        return Peptide(text), sum(map(RESIDUE_MASSES.__getitem__, text)) + WATER
    return (peptide := Peptide.parse(text)), peptide.mass


def _answered(peptides: Path) -> Iterator[dict[str, Any]]:
    return (row for row in read_rows(peptides, PEPTIDES, _READ) if row["peptide"])


def _spectrum_row(row: Mapping[str, Any]) -> tuple[Any, ...]:
    (peptide, mass), details = (
        _parse(row["peptide"]),
        json.dumps([row[n] for n in _OF_BEST_SPECTRUM]),
    )
    return *(row[name] for name in _GROUPED), peptide.sequence, mass, details


def _map_to_proteins(database: sqlite3.Connection, proteins: UserFile) -> None:
    waiting = (each for (each,) in database.execute("SELECT DISTINCT sequence FROM spectra"))
    while sequences := list(islice(waiting, _SEQUENCES_A_PASS)):
        counts: Counter[str] = Counter()
        entries = ((each.accession, each.sequence) for each in read_fasta(proteins.path))
        for place in find_in_proteins(sequences, entries):
            counts[place.sequence] += 1
            if counts[place.sequence] <= MOST_PROTEINS:
                database.execute("INSERT INTO places VALUES (?, ?, ?, ?, ?)", place)
        database.executemany("INSERT INTO counts VALUES (?, ?)", counts.items())
    database.execute("CREATE INDEX by_sequence ON places (sequence)")


def _places(database: sqlite3.Connection, sequence: str) -> list[tuple[str, int, str, str]]:
    select = "SELECT accession, start, before, after FROM places WHERE sequence = ? ORDER BY rowid"
    return database.execute(select, [sequence]).fetchall()


def _distinct(database: sqlite3.Connection, mapped: bool) -> Iterator[dict[str, Any]]:
    # With max(), SQLite takes a group's bare columns from the row that has the maximum.
    groups = database.execute(
        """
        SELECT peptide, sample, count(*), max(probability) AS best, mass,
            coalesce(proteins, 0), group_concat(DISTINCT charge), sequence, details
        FROM spectra LEFT JOIN counts USING (sequence)
        GROUP BY peptide, sample ORDER BY best DESC, peptide, sample
        """
    )
    for *plain, protein_count, charges, sequence, details in groups:
        places = _places(database, sequence) if protein_count else []
        yield {
            **dict(
                zip(("peptide", "sample", "spectra", "probability", "mass"), plain, strict=True)
            ),
            **dict(zip(_OF_BEST_SPECTRUM, json.loads(details), strict=True)),
            "proteins": [accession for accession, *_ in places],
            "protein_count": protein_count if mapped else None,
            "charges": sorted(map(int, charges.split(","))),
        }
