"""One tool's word on one spectrum, with whatever it gave to tell which spectrum that is."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import NamedTuple

from pepbayes.chemistry.proforma import Peptide
from pepbayes.errors import InputError, PepbayesError
from pepbayes.io.numbers import MISSING, parse_number
from pepbayes.io.text import AnyPath

_SCAN = re.compile(r"\b(?:scan|scanId|spectrum)[=:] ?(\d{1,12})|^(?:\w+:)?(\d{1,12})(?:[-,]\d+)*$")


class Candidate(NamedTuple):
    """A peptide, or the middle of one. The gaps are sums of residue masses."""

    peptide: Peptide
    charge: int | None = None
    leading_gap: float = 0.0
    trailing_gap: float = 0.0


@dataclass(frozen=True, slots=True)
class Answer:
    """Candidates, the best first. The scores are those of the first."""

    candidates: tuple[Candidate, ...]
    run: str = ""
    """The tool's name for the spectrum's file."""
    native_id: str = ""
    scan: int | None = None
    position: int | None = None
    """Among the MS2 spectra of that file, from 0."""
    title: str = ""
    retention_time: float | None = None
    """Seconds."""
    precursor_mz: float | None = None
    rank: int = 1
    score: float | None = None
    """Higher is better."""
    probability: float | None = None
    residue_probabilities: tuple[float, ...] = ()
    q_value: float | None = None
    expectation: float | None = None
    decoy: bool = False


def scan_number(text: str) -> int | None:
    """The scan in `controllerType=0 controllerNumber=1 scan=17`, `17`, `17-19` or `F1:17`."""
    match = _SCAN.search(text)
    return int(match[1] or match[2]) if match else None


def optional_number(cell: str) -> float | None:
    """A cell's number, or `None` if it is empty, `null` or the like."""
    return None if cell.strip().lower() in MISSING else parse_number(cell)


def optional_integer(cell: str) -> int | None:
    """A count or a charge: `2`, `2.0` and `2+` are 2."""
    value = optional_number(cell.strip().removesuffix("+"))
    if value is not None and not (value.is_integer() and abs(value) < 1e12):
        raise ValueError(f"'{cell[:40]}' is not a whole number")
    return None if value is None else int(value)


@contextmanager
def reading_line(path: AnyPath, number: int) -> Iterator[None]:
    """Give any fault in the block the file and line that caused it."""
    try:
        yield
    except ValueError as error:
        cause, remedy = str(error), "Give the file as the tool wrote it"
        if isinstance(error, PepbayesError):
            cause, remedy = error.cause, error.remedy or remedy
        raise InputError(cause, file=path, place=f"line {number}", remedy=remedy) from None
