"""Numbers as people and spreadsheets write them: decimal commas, digit groups, missing values."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Self

from pepbayes.io.text import as_typed, excerpt

MISSING = frozenset(
    ["", "na", "n/a", "n.a.", "#n/a", "nan", "null", "none", "nd", "n.d.", "-", "\u2013", "\u2014"]
)

_NOT_FINITE = re.compile(r"[+-]?(?:nan|inf(?:inity)?|1\.#\w+)")  # the last is Microsoft C's
_PLAIN = re.compile(r"[+-]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][+-]?[0-9]+)?")
_EITHER = re.compile(r"[+-]?[1-9][0-9]{0,2}([.,])[0-9]{3}")
_GROUPED = re.compile(
    r"([+-]?[1-9][0-9]{0,2}([.,' \u2019])(?:[0-9]{2,3}\2)*[0-9]{3})"
    r"(?:(?!\2)[.,]([0-9]*))?"
)


@dataclass(frozen=True, slots=True)
class Notation:
    """What a file's unambiguous numbers say about those that read two ways, such as `1,234`."""

    decimal: str | None = None
    grouped: bool = False

    @classmethod
    def infer(cls, cells: Iterable[str], default: str | None = None) -> Self:
        """Learn from cells; `default` is the decimal mark to assume if none of them tells."""
        marks, grouped = set(), False
        for cell in cells:
            if _EITHER.fullmatch(cell):
                continue
            if (groups := _GROUPED.fullmatch(cell)) and groups[2] in ".,":
                marks.add("." if groups[2] == "," else ",")
                grouped = True
            elif groups or _PLAIN.fullmatch(cell.replace(",", ".")):
                marks.update(mark for mark in ".," if mark in cell)
        if not marks:
            return cls(default)
        return cls(marks.pop(), grouped) if len(marks) == 1 else cls()

    def parse(self, text: str) -> float:
        """A finite number, or `ValueError` with a cause that users can read."""
        plain = as_typed(text).strip().replace("\u2212", "-")
        if either := _EITHER.fullmatch(plain):
            mark = either[1]
            if mark == (self.decimal or "."):
                return float(plain.replace(",", "."))
            if self.grouped:
                return float(plain.replace(mark, ""))
            raise ValueError(
                f"{excerpt(text)} could be {plain.replace(',', '.')} or {plain.replace(mark, '')}"
            )
        if groups := _GROUPED.fullmatch(plain):
            plain = f"{groups[1].replace(groups[2], '')}.{groups[3] or ''}"
        plain = plain.replace(",", ".")
        if not _PLAIN.fullmatch(plain) or not math.isfinite(value := float(plain)):
            raise ValueError(f"{excerpt(text)} is not a number")
        return value


def parse_number(text: str) -> float:
    """A finite number with a decimal point or comma, as programs write it; else `ValueError`."""
    try:
        if math.isfinite(value := float(text)) and "_" not in text:
            return value
    except ValueError:
        pass
    return Notation("," if "," in text else ".").parse(text)


def is_not_finite(text: str) -> bool:
    """Whether this is how some program writes NaN or infinity."""
    return bool(_NOT_FINITE.fullmatch(text.strip().lower()))


def is_missing(text: str) -> bool:
    """Whether a program wrote this for want of a finite number."""
    return text.strip().lower() in MISSING or is_not_finite(text)


def is_number(text: str) -> bool:
    """Whether `parse_number` can read this."""
    try:
        parse_number(text)
    except ValueError:
        return False
    return True
