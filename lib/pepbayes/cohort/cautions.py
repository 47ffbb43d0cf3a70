"""What a reader should know before trusting a cohort's results."""

from collections.abc import Iterable
from typing import NamedTuple

_MOST_NAMES = 5


class Caution(NamedTuple):
    """A row of `cohort/warnings`."""

    kind: str
    message: str


def listed(names: Iterable[str]) -> str:
    """The first few of some names."""
    distinct = list(dict.fromkeys(names))
    more = f" and {len(distinct) - _MOST_NAMES} more" if len(distinct) > _MOST_NAMES else ""
    return ", ".join(f"'{name}'" for name in distinct[:_MOST_NAMES]) + more
