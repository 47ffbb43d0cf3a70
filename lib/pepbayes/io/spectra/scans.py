"""What the two XML readers share: numbers in attributes, and errors that name the scan."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from pepbayes.errors import InputError
from pepbayes.io.numbers import is_missing, parse_number
from pepbayes.io.spectra.points import SpectrumFault
from pepbayes.io.text import AnyPath, excerpt


@dataclass(slots=True)
class Position:
    """The scan that a reader has come to."""

    index: int = -1
    name: str = ""

    def advance(self, name: str) -> None:
        self.index, self.name = self.index + 1, name

    def __str__(self) -> str:
        return f"spectrum {self.index + 1}" + (f" ({excerpt(self.name)})" if self.name else "")


@contextmanager
def naming_the_scan(path: AnyPath) -> Iterator[Position]:
    """Add the position to any fault within the block."""
    position = Position()
    try:
        yield position
    except SpectrumFault as fault:
        remedy = "Copy or export the file again"
        raise InputError(str(fault), file=path, place=str(position), remedy=remedy) from None
    except InputError as error:
        error.place = f"after {position}" if position.index >= 0 else "before the first spectrum"
        raise


def number(text: str | None) -> float | None:
    """An attribute's number, if it has one."""
    if text is None or is_missing(text):
        return None
    try:
        return parse_number(text)
    except ValueError as error:
        raise SpectrumFault(str(error)) from None


def level(text: str | None) -> int | None:
    """An MS level; some writers give 0 for none."""
    value = number(text)
    return int(value) if value and 1 <= value < 100 else None


def charges(texts: Iterable[str | None]) -> tuple[int, ...]:
    """Distinct charges without sign; 0 stands for unknown."""
    found = (abs(int(number(text) or 0)) for text in texts)
    return tuple(dict.fromkeys(charge for charge in found if 0 < charge < 1000))
