"""A table with a row for each protein and a column for each run, as any program exports it."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from pepbayes.errors import InputError
from pepbayes.io import limits
from pepbayes.io.cells import Cells, clean, column_key, read_cells
from pepbayes.io.cohort import protein_columns as columns
from pepbayes.io.cohort.protein_columns import UnknownRunError, all_runs, find_column, find_runs
from pepbayes.io.matrix import NumberRows
from pepbayes.io.sheets import NUMBER_REMEDY, Sheet, check_size
from pepbayes.io.text import AnyPath, excerpt
from pepbayes.roster import ProteinTable

_PREFIXES = {
    "decoys": re.compile(r"(?:rev|reverse|reversed|decoy|xxx)_", re.IGNORECASE),
    "contaminants": re.compile(r"(?:sp\||tr\|)?(?:con__|cont_|contam_|crap[-_])", re.IGNORECASE),
}
_FLAGGED = ("+", "true", "yes", "1", "1.0", "x")
_NOT_MEASURED = ("filtered", "-inf")
_NO_PROTEIN = ("", "total", "sum", "grand total")
_LONG_FORM = ("sample", "accession", "intensity")


def sheet_runs(sheet: Sheet) -> list[str]:
    """What each row of a sheet calls its column."""
    return [row["run"] or row["sample"] for row in sheet]


def check_runs(path: AnyPath, sheet: Sheet) -> int:
    """Refuse a row of the sheet that the table lacks. Returns how many columns the table has."""
    header = _open(path, sheet_runs(sheet)).header
    place_runs(header, sheet, str(path))
    return len(header)


def place_runs(header: Sequence[str], sheet: Sheet, table: str) -> list[int]:
    """The place of each row's run in the header of a table so named."""
    try:
        return find_runs(header, sheet_runs(sheet)).positions
    except UnknownRunError as error:
        raise sheet.rows[error.number].error(f"{table} {error}", remedy=error.remedy) from None


def read_protein_table(path: AnyPath, runs: Sequence[str] | None = None) -> ProteinTable:
    """These runs, or all. Decoys and contaminants are counted and dropped."""
    table = _open(path, runs or ())
    header = table.header
    chosen = all_runs(header) if runs is None else find_runs(header, runs)
    if not chosen.positions:
        raise InputError("has no column of values", file=path, remedy="Add one for each run")
    identifier = find_column(header, columns.IDENTIFIERS) or 0
    described = [
        identifier,
        *(find_column(header, n) for n in (columns.GENES, columns.DESCRIPTIONS)),
    ]
    flags = {kind: find_column(header, names) for kind, names in columns.FLAGS.items()}
    named_in = {identifier, find_column(header, ["protein"]) or 0} - set(chosen.positions)
    if identifier in chosen.positions:
        raise InputError("has no column of proteins", file=path, remedy="Put their names first")

    texts, lines, numbers = [], [], NumberRows(chosen.positions, table.decimal, _NOT_MEASURED)
    dropped: Counter[str] = Counter()
    for line, cells in table.rows:
        cells += [""] * (len(header) - len(cells))
        if cells[0].startswith("#!"):  # Perseus's annotations
            continue
        if kind := _unwanted(cells, flags, named_in):
            dropped[kind] += 1
            continue
        name, gene, description = ("" if at is None else clean(cells[at]) for at in described)
        if (name or gene).lower() in _NO_PROTEIN:
            dropped["totals or rows without a name"] += 1
            continue
        texts.append((name or gene, gene, description))
        lines.append(line)
        numbers.append(cells)
        check_size(path, len(lines) * len(chosen.positions), limits.MAX_MATRIX_CELLS)
    if not texts:
        raise InputError("has no proteins below its header", file=path, remedy="Export it again")

    def error(row: int, column: int, cause: str) -> InputError:
        place = f"line {lines[row]}, column '{header[chosen.positions[column]]}'"
        return InputError(cause, file=path, place=place, remedy=NUMBER_REMEDY)

    names, genes, descriptions = map(list, zip(*texts, strict=True))
    values, counts = numbers.parse(error).T.copy(), tuple(sorted(dropped.items()))
    return ProteinTable(names, genes, descriptions, chosen.labels, values, chosen.quantity, counts)


def _open(path: AnyPath, runs: Sequence[str]) -> Cells:
    """The header is sought by the usual names, and only if that fails by those of the runs.

    Runs called 1, 2, 3 would make a row of counts pass for it.
    """
    usual = ["protein", *(name.replace(" ", gap) for name in columns.KNOWN for gap in "_.")]
    first = None
    with suppress(InputError, UnknownRunError):
        first = _widened(path, read_cells(path, (), usual))
        find_runs(first.header, runs)
        return first
    try:
        second = _widened(path, read_cells(path, (), [*usual, *map(column_key, runs)]))
    except InputError as error:
        if error.cause.startswith(("has no column", "is empty")):  # it would list every usual name
            error.remedy = "Give it a column 'protein', and one for each run"
        raise
    with suppress(UnknownRunError):
        find_runs(second.header, runs)
        return second
    return first or second


def _widened(path: AnyPath, table: Cells) -> Cells:
    """Our own `protein_quantities` has a row for each sample and protein."""
    if any(find_column(table.header, [name]) is None for name in _LONG_FORM):
        return table
    proteins: dict[tuple[str, ...], tuple[int, dict[str, str]]] = {}
    samples: dict[str, None] = {}
    keys = list(map(column_key, table.header))
    for line, cells in table.rows:
        row = defaultdict(str, zip(keys, cells, strict=False))
        samples[sample := clean(row["sample"])] = None
        doubtful = "+" * (row["confident"].lower() == "false")
        described = row["accession"], row["gene"], row["contaminant"], doubtful
        if sample in (intensities := proteins.setdefault(described, (line, {}))[1]):
            cause = f"repeats {excerpt(row['accession'])} in sample {excerpt(sample)}"
            raise InputError(cause, file=path, place=f"line {line}", remedy="Give each one row")
        intensities[sample] = row["intensity"] * (row["status"] != "uncertain")
    rows = (
        (line, [*described, *(intensities.get(sample, "") for sample in samples)])
        for described, (line, intensities) in proteins.items()
    )
    header = ["accession", "gene", "contaminant", "not confident", *samples]
    return replace(table, header=header, rows=rows)


def _unwanted(cells: list[str], flags: dict[str, int | None], named_in: set[int]) -> str | None:
    for kind, at in flags.items():
        if at is not None and clean(cells[at]).lower() in _FLAGGED:
            return kind
        if kind in _PREFIXES and any(_PREFIXES[kind].match(clean(cells[at])) for at in named_in):
            return kind
    return None
