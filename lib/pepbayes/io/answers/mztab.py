"""The PSM section of mzTab 1.0, as Casanovo and search engines write it.

Casanovo put modifications in `sequence` up to version 5.0, and since then in a ProForma column.
"""

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from urllib.parse import unquote

from pepbayes.chemistry.modifications import Modification
from pepbayes.chemistry.proforma import Peptide
from pepbayes.io.answers.answer import (
    Answer,
    Candidate,
    optional_integer,
    optional_number,
    reading_line,
    scan_number,
)
from pepbayes.io.answers.notation import Notation
from pepbayes.io.text import AnyPath, excerpt, read_lines

_REFERENCE = re.compile(r"(ms_run\[\d+\]):([^|]*)")
_POSITION = re.compile(r"index=(\d{1,12})")
_PARAMETER = re.compile(r"\[[^\[\]]*,[^\[\]]*\]")
_MODIFICATION = re.compile(r"(\d+)[\d|]*-(?:.*?(UNIMOD:\d+)|CHEMMOD:(.+)|\[(.+)\]|(.+))", re.I)
_OPTIONAL_COLUMNS = {
    "proforma": re.compile(r"opt_.*proforma"),
    "q_value": re.compile(r"opt_.*q.?value"),
    "decoy": re.compile(r"opt_.*decoy"),
}


def read_mztab(path: AnyPath, notation: Notation) -> Iterator[Answer]:
    """One answer a PSM; the rows that repeat it for further proteins are passed over."""
    metadata: dict[str, str] = {}
    columns: list[str] = []
    previous = None
    for number, line in enumerate(read_lines(path), 1):
        kind, *cells = (cell.strip() for cell in line.split("\t"))
        if kind == "MTD" and len(cells) > 1:
            metadata[cells[0]] = cells[1]
        elif kind == "PSH":
            columns = list(map(_column_name, cells))
        elif kind == "PSM":
            row = {n: cell for n, cell in zip(columns, cells, strict=False) if cell != "null"}
            identity = [row.get(name) for name in ("psm_id", "spectra_ref", "sequence")]
            if identity != previous:
                with reading_line(path, number):
                    answer = _answer(row, metadata, notation)
                yield answer
            previous = identity


def _column_name(header: str) -> str:
    name = header.lower()
    return next((key for key, pattern in _OPTIONAL_COLUMNS.items() if pattern.match(name)), name)


def _answer(row: Mapping[str, str], metadata: Mapping[str, str], notation: Notation) -> Answer:
    if not (reference := _REFERENCE.match(row.get("spectra_ref", ""))):
        raise ValueError("the PSM has no spectra_ref, so the file may be cut short")
    run, native_id = reference.groups()
    position = _POSITION.fullmatch(native_id)
    charge = optional_integer(row.get("charge", ""))
    answer = Answer(
        (Candidate(_peptide(row, notation), charge),) if row.get("sequence") else (),
        run=unquote(metadata.get(f"{run}-location", run)),
        native_id=native_id,
        scan=scan_number(native_id),
        position=int(position[1]) if position else None,
        precursor_mz=optional_number(row.get("exp_mass_to_charge", "")),
        q_value=optional_number(row.get("q_value", "")),
        decoy=row.get("decoy") == "1",
    )
    score = optional_number(row.get("search_engine_score[1]", ""))
    meaning = metadata.get("psm_search_engine_score[1]", "").lower()
    if re.search(r"q.?value", meaning):
        return replace(answer, q_value=score)
    if re.search(r"e.?value|expect|error prob", meaning):
        return replace(answer, expectation=score)
    return replace(answer, score=score, probability=score if "probability" in meaning else None)


def _peptide(row: Mapping[str, str], notation: Notation) -> Peptide:
    written = row.get("proforma") or row["sequence"]
    if "proforma" in row or not written.isalpha():
        return notation.parse(written)
    sites: list[tuple[Modification, ...]] = [()] * (len(written) + 2)
    listed = _PARAMETER.sub("", row.get("modifications", ""))
    for entry in (each.strip() for each in re.split("[,;]", listed)):
        if entry.strip("-0123456789"):
            if not (match := _MODIFICATION.fullmatch(entry)) or int(match[1]) >= len(sites):
                raise ValueError(f"the modification {excerpt(entry)} has no place in the peptide")
            sites[int(match[1])] += (Modification.parse(match[match.lastindex or 0]),)
    sequence = notation.parse(written).sequence
    return Peptide(sequence, tuple(sites[1:-1]), sites[0], sites[-1]).with_fixed(notation.fixed)
