"""Match the output of other tools to the spectra."""

import json
import logging
import sqlite3
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing
from itertools import accumulate
from pathlib import Path

from pepbayes.config.search import Modifications
from pepbayes.io.answers import read_answers
from pepbayes.io.answers.matching import SpectrumFinder
from pepbayes.io.candidates import Masses, as_masses, save_candidates
from pepbayes.io.spectra.store import count_spectra
from pepbayes.io.stores import locate_files
from pepbayes.io.user_files import UserFile

_LOG = logging.getLogger("pepbayes")


def match_candidates(
    censuses: Sequence[Path],
    matched: Sequence[Path],
    batch_of: Mapping[str, str],
    files: Sequence[UserFile],
    settings: Modifications,
) -> None:
    """Write the candidates of each batch beside its store, row for row."""
    located = locate_files(batch_of, censuses)
    spectra = ((file, stored.load()) for file, (stored, _) in located.items())
    with closing(SpectrumFinder(spectra)) as finder, closing(sqlite3.connect("")) as database:
        database.execute("CREATE TABLE answers (row, candidates)")
        for file in files:
            _insert_answers(database, finder, file, settings)
        database.execute("CREATE INDEX by_row ON answers (row)")
        # The finder numbers the spectra of all files in one sequence.
        firsts = list(accumulate((c.stop - c.start for _, c in located.values()), initial=0))
        for output in matched:
            store = output.with_name("spectra.parquet")
            numbers = {
                row: first + row - census.start
                for (stored, census), first in zip(located.values(), firsts, strict=False)
                if stored.store == store
                for row in range(census.start, census.stop)
            }
            rows = map(numbers.get, range(count_spectra(store)))
            save_candidates(output, (list(_candidates(database, row)) for row in rows))


def _insert_answers(
    database: sqlite3.Connection, finder: SpectrumFinder, file: UserFile, settings: Modifications
) -> None:
    finder.unmatched = 0
    answers = read_answers(file.path, settings.fixed_modifications, settings.variable_modifications)
    rows = (
        (row, json.dumps(list(map(as_masses, answer.candidates))))
        for row, answer in finder.match(answers, file.given)
    )
    if database.executemany("INSERT INTO answers VALUES (?, ?)", rows).rowcount < 1:
        _LOG.warning(f"{file.given} holds no candidate, so the built-in ones fill in.")
    elif finder.unmatched:
        _LOG.warning(f"{file.given}: {finder.unmatched:,} answers fit none of the spectra.")


def _candidates(database: sqlite3.Connection, row: int | None) -> Iterator[Masses]:
    select = "SELECT candidates FROM answers WHERE row = ? ORDER BY rowid"
    for (text,) in database.execute(select, [row]):
        yield from json.loads(text)
