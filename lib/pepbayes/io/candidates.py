"""Other tools' candidates between rules: a row for each spectrum, in its order."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import accumulate, islice, pairwise
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pepbayes.io.schemas.sequence import CANDIDATES
from pepbayes.io.stores import Chunk
from pepbayes.io.tables import count_rows, open_table, pick_rows

if TYPE_CHECKING:
    from pepbayes.io.answers.answer import Candidate

Masses = tuple[tuple[float, ...], float, float, int | None]
"""A candidate as its residues' masses, its leading and trailing gaps, and its charge."""

_GROUP_ROWS = 64


def as_masses(candidate: "Candidate") -> Masses:
    masses = tuple(candidate.peptide.residue_masses())
    return masses, candidate.leading_gap, candidate.trailing_gap, candidate.charge


def save_candidates(path: Path, by_spectrum: Iterable[Sequence[Masses]]) -> None:
    waiting = iter(by_spectrum)
    with open_table(path, CANDIDATES) as table:
        while group := list(islice(waiting, _GROUP_ROWS)):
            table.write(map(_row, group))


def load_candidates(path: Path, chunk: Chunk) -> Iterator[list[Masses]]:
    rows = range(count_rows(path, CANDIDATES))[chunk.start : chunk.stop]
    for row in pick_rows(path, CANDIDATES, rows):
        spans = pairwise(accumulate(row["lengths"], initial=0))
        details = zip(spans, row["leading_gaps"], row["trailing_gaps"], row["charges"], strict=True)
        yield [
            (tuple(row["residue_masses"][start:stop]), leading, trailing, charge or None)
            for (start, stop), leading, trailing, charge in details
        ]


def _row(candidates: Sequence[Masses]) -> dict[str, Any]:
    return {
        "lengths": [len(masses) for masses, *_ in candidates],
        "residue_masses": [mass for masses, *_ in candidates for mass in masses],
        "leading_gaps": [leading for _, leading, _, _ in candidates],
        "trailing_gaps": [trailing for _, _, trailing, _ in candidates],
        "charges": [charge or 0 for *_, charge in candidates],
    }
