"""One tool's word on one spectrum, with whatever it gave to tell which spectrum that is."""

import re
from collections.abc import Collection
from dataclasses import dataclass
from typing import NamedTuple
from urllib.parse import unquote

from pepbayes.chemistry.proforma import Peptide
from pepbayes.io.numbers import is_missing, parse_number

PRECURSOR_SLACK_DALTONS = 3.5
"""Tools correct the precursor's isotope, and older instruments miss it by this much."""

_SCAN = re.compile(r"\b(?:scan|scanId|spectrum)[=:] ?(\d{1,12})|^(?:\w+:)?(\d{1,12})(?:[-,]\d+)*$")
_POSITION = re.compile(r"index=(\d{1,12})")
_DOTTED_TITLE = re.compile(r"(.*?)\.(\d{1,12})\.\d+\.\d*(?:\.dta)?(?: File:.*)?")
_SUFFIXES = re.compile(r"(\.(gz|mgf|mzml|mzxml|raw|d|wiff|ms2))+$")
_DECOY = re.compile(r"^(?:#*decoy[_#-]|rev_|reversed?[_-]|xxx_|random_)|_(?:decoy|reversed)$", re.I)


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
    """Or any other measure of error, such as a PEP: lower is better."""
    proteins: tuple[str, ...] = ()
    decoy: bool = False
    rejected: bool = False
    """Whether the tool says that the match fails its threshold."""


def scan_number(text: str) -> int | None:
    """The scan in `controllerType=0 controllerNumber=1 scan=17`, `17`, `17-19` or `F1:17`."""
    match = _SCAN.search(text)
    return int(match[1] or match[2]) if match else None


def position_in(native_id: str) -> int | None:
    """The position in `index=16`."""
    match = _POSITION.fullmatch(native_id)
    return int(match[1]) if match else None


def split_title(title: str) -> tuple[str, int | None]:
    """The run and the scan in `run.00017.00017.2`."""
    match = _DOTTED_TITLE.fullmatch(title[:1000])
    return (match[1], int(match[2])) if match else ("", None)


def run_name(file: str) -> tuple[str, ...]:
    """A file's name without its format, then its folders outwards, all in lower case."""
    *folders, name = re.split(r"[\\/]+", unquote(file).lower().rstrip("/\\"))
    return _SUFFIXES.sub("", name), *reversed(folders)


def are_decoys(proteins: Collection[str]) -> bool:
    """Whether there are proteins, and each is named as search engines name their decoys."""
    return bool(proteins) and all(map(_DECOY.search, proteins))


def optional_number(cell: str) -> float | None:
    """A cell's number, or `None` if it is empty, `null` or the like."""
    return None if is_missing(cell) else parse_number(cell)


def optional_integer(cell: str) -> int | None:
    """A count or a charge: `2`, `2.0` and `2+` are 2."""
    value = optional_number(cell.strip().removesuffix("+"))
    if value is not None and not (value.is_integer() and abs(value) < 1e12):
        raise ValueError(f"'{cell[:40]}' is not a whole number")
    return None if value is None else int(value)
