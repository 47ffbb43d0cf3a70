"""Errors that users read: shown as one short message, never as a traceback."""

from collections.abc import Iterable
from difflib import get_close_matches
from os import PathLike


class PepbayesError(Exception):
    """A fault that the user can mend: `file, place: cause. Remedy.`"""

    def __init__(
        self,
        cause: str,
        *,
        file: str | PathLike[str] | None = None,
        place: str | None = None,
        remedy: str | None = None,
    ) -> None:
        super().__init__(cause)
        self.cause = cause
        self.file = None if file is None else str(file)
        self.place = place
        self.remedy = remedy

    def __str__(self) -> str:
        where = ", ".join(part for part in (self.file, self.place) if part)
        what = " ".join(_sentence(part) for part in (self.cause, self.remedy) if part)
        return f"{where}: {what}" if where else what


class InputError(PepbayesError):
    """A file is missing, broken, ambiguous or past a limit."""


class ConfigError(PepbayesError, ValueError):
    """An option has a value that cannot work."""


def suggest(word: str, valid: Iterable[str]) -> str:
    """A remedy for a misspelt name: the nearest valid one, or else a few of them."""
    by_lower = {name.lower(): name for name in valid}
    if nearest := get_close_matches(word.lower(), by_lower, n=1, cutoff=0.6):
        return f"Did you mean '{by_lower[nearest[0]]}'?"
    names = sorted(by_lower.values())
    return f"Use one of: {', '.join(names[:12])}{', ...' if len(names) > 12 else ''}"


def _sentence(text: str) -> str:
    return text if text.endswith((".", "?", "!")) else text + "."
