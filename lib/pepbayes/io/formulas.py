"""Keep a spreadsheet from running users' text as a formula, in a way that can be undone."""

import re

_HARMLESS = r"(?:[+-]+|[+-][0-9]+(?:\.[0-9]*)?(?:[eE][+-]?[0-9]+)?)\Z"
_FORMULA = re.compile(rf"[\s']*(?!{_HARMLESS})[=+@-]")


def protect(text: str) -> str:
    """Put an apostrophe before `=1+1` or `@x`; signed numbers and bare signs need none."""
    return "'" + text if _FORMULA.match(text) else text


def restore(text: str) -> str:
    """The inverse of `protect`."""
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text
