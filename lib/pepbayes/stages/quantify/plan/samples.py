"""The sample sheet of the `quantify` branch, and its sheet of known amounts."""

import re
from collections.abc import Collection, Sequence
from typing import Any, NamedTuple

from pepbayes.chemistry.reporters import Kit
from pepbayes.errors import ConfigError, suggest
from pepbayes.io.numbers import MISSING
from pepbayes.io.sdrf import read_sdrf
from pepbayes.io.sheets import Row, read_sheet
from pepbayes.io.spectra.selection import Selection
from pepbayes.io.text import excerpt
from pepbayes.io.user_files import UserFile, user_file
from pepbayes.stages.quantify.plan.data_files import find_data_files

_SHARED = ("group", "role", "dilution", "subject", "batch")
_ROLES = {
    "unknown": ("sample", "unk"),
    "calibrator": ("calibrant", "calibration", "cal", "standard", "std"),
    "qc": ("quality control",),
    "blank": ("blk",),
}


class SampleRow(NamedTuple):
    """One spectrum. Rows with the same `sample` are replicates."""

    sample: str
    file: UserFile
    spot: str = ""
    scans: str = ""
    exclude: bool = False
    group: str = ""
    role: str = ""
    """Empty until `with_roles` has filled it in."""
    dilution: float = 1.0
    subject: str = ""
    batch: str = ""
    fraction: str = ""
    """Rows of one sample are replicates within a fraction, and add up over fractions."""
    channel: str = ""
    """Of an isobaric label, as its kit names it."""
    plex: str = ""


class KnownAmount(NamedTuple):
    sample: str
    target: str
    amount: float
    unit: str


def read_samples(
    file: UserFile, kit: Kit | None = None, identified: Sequence[UserFile] = ()
) -> tuple[list[SampleRow], list[str]]:
    """The rows of our sheet or an SDRF, whose files are among the `identified`, and warnings."""
    optional = ("spot", "scans", "exclude", "fraction", "channel", "plex", *_SHARED)
    files: dict[str, UserFile] = {}
    warnings: list[str] = []
    if sheet := read_sdrf(file.path, optional):
        files, warnings = find_data_files((row["file"] for row in sheet), file, identified)
        sheet.rows = [row for row in sheet if row["file"] in files] or sheet.rows
    else:
        sheet = read_sheet(file.path, ("sample", "file", *["channel"] * bool(kit)), optional)
    if not kit:
        _refuse_channels(sheet.rows)
    shared: dict[str, dict[str, Any]] = {}
    for row in sheet:
        if row["file"] not in files:
            files[row["file"]] = user_file(row["file"], sheet=file, place=f"line {row.line}")
        try:
            Selection.parse(row["spot"], row["scans"])
        except ValueError as error:
            raise row.error(str(error), column="scans") from None
        _merge_shared(row, shared.setdefault(row["sample"], {}))
    rows = [
        SampleRow(
            row["sample"],
            files[row["file"]],
            row["spot"],
            row["scans"],
            row.flag("exclude"),
            fraction=row["fraction"],
            channel=_channel(row, kit) if kit else "",
            plex=row["plex"] if kit else "",
            **shared[row["sample"]],
        )
        for row in sheet
    ]
    return rows, warnings + sheet.warnings + ([] if kit else _repeated(rows, file))


