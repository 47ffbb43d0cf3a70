"""A sheet's `spot` and `scans`: which of a file's spectra belong to a sample."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Self

from pepbayes.errors import InputError
from pepbayes.io.text import AnyPath, excerpt
from pepbayes.spectrum import Spectrum

_RANGE = re.compile(r"(\d{1,12})(?:\.0)?(?:\s*(?:-|\u2013|:|\.\.|to)\s*(\d{1,12}))?")
_WELL = re.compile(r"(?:.*[\W_])?([A-Z]{1,2})[ :_-]?0*(\d+)")
_NUMBER = re.compile(r"(\d{1,12})(?:-\d+)?$")


@dataclass(frozen=True, slots=True)
class Selection:
    """With neither a spot nor scans, every spectrum."""

    spot: str = ""
    ranges: tuple[tuple[int, int], ...] = ()
    """First and last scan numbers."""

    @classmethod
    def parse(cls, spot: str = "", scans: str = "") -> Self:
        """`scans` is like `17`, `17-19` or `1-3, 7`; `ValueError` if it is not."""
        ranges = [(int(first), int(last or first)) for first, last in _RANGE.findall(scans)]
        if _RANGE.sub("", scans).strip(",; ") or any(first > last for first, last in ranges):
            raise ValueError(f"{excerpt(scans)} is not a list of scans such as 17 or 1-3, 7")
        return cls(spot.strip(), tuple(ranges))

    def matches(self, spectrum: Spectrum) -> bool:
        """`A1` also matches a spot that the file calls `a01`, `0_A1` or `plate.A1`."""
        if self.spot and _plain(self.spot) not in spot_names(spectrum.spot):
            return False
        return not self.ranges or any(a <= scan_number(spectrum) <= b for a, b in self.ranges)

    def select(self, spectra: Iterable[Spectrum], file: AnyPath) -> Iterator[Spectrum]:
        """The matches, to be averaged: an error if there is none, or if they are of two spots.

        Scans that are asked for by number may be of any spots.
        """
        spots: dict[str, None] = {}
        numbers: list[int] = []
        chosen: str | None = None
        for spectrum in spectra:
            spots[spectrum.spot] = None
            number = scan_number(spectrum)
            numbers = [min([number, *numbers]), max([number, *numbers])]
            if self.matches(spectrum):
                if chosen not in (None, spectrum.spot) and not self.ranges:
                    raise InputError(
                        f"holds several spots ({chosen}, {spectrum.spot}, ...)",
                        file=file,
                        remedy="Say which is the sample's in a column 'spot' or 'scans'",
                    )
                chosen = spectrum.spot
                yield spectrum
        if chosen is None:
            raise self._nothing_in(file, list(filter(None, spots)), numbers)

    def _nothing_in(self, file: AnyPath, spots: list[str], numbers: list[int]) -> InputError:
        asked = [f"spot {excerpt(self.spot)}"] if self.spot else []
        asked += [f"scan {a}" if a == b else f"scans {a}-{b}" for a, b in self.ranges[:3]]
        held = f"Its scans are {numbers[0]}-{numbers[1]}" if numbers else "It has no spectra"
        if self.spot and spots:
            held = f"Its spots are {', '.join(spots[:8])}{', ...' if len(spots) > 8 else ''}"
        elif self.spot:
            held = f"It names no spots, so use a column 'scans'. {held}"
        return InputError(f"has no {', '.join(asked) or 'spectra'}", file=file, remedy=held)


def scan_number(spectrum: Spectrum) -> int:
    """The file's own number for the scan, or else its position from 1."""
    match = _NUMBER.search(spectrum.scans)
    return int(match[1]) if match else spectrum.index + 1


def spot_names(spot: str) -> tuple[str, str | None]:
    """The plain spelling of a spot, and that of the well at its end."""
    return _plain(spot), _well(spot)


def _plain(spot: str) -> str:
    return re.sub(r"(?<![0-9])0+(?=[0-9])", "", spot.strip().upper())


def _well(spot: str) -> str | None:
    match = _WELL.fullmatch(spot.strip().upper()[-40:])
    return match[1] + match[2] if match else None
