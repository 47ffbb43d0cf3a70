"""The survey scans of a file, dealt out to the rows of the sample sheet that select them."""

import logging
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from pepbayes.errors import InputError
from pepbayes.io.spectra import read_spectra
from pepbayes.io.spectra.selection import Selection, scan_number, spot_names
from pepbayes.io.user_files import UserFile
from pepbayes.signal.scan_kinds import merge_frames
from pepbayes.spectrum import Spectrum

logger = logging.getLogger("pepbayes")


class Piece(NamedTuple):
    """Spectra of one file."""

    file: UserFile
    selections: list[tuple[int, str, str]]
    """The row of the sample sheet, its `spot` and its `scans`."""
    is_plate: bool
    """Whether the sheet takes several spots from the file."""
    only_lends: bool = False
    """Whether the file is in no row, and is read only to place its identifications."""


@dataclass
class Dealt:
    """What one row of the sample sheet asked for, and got."""

    selection: Selection
    spots: dict[str, None] = field(default_factory=dict)
    """Those of the scans that it was given."""


def deal_scans(
    piece: Piece, takers: Sequence[Callable[[Spectrum], None]], charges: Iterable[int]
) -> list[Dealt]:
    """Read the file once, and give each selection's scans of the charges' polarity to its taker."""
    positive = {charge > 0 for charge in charges}
    wanted = [Dealt(Selection.parse(spot, scans)) for _, spot, scans in piece.selections]
    by_spot: dict[str | None, list[int]] = {}
    for place, each in enumerate(wanted):
        by_spot.setdefault(spot_names(each.selection.spot)[0], []).append(place)
    used = opposite = 0
    for scan in merge_frames(_survey_scans(piece)):
        if scan.polarity and positive and (scan.polarity == "positive") not in positive:
            opposite += 1
            continue
        used += 1
        names, number = dict.fromkeys(("", *spot_names(scan.spot))), scan_number(scan)
        named = [place for name in names for place in by_spot.get(name, ())]
        for place in named if scan.spot else range(len(wanted)):
            ranges = wanted[place].selection.ranges
            if not ranges or any(first <= number <= last for first, last in ranges):
                _check_spot(piece, wanted[place], scan)
                takers[place](scan)
    if opposite and not used:
        logger.warning(
            f"{piece.file.given}: every scan has the opposite polarity to the targets. For "
            "anions, give the targets a negative charge."
        )
    return wanted


def _survey_scans(piece: Piece) -> Iterator[Spectrum]:
    """A file that only lends its identifications need have none."""
    levels, unstated = ((1, 2), 2) if piece.only_lends else ((1,), 1)
    for scan in read_spectra(piece.file.path, ms_levels=levels):
        if (scan.ms_level or unstated) == 1 and not scan.fault:
            yield scan


def _check_spot(piece: Piece, wanted: Dealt, scan: Spectrum) -> None:
    """Scans that are asked for by number may be of any spots."""
    wanted.spots[scan.spot] = None
    if wanted.selection.ranges or piece.only_lends:
        return
    if len(wanted.spots) > 1:
        raise InputError(
            f"holds several spots ({', '.join(wanted.spots)}, ...)",
            file=piece.file.given,
            remedy="Say which is the sample's in a column 'spot' or 'scans'",
        )
    if piece.is_plate and not scan.spot:
        raise InputError(
            "names no spots, but the sample sheet takes several from it",
            file=piece.file.given,
            remedy="Say which scans are whose in a column 'scans'",
        )
