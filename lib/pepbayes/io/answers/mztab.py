"""The PSM section of mzTab 1.0, as Casanovo and search engines write it.

Casanovo put modifications in `sequence` up to version 5.0, and since then in a ProForma column.
pyteomics' reader is not used: it takes the peptides NAN and INFINITY for numbers.
"""

import re
from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby

from pepbayes.chemistry.proforma import Peptide
from pepbayes.io.answers.answer import (
    Answer,
    Candidate,
    are_decoys,
    optional_integer,
    optional_number,
    position_in,
    scan_number,
)
from pepbayes.io.answers.notation import PeptideNotation
from pepbayes.io.answers.scores import meaning, with_scores
from pepbayes.io.numbers import is_number
from pepbayes.io.text import AnyPath, read_lines

Row = Mapping[str, str]

_REFERENCE = re.compile(r"(ms_run\[\d+\]):([^|]*)")
_PARAMETER = re.compile(r"\[[^\[\]]*,[^\[\]]*\]")
_MODIFICATION = re.compile(
    r"(?:(\d{1,6})[\d|]*-)?(?:.*?(UNIMOD:\d+)|CHEMMOD:(.+)|\[(.+)\]|(.+))", re.I
)


def read_mztab(path: AnyPath, notation: PeptideNotation) -> Iterator[Answer]:
    """One answer a PSM, which has a row for each of its proteins."""
    metadata: dict[str, str] = {}

    def identity(numbered: tuple[int, Row]) -> list[str | None]:
        return [numbered[1].get(name) for name in ("psm_id", "spectra_ref", "sequence")]

    for _, group in groupby(_rows(path, metadata), identity):
        lines, rows = zip(*group, strict=True)
        with notation.reading(path, f"line {lines[0]}"):
            yield _answer(rows, metadata, notation)


def _rows(path: AnyPath, metadata: dict[str, str]) -> Iterator[tuple[int, Row]]:
    columns: list[str] = []
    for number, line in enumerate(read_lines(path), 1):
        kind, *cells = (cell.strip() for cell in line.split("\t"))
        if kind == "MTD" and len(cells) > 1:
            metadata[cells[0]] = cells[1]
        elif kind == "PSH":
            columns = ["proforma" if "proforma" in cell.lower() else cell.lower() for cell in cells]
        elif kind == "PSM":
            yield (
                number,
                {n: cell for n, cell in zip(columns, cells, strict=False) if cell != "null"},
            )


def _answer(rows: Sequence[Row], metadata: Row, notation: PeptideNotation) -> Answer:
    row = rows[0]
    if not (reference := _REFERENCE.match(row.get("spectra_ref", ""))):
        raise ValueError("the PSM has no spectra_ref, so the file may be cut short")
    run, native_id = reference.groups()
    charge = optional_integer(row.get("charge", "")) or None
    listed = (name for each in rows for name in each.get("accession", "").split(","))
    proteins = tuple(dict.fromkeys(filter(None, listed)))
    answer = Answer(
        (Candidate(_peptide(row, notation), charge),) if row.get("sequence") else (),
        run=metadata.get(f"{run}-location", run),
        native_id=native_id,
        scan=scan_number(native_id),
        position=position_in(native_id),
        retention_time=optional_number(row.get("retention_time", "").partition("|")[0]),
        precursor_mz=optional_number(row.get("exp_mass_to_charge", "")),
        proteins=proteins,
        decoy=all(map(_is_decoy, rows)) or are_decoys(proteins),
    )
    return with_scores(answer, _scores(row, metadata))


def _scores(row: Row, metadata: Row) -> Iterator[tuple[str, float | None]]:
    for column, cell in row.items():
        if column.startswith("search_engine_score"):
            _, accession, name, *_ = (*metadata.get(f"psm_{column}", "").split(","), "", "")
            known = (each for each in (accession.strip(), name.strip()) if meaning(each))
            yield next(known, "score"), optional_number(cell)
        elif column.startswith("opt_") and meaning(column) == "q_value" and is_number(cell):
            yield column, optional_number(cell)


def _is_decoy(row: Row) -> bool:
    cells = (cell for name, cell in row.items() if name.startswith("opt_") and "decoy" in name)
    return any(cell.lower() in ("1", "1.0", "true", "yes", "decoy", "+") for cell in cells)


def _peptide(row: Row, notation: PeptideNotation) -> Peptide:
    written = row.get("proforma") or row["sequence"]
    if "proforma" in row or not written.isalpha():
        return notation.parse(written)
    entries = map(str.strip, re.split("[,;]", _PARAMETER.sub("", row.get("modifications", ""))))
    found = (_MODIFICATION.fullmatch(entry) for entry in entries if entry.strip("-0123456789"))
    return notation.place(written, ((int(m[1] or -1), m[m.lastindex or 0]) for m in found if m))
