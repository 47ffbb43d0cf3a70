"""From the table of spectra to distinct peptides, their proteins, and mzTab.

Grouping and the proteins' places live in a temporary database, which keeps memory flat.
"""

import json
import sqlite3
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing
from itertools import islice
from pathlib import Path
from typing import Any

from pepbayes.config.search import Search
from pepbayes.io.mztab import Header, write_mztab
from pepbayes.io.proteomes import read_proteomes
from pepbayes.io.schemas.proteins import PROTEINS
from pepbayes.io.schemas.sequence import DISTINCT_PEPTIDES
from pepbayes.io.sequenced import AssignedPeptide, Place, SequencedTables, read_assignments
from pepbayes.io.tables import read_rows, write_result
from pepbayes.io.user_files import UserFile
from pepbayes.sequencing.mapping import find_in_proteins

MOST_PROTEINS = 100

_SEQUENCES_A_PASS = 400_000
_OF_BEST_SPECTRUM = (
    *("probability", "q_value", "confident", "origin", "change"),
    *("file", "index", "charge", "precursor_mz", "retention_time"),
)
_SETTINGS = ("model", "effort", "enzyme", "precursor_tolerance", "fragment_tolerance")


def list_peptides(
    tables: SequencedTables,
    distinct_peptides: Path,
    mztab: Path,
    runs: Mapping[str, str],
    settings: Search,
    fasta_files: Sequence[UserFile],
    proteins: Path | None = None,
) -> None:
    """`runs` gives the path of each file by the name that `peptides` has for it."""
    header = Header(
        runs,
        settings.fixed_modifications,
        settings.variable_modifications,
        {name: str(getattr(settings, name) or "auto") for name in _SETTINGS},
        ", ".join(file.given for file in fasta_files) or None,
    )
    with closing(sqlite3.connect("")) as database:
        database.executescript(
            """
            CREATE TABLE spectra (peptide, sample, standing, charge, sequence, mass, details);
            CREATE TABLE places (sequence, accession, start, before, after);
            CREATE TABLE counts (sequence PRIMARY KEY, proteins);
            """
        )
        rows = map(_spectrum_row, read_assignments(tables))
        database.executemany("INSERT INTO spectra VALUES (?, ?, ?, ?, ?, ?, ?)", rows)
        if fasta_files:
            _map_to_proteins(database, fasta_files)
        write_result(distinct_peptides, DISTINCT_PEPTIDES, _distinct(database, bool(fasta_files)))
        matches = (
            (each, _places(database, each.in_protein) if fasta_files else ())
            for each in read_assignments(tables)
        )
        write_mztab(mztab, header, matches, read_rows(proteins, PROTEINS) if proteins else ())


def _spectrum_row(assignment: AssignedPeptide) -> tuple[Any, ...]:
    row = assignment.row
    # Each origin has a threshold of its own, so a confident answer may be the less probable.
    standing = row["probability"] + row["confident"]
    details = json.dumps([row[name] for name in _OF_BEST_SPECTRUM])
    grouped = row["peptide"], row["sample"], standing, row["charge"]
    return *grouped, assignment.in_protein, assignment.mass, details


def _map_to_proteins(database: sqlite3.Connection, fasta_files: Sequence[UserFile]) -> None:
    waiting = (each for (each,) in database.execute("SELECT DISTINCT sequence FROM spectra"))
    while sequences := list(islice(waiting, _SEQUENCES_A_PASS)):
        counts: Counter[str] = Counter()
        entries = (
            (each.accession, each.sequence) for each in read_proteomes(fasta_files, warn=True)
        )
        for place in find_in_proteins(sequences, entries):
            counts[place.sequence] += 1
            if counts[place.sequence] <= MOST_PROTEINS:
                database.execute("INSERT INTO places VALUES (?, ?, ?, ?, ?)", place)
        database.executemany("INSERT INTO counts VALUES (?, ?)", counts.items())
    database.execute("CREATE INDEX by_sequence ON places (sequence)")


def _places(database: sqlite3.Connection, sequence: str) -> list[Place]:
    select = "SELECT accession, start, before, after FROM places WHERE sequence = ? ORDER BY rowid"
    return list(map(Place._make, database.execute(select, [sequence])))


def _distinct(database: sqlite3.Connection, mapped: bool) -> Iterator[dict[str, Any]]:
    # With max(), SQLite takes a group's bare columns from the row that has the maximum.
    groups = database.execute(
        """
        SELECT peptide, sample, count(*), mass, max(standing) AS best,
            coalesce(proteins, 0), group_concat(DISTINCT charge), sequence, details
        FROM spectra LEFT JOIN counts USING (sequence)
        GROUP BY peptide, sample ORDER BY best DESC, peptide, sample
        """
    )
    for *plain, _, protein_count, charges, sequence, details in groups:
        places = _places(database, sequence) if protein_count else []
        yield {
            **dict(zip(("peptide", "sample", "spectra", "mass"), plain, strict=True)),
            **dict(zip(_OF_BEST_SPECTRUM, json.loads(details), strict=True)),
            "proteins": [place.accession for place in places],
            "protein_count": protein_count if mapped else None,
            "charges": sorted(map(int, charges.split(","))),
        }
