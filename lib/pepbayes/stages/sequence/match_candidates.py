"""Match the output of other tools to the spectra."""

import json
import logging
import sqlite3
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing

from pepbayes.chemistry.modifications import ModificationRule
from pepbayes.io.answers import read_answers
from pepbayes.io.answers.matching import SpectrumFinder
from pepbayes.io.spectra.store import count_spectra, load_spectra
from pepbayes.io.user_files import UserFile
from pepbayes.sequencing.starts import Start
from pepbayes.stages.sequence.starts import as_start, save_starts

_LOG = logging.getLogger("pepbayes")


def match_candidates(
    stores: Mapping[str, str],
    files: Sequence[UserFile],
    modifications: Sequence[Sequence[str]],
    outputs: Sequence[str],
) -> None:
    """Write one output for each store. `modifications` are the fixed and the variable ones."""
    rules = [[ModificationRule.parse(text) for text in each] for each in modifications]
    spectra = ((name, load_spectra(store)) for name, store in stores.items())
    with closing(SpectrumFinder(spectra)) as finder, closing(sqlite3.connect("")) as database:
        database.execute("CREATE TABLE answers (row, starts)")
        for file in files:
            finder.unmatched = 0
            rows = (
                (row, json.dumps([[*vars(as_start(each)).values()] for each in answer.candidates]))
                for row, answer in finder.match(read_answers(file.path, *rules), file.given)
            )
            if database.executemany("INSERT INTO answers VALUES (?, ?)", rows).rowcount < 1:
                _LOG.warning(f"{file.given} holds no candidate, so the built-in ones fill in.")
            elif finder.unmatched:
                _LOG.warning(f"{file.given}: {finder.unmatched:,} answers fit none of the spectra.")
        database.execute("CREATE INDEX by_row ON answers (row)")
        end = 0
        for store, output in zip(stores.values(), outputs, strict=True):
            begin, end = end, end + count_spectra(store)
            save_starts(output, (list(_starts(database, row)) for row in range(begin, end)))


def _starts(database: sqlite3.Connection, row: int) -> Iterator[Start]:
    for (text,) in database.execute(
        "SELECT starts FROM answers WHERE row = ? ORDER BY rowid", [row]
    ):
        yield from (Start(tuple(masses), *rest) for masses, *rest in json.loads(text))
