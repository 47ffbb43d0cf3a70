"""Other tools' candidates between rules: a row for each spectrum, in its order."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import accumulate, islice, pairwise
from typing import TYPE_CHECKING, Any

from pepbayes.io.schemas.sequence import CANDIDATES
from pepbayes.io.tables import count_rows, open_table, pick_rows
from pepbayes.sequencing.starts import Start

if TYPE_CHECKING:
    from pepbayes.io.answers.answer import Candidate

_GROUP_ROWS = 64


def as_start(candidate: "Candidate") -> Start:
    masses = tuple(candidate.peptide.residue_masses())
    return Start(masses, candidate.leading_gap, candidate.trailing_gap, candidate.charge)


def save_starts(path: str, by_spectrum: Iterable[Sequence[Start]]) -> None:
    waiting = iter(by_spectrum)
    with open_table(path, CANDIDATES) as table:
        while group := list(islice(waiting, _GROUP_ROWS)):
            table.write(map(_row, group))


def load_starts(path: str, chunk: str | None = None) -> Iterator[list[Start]]:
    """The candidates of each spectrum in a range such as `0-5000`, or of all."""
    rows = range(*map(int, chunk.split("-"))) if chunk else range(count_rows(path, CANDIDATES))
    for row in pick_rows(path, CANDIDATES, rows):
        spans = pairwise(accumulate(row["lengths"], initial=0))
        details = zip(spans, row["leading_gaps"], row["trailing_gaps"], row["charges"], strict=True)
        yield [
            Start(tuple(row["residue_masses"][start:stop]), leading, trailing, charge or None)
            for (start, stop), leading, trailing, charge in details
        ]


def _row(starts: Sequence[Start]) -> dict[str, Any]:
    return {
        "lengths": [len(start.residue_masses) for start in starts],
        "residue_masses": [mass for start in starts for mass in start.residue_masses],
        "leading_gaps": [start.leading_gap for start in starts],
        "trailing_gaps": [start.trailing_gap for start in starts],
        "charges": [start.charge or 0 for start in starts],
    }
