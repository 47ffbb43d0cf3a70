"""The sheet of targets."""

import re
from dataclasses import replace

from pepbayes.chemistry.elements import Formula
from pepbayes.chemistry.ions import Ion
from pepbayes.chemistry.proforma import Peptide
from pepbayes.chemistry.rounding import is_rounded, unround_peptide
from pepbayes.config.quantify import parse_adduct
from pepbayes.errors import ConfigError, InputError, suggest
from pepbayes.io.sheets import Row, read_sheet
from pepbayes.io.text import excerpt
from pepbayes.io.user_files import UserFile
from pepbayes.quantification.targets import Target
from pepbayes.stages.quantify.tables.listings import Listing

MAX_TARGETS = 50_000
MAX_SEQUENCE_CHARACTERS = 5_000

_FITTED = "fit"
_OPTIONAL = (
    "sequence",
    "formula",
    "standard_for",
    "amount",
    "unit",
    "charge",
    "adduct",
    "enrichment",
    "retention_time",
)


def read_targets(file: UserFile) -> tuple[list[Listing], list[str]]:
    """The targets, and any warnings."""
    sheet = read_sheet(file.path, ("name",), _OPTIONAL)
    if len(sheet) > MAX_TARGETS:
        cause = f"has over {MAX_TARGETS:,} targets"
        raise InputError(cause, file=file.given, remedy="Split it over several runs")
    rows: dict[str, Row] = {}
    for row in sheet:
        if rows.setdefault(row["name"], row) is not row:
            cause = f"{excerpt(row['name'])} is the name of an earlier target"
            raise row.error(cause, column="name", remedy="Give each target its own name")
    listings = {name: _listing(row, rows) for name, row in rows.items()}
    listings = _with_shared_times(listings)
    _check_units(listings, rows)
    warnings = [
        f"{file.given}, line {row.line}: {warning}"
        for name, row in rows.items()
        for warning in (*_warnings(listings[name], listings), *_rounding_warnings(row))
    ]
    return list(listings.values()), sheet.warnings + warnings


def _listing(row: Row, rows: dict[str, Row]) -> Listing:
    amount = row.number("amount")
    if amount is not None and amount <= 0:
        remedy = "Give the amount of the standard in each spectrum, or leave it empty"
        raise row.error("is not a positive number", column="amount", remedy=remedy)
    natives = _natives(row, rows)
    ion, peptide = _ion(row, _ion(rows[natives[0]])[0].charge if natives else 1)
    if (free := row["enrichment"].lower() == _FITTED) and "[" not in str(ion.formula):
        remedy = "Write the label into the sequence, as in <15N>PEPTIDE"
        raise row.error("there is no label to fit it for", column="enrichment", remedy=remedy)
    target = Target(row["name"], ion, natives, row.number("retention_time"), free)
    return Listing(target, peptide, amount, row["unit"] or None)


def _ion(row: Row, usual_charge: int = 1) -> tuple[Ion, str | None]:
    column = "sequence" if row["sequence"] else "formula"
    if not 0 < len(row[column]) <= MAX_SEQUENCE_CHARACTERS:
        cause = f"needs a sequence or a formula of up to {MAX_SEQUENCE_CHARACTERS:,} characters"
        raise row.error(cause, remedy="Fill in the column 'sequence' or 'formula'")
    charge, enrichment = _charge(row), _enrichment(row)
    try:
        adduct = parse_adduct(row["adduct"] or "H")
        if column == "formula":
            charge = usual_charge if charge is None else charge
            return Ion(Formula.parse(row[column]), charge, adduct, enrichment), None
        peptide = unround_peptide(Peptide.parse(row[column]))
        charge = (peptide.charge or usual_charge) if charge is None else charge
        return Ion.of_peptide(peptide, charge, adduct, enrichment), str(peptide)
    except ConfigError as error:
        raise row.error(error.cause, remedy=error.remedy) from None


def _charge(row: Row) -> int | None:
    """An anion's is `-2` or `2-`."""
    plain = re.sub(r"^(\d+)-$", r"-\1", row["charge"])
    return Row(row.sheet, row.line, {"charge": plain}).integer("charge")


def _enrichment(row: Row) -> float:
    """`0.82`, `82%` or `82`."""
    text = row["enrichment"].lower().removeprefix(_FITTED)
    value = Row(row.sheet, row.line, {"enrichment": text.rstrip("% ")}).number("enrichment")
    if value is None:
        return 1.0
    return value / 100 if text.endswith("%") or 2 <= value <= 100 else value


def _natives(row: Row, rows: dict[str, Row]) -> tuple[str, ...]:
    text = row["standard_for"]
    names = [text] if text in rows else [name.strip() for name in re.split("[,;]", text)]
    for name in filter(None, names):
        if name not in rows:
            cause = f"{excerpt(name)} is not the name of a target"
            raise row.error(cause, column="standard_for", remedy=suggest(name, rows))
        if rows[name]["standard_for"]:
            cause = f"{excerpt(name)} is itself a standard"
            remedy = "Fill in 'standard_for' on the standard's row alone"
            raise row.error(cause, column="standard_for", remedy=remedy)
    return tuple(dict.fromkeys(filter(None, names)))


def _with_shared_times(listings: dict[str, Listing]) -> dict[str, Listing]:
    """A native and its standard elute together, so one of them needs a time."""
    times = {name: each.target.retention_time for name, each in listings.items()}
    pairs = [(name, native) for name, each in listings.items() for native in each.target.natives]
    while lacking := [pair for pair in pairs if sum(times[name] is None for name in pair) == 1]:
        for first, second in lacking:
            times[first] = times[second] = times[second if times[first] is None else first]
    return {
        name: each._replace(target=replace(each.target, retention_time=times[name]))
        for name, each in listings.items()
    }


def _check_units(listings: dict[str, Listing], rows: dict[str, Row]) -> None:
    own = {name: each.unit for name, each in listings.items() if each.unit}
    units = dict(own)
    for name, unit in own.items():
        for native in listings[name].target.natives:
            if units.setdefault(native, unit) != unit:
                cause = f"{excerpt(native)} is measured in {excerpt(units[native])}"
                remedy = "Use one unit for a native and its standards"
                raise rows[name].error(cause, column="unit", remedy=remedy)


def _rounding_warnings(row: Row) -> list[str]:
    written = Peptide.parse(row["sequence"]) if "[" in row["sequence"] else Peptide("")
    read = unround_peptide(written)
    return [
        f"[{given}] looks like a rounded mass, and is taken for [{exact}], {exact.mass:+.4f} Da."
        if exact != given
        else f"[{given}] looks like a rounded mass, but is taken as exact. If it is a label, write "
        "its name or four decimals."
        for given, exact in zip(written.all_modifications(), read.all_modifications(), strict=True)
        if is_rounded(given)
    ]


def _warnings(listing: Listing, listings: dict[str, Listing]) -> list[str]:
    name, natives, ion = excerpt(listing.target.name), listing.target.natives, listing.target.ion
    faults = {
        f"'amount' has no effect, since {name} is no standard.": listing.amount and not natives,
        f"'enrichment' has no effect, since {name} has no label.": ion.enrichment < 1
        and "[" not in str(ion.formula),
        f"{name} has the m/z of its native. Is its label missing?": any(
            listings[native].target.ion.mz == ion.mz for native in natives
        ),
    }
    return [warning for warning, holds in faults.items() if holds]
