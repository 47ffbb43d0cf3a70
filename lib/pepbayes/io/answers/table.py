"""Tables with a peptide a row: our own, a user's sheet, Comet, Sage, MaxQuant, MS-GF+, FragPipe."""

import re
from collections.abc import Iterator, Mapping

from pepbayes.errors import InputError
from pepbayes.io.answers.answer import (
    Answer,
    Candidate,
    optional_integer,
    optional_number,
    reading_line,
    scan_number,
)
from pepbayes.io.answers.notation import Notation
from pepbayes.io.cells import Cells, clean, column_key, read_cells
from pepbayes.io.text import AnyPath

_NAMES = {
    "modified": ("proforma", "peptidoform", "modified_peptide", "modified_sequence"),
    "peptide": ("peptide", "sequence", "plain_peptide", "seq"),
    "run": ("file", "filename", "raw_file", "specfile", "spectrum_file", "run"),
    "native_id": ("native_id", "scannr", "specid", "spectrum_id"),
    "scan": ("scan", "scan_number", "scannum", "ms/ms_scan_number", "scans"),
    "position": ("index", "spectrum_index"),
    "title": ("title", "spectrum_title", "spectrum"),
    "time": ("retention_time_s", "rtinseconds", "retention_time", "rt"),
    "precursor_mz": ("precursor_mz", "m/z", "mz", "precursor", "observed_m/z"),
    "charge": ("charge", "z", "precursor_charge"),
    "rank": ("rank", "num"),
    "score": ("score", "sage_discriminant_score", "xcorr", "hyperscore"),
    "probability": ("probability",),
    "residue_probabilities": ("residue_probabilities",),
    "q_value": ("q_value", "spectrum_q", "qvalue"),
    "expectation": ("e_value", "evalue", "expectation"),
    "protein": ("protein", "proteins"),
    "decoy": ("decoy", "is_decoy", "reverse", "label"),
}
"""The headers that each thing goes by, the most trusted first."""
_DECOY_PROTEIN = re.compile(r"decoy_|rev_|xxx_", re.IGNORECASE)
_SCAN_IN_TITLE = re.compile(r"\.(\d{1,12})\.\d+\.\d+$")


def read_search_table(path: AnyPath, notation: Notation) -> Iterator[Answer]:
    """One answer a row. A retention time is in seconds."""
    try:
        table = read_cells(path, (), [name for names in _NAMES.values() for name in names])
    except InputError as error:
        raise (
            _unknown_format(path) if "column" in error.cause and not error.place else error
        ) from None
    columns = _columns(path, table)
    for line, cells in table.rows:
        row = dict.fromkeys(_NAMES, "")
        row |= {key: clean(cells[at]) for key, at in columns.items() if at < len(cells)}
        with reading_line(path, line):
            answer = _answer(row, notation)
        yield answer


def _columns(path: AnyPath, table: Cells) -> dict[str, int]:
    headers = list(map(column_key, table.header))
    columns = {
        key: headers.index(present[0])
        for key, names in _NAMES.items()
        if (present := [name for name in names if name in headers])
    }
    found = columns.keys()
    keyed = found & {"native_id", "scan", "position", "title"} or found >= {"time", "precursor_mz"}
    if not keyed or not found & {"modified", "peptide"}:
        raise _unknown_format(path)
    return columns


def _unknown_format(path: AnyPath) -> InputError:
    return InputError(
        "is not the output of PepNovo+ or Novor, mzTab, or a table of spectra and peptides",
        file=path,
        remedy="A table needs a column 'peptide', and 'scan', 'index', 'title', or both "
        "'retention_time' (in seconds) and 'precursor_mz'",
    )


def _answer(row: Mapping[str, str], notation: Notation) -> Answer:
    written = row["modified"] or row["peptide"]
    charge = optional_integer(row["charge"]) or None
    probabilities = filter(None, row["residue_probabilities"].split(","))
    return Answer(
        (Candidate(notation.parse(written), charge),) if written else (),
        run=row["run"],
        native_id=row["native_id"],
        scan=_scan(row),
        position=optional_integer(row["position"]),
        title=row["title"] or row["native_id"],
        retention_time=optional_number(row["time"]),
        precursor_mz=optional_number(row["precursor_mz"]),
        rank=optional_integer(row["rank"]) or 1,
        score=optional_number(row["score"]),
        probability=optional_number(row["probability"]),
        residue_probabilities=tuple(map(float, probabilities)),
        q_value=optional_number(row["q_value"]),
        expectation=optional_number(row["expectation"]),
        decoy=row["decoy"].lower() in ("+", "-1", "true", "yes", "decoy")
        or bool(
            row["protein"] and all(map(_DECOY_PROTEIN.match, re.split("[,;]", row["protein"])))
        ),
    )


def _scan(row: Mapping[str, str]) -> int | None:
    if in_title := _SCAN_IN_TITLE.search(row["title"]):
        return int(in_title[1])
    return scan_number(row["scan"].removesuffix(".0") or row["native_id"])