def read_known_amounts(
    file: UserFile, samples: Collection[str], natives: Collection[str] | None
) -> tuple[list[KnownAmount], list[str]]:
    """`natives` is None if the targets are not yet known."""
    sheet = read_sheet(file.path, ("sample", "target"), ("amount", "unit"))
    known: dict[tuple[str, str], KnownAmount] = {}
    units: dict[str, str] = {}
    for row in sheet:
        sample, target = row["sample"], row["target"]
        if sample not in samples:
            cause = f"{excerpt(sample)} is not in the sample sheet"
            raise row.error(cause, column="sample", remedy=suggest(sample, samples))
        if natives is not None and target not in natives:
            cause = f"{excerpt(target)} is not a native target"
            raise row.error(cause, column="target", remedy=suggest(target, natives))
        if (amount := row.number("amount")) is None or amount < 0:
            raise row.error("needs an amount of 0 or more", column="amount")
        if row["unit"] and units.setdefault(target, row["unit"]) != row["unit"]:
            cause = f"{excerpt(target)} is in {excerpt(units[target])} further up"
            raise row.error(cause, column="unit", remedy="Use one unit for each target")
        entry = known.setdefault((sample, target), KnownAmount(sample, target, amount, row["unit"]))
        if entry.amount != amount:
            cause = f"gives {excerpt(sample)} a second amount of {excerpt(target)}"
            raise row.error(cause, remedy="Remove one of the two rows")
    return list(known.values()), sheet.warnings


def with_roles(rows: Sequence[SampleRow], known: Sequence[KnownAmount]) -> list[SampleRow]:
    """A sample without a role is a calibrator if its amounts are known, and else unknown."""
    listed = {each.sample for each in known}
    return [
        row._replace(role=row.role or ("calibrator" if row.sample in listed else "unknown"))
        for row in rows
    ]


def _merge_shared(row: Row, shared: dict[str, Any]) -> None:
    """What describes a sample need be given only once, but its replicates may not disagree."""
    parsers = {"role": _role, "dilution": _dilution}
    for column in filter(row.__getitem__, _SHARED):
        value = parsers[column](row) if column in parsers else row[column]
        bridges = column == "batch" and row["channel"]
        if shared.setdefault(column, value) != value and not bridges:
            raise row.error(
                f"differs from an earlier row of the sample {excerpt(row['sample'])}",
                column=column,
                remedy="Rows with one name are replicates: make them agree, or rename one",
            )


def _channel(row: Row, kit: Kit) -> str:
    try:
        return kit.channel(row["channel"])
    except ConfigError as error:
        raise row.error(error.cause, column="channel", remedy=error.remedy) from None


def _refuse_channels(rows: Sequence[Row]) -> None:
    """Without `reporters`, all samples of a file would be given the sum of its channels."""
    first: dict[tuple[str, ...], str] = {}
    for row in rows:
        other = first.setdefault((row["file"], row["spot"], row["scans"]), row["channel"])
        if other != row["channel"] and re.search(r"1[123]\d", row["channel"]):
            raise row.error(
                f"{row['file']} holds several channels of an isobaric label",
                remedy="Name their kit under 'quantify', as in 'reporters: TMT6plex'",
            )


def _role(row: Row) -> str:
    for role, synonyms in _ROLES.items():
        if row["role"].lower() in (role, *synonyms):
            return role
    cause = f"{excerpt(row['role'])} is not a role"
    raise row.error(cause, column="role", remedy=suggest(row["role"], _ROLES))


def _dilution(row: Row) -> float:
    """A tenfold dilution is `10`, `10x` or `1:10`."""
    plain = re.sub(r"^1\s*[:/]\s*|\s*[x\u00d7]$", "", row["dilution"].lower())
    factor = Row(row.sheet, row.line, {"dilution": plain}).number("dilution")
    if factor is None and all(other["dilution"].lower() in MISSING for other in row.sheet):
        return 1.0
    if factor is None or factor <= 0:
        remedy = "Write 10 for a tenfold dilution"
        raise row.error("is not a positive number", column="dilution", remedy=remedy)
    return factor


def _repeated(rows: Sequence[SampleRow], sheet: UserFile) -> list[str]:
    first: dict[tuple[str, str, str], int] = {}
    for place, row in enumerate(rows):
        if (
            not row.exclude
            and first.setdefault((row.file.path, row.spot, row.scans), place) < place
        ):
            return [
                f"{sheet.given}: the same scans of {row.file.given} serve several rows. If it "
                "holds a plate, say which are whose in a column 'spot' or 'scans'."
            ]
    return []
