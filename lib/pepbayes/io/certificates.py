"""The impurities of a lot of isobaric labels, as its certificate gives them."""

import re

from pepbayes.chemistry.elements import ISOTOPE_SPACING
from pepbayes.chemistry.reporters import NITROGEN_SPACING, Impurity, Kit
from pepbayes.errors import ConfigError, InputError
from pepbayes.io.sheets import Row, read_sheet
from pepbayes.io.text import AnyPath, excerpt

_SHIFT = re.compile(r"([+-]?)(?:(\d)x)?(13c|15n)|([+-]?[12])(?:\.0|da)?$")
_ISOTOPES = {"13c": ISOTOPE_SPACING, "15n": NITROGEN_SPACING}
_MOST_PERCENT = 50
_LEAST_LARGEST_SHARE = 0.002
"""Natural 13C alone puts some impurity of every lot well above it."""


def read_impurities(path: AnyPath, kit: Kit) -> dict[str, list[Impurity]]:
    """By `plex`; those of rows without one are under the empty name.

    A column is headed `-2` to `+2`, which count 13C, or as TMTpro's certificates are: `-2x13C`,
    `-13C-15N`, `+15N` and so on. A cell is a percentage, and may read `7.4% (127C)`.
    """
    sheet = read_sheet(path, ("channel",), ("plex",))
    shifts = {name: shift for name in sheet.extra if (shift := _shift(name))}
    unread = [name for name in sheet.extra if name not in shifts and re.search(r"[+-]\d", name)]
    if unread or not shifts:
        cause = f"has a column {excerpt(unread[0])}" if unread else "has no columns of impurities"
        raise InputError(cause, file=path, remedy="Head the impurities -2, -1, +1 and +2")
    lots: dict[str, dict[str, list[Impurity]]] = {}
    for row in sheet:
        try:
            channel = kit.channel(row["channel"])
        except ConfigError as error:
            raise row.error(error.cause, column="channel", remedy=error.remedy) from None
        if channel in (lot := lots.setdefault(row["plex"], {})):
            raise row.error(f"{channel} has a row further up", remedy="Remove one of the two")
        lot[channel] = [Impurity(channel, mz, _share(row, name)) for name, mz in shifts.items()]
    found = {plex: [each for own in lot.values() for each in own] for plex, lot in lots.items()}
    if 0 < max(each.share for lot in found.values() for each in lot) < _LEAST_LARGEST_SHARE:
        remedy = "Write 7.4 for 7.4%; in a workbook, format the cells as plain numbers"
        raise InputError("seems to hold fractions, not percentages", file=path, remedy=remedy)
    return found


def _shift(heading: str) -> float:
    plain = re.sub(r"\s|%|\(%\)", "", heading.lower().replace("\N{MINUS SIGN}", "-"))
    if _SHIFT.sub("", plain):
        return 0.0
    return sum(
        int(nominal) * ISOTOPE_SPACING if nominal else int(sign + (count or "1")) * _ISOTOPES[atom]
        for sign, count, atom, nominal in _SHIFT.findall(plain)
    )


def _share(row: Row, column: str) -> float:
    text = re.sub(r"\s*%|\s*\(.*\)$|^[-\N{EN DASH}]$", "", row[column])
    percent = Row(row.sheet, row.line, {column: text.replace(",", ".")}).number(column) or 0.0
    if not 0 <= percent <= _MOST_PERCENT:
        cause = f"{excerpt(row[column])} is not a percentage between 0 and {_MOST_PERCENT}"
        raise row.error(cause, column=column, remedy="Copy it from the certificate, as in 7.4")
    return percent / 100
