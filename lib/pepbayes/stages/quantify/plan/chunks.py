"""The rows of the sample sheet, cut into the chunks that jobs read."""

import math
import os
from collections.abc import Sequence
from typing import NamedTuple, TypeVar

from pepbayes.config.quantify import FitOptions
from pepbayes.io.spectra.pieces import Piece
from pepbayes.io.user_files import UserFile, safe_id
from pepbayes.stages.quantify.plan.samples import SampleRow

Item = TypeVar("Item")

_OWN_JOBS = 24
"""Up to this many files each have a job, so that one that fails costs the others nothing."""
_FEWEST_CHUNKS, _MOST_CHUNKS = 6, 256
_SPOTS_A_PIECE, _PIECES_A_FILE = 200, 4
"""Each piece of a plate's file reads all of it."""
_SECONDS_A_TARGET = {"mixture": 0.003, "em": 0.005, "grid": 0.3, "em_grid": 0.1}
_SECONDS_A_MEGABYTE = 0.05
_SEQUENCED_A_MEGABYTE = 5


class RunLabel(NamedTuple):
    """Of a row of the sample sheet, or of a file that only lends, which has no fraction."""

    file: str
    fraction: str | None


def chunk_rows(
    rows: Sequence[SampleRow], options: FitOptions, targets: int, minutes: float
) -> dict[str, list[Piece]]:
    """By name. Without `targets`, their number is guessed from the size of the files."""
    pieces = _pieces(rows)
    return _chunks(pieces, _seconds(pieces, options, targets) / (60 * minutes))


def find_lenders(rows: Sequence[SampleRow], identified: Sequence[UserFile]) -> list[UserFile]:
    """The files whose peptides are looked for in the samples, but that are none themselves."""
    measured = {os.path.realpath(row.file.path) for row in rows}
    return [file for file in identified if os.path.realpath(file.path) not in measured]


def chunk_lenders(lenders: Sequence[UserFile], first_run: int) -> dict[str, list[Piece]]:
    runs = enumerate(lenders, first_run)
    return _chunks([Piece(file, [(run, "", "")], False, True) for run, file in runs], 0)


def _pieces(rows: Sequence[SampleRow]) -> list[Piece]:
    by_file: dict[str, list[int]] = {}
    for place, row in enumerate(rows):
        by_file.setdefault(row.file.path, []).append(place)
    pieces = []
    for places in by_file.values():
        file, is_plate = rows[places[0]].file, len({rows[at].spot for at in places}) > 1
        wanted = [(at, rows[at].spot, rows[at].scans) for at in places if not rows[at].exclude]
        count = min(math.ceil(len(wanted) / _SPOTS_A_PIECE), _PIECES_A_FILE)
        pieces += [Piece(file, part, is_plate) for part in _split(wanted, count)]
    return pieces


def _seconds(pieces: Sequence[Piece], options: FitOptions, targets: int) -> float:
    """Roughly, and from the median size: mending one file must not move the others' chunks."""
    size = sorted(piece.file.size for piece in pieces)[len(pieces) // 2]
    megabytes = 2 ** round(math.log2(size + 1)) / 2**20
    count = targets or _SEQUENCED_A_MEGABYTE * megabytes
    fits = count * (1 + len(options.adducts)) * sum(len(piece.selections) for piece in pieces)
    reading = _SECONDS_A_MEGABYTE * megabytes * len(pieces)
    return reading + fits * _SECONDS_A_TARGET.get(options.method, 0.02)


def _chunks(pieces: list[Piece], wanted: float) -> dict[str, list[Piece]]:
    count = min(max(2 * math.ceil(wanted / 2), _FEWEST_CHUNKS), _MOST_CHUNKS, len(pieces))
    chunks = _split(pieces, len(pieces) if len(pieces) <= _OWN_JOBS else count)
    return {safe_id(f"{each[0].file.path} {each[0].selections[0]}"): each for each in chunks}


def _split(items: list[Item], count: int) -> list[list[Item]]:
    return [items[len(items) * at // count : len(items) * (at + 1) // count] for at in range(count)]
