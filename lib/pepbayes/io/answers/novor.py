"""Novor's CSV: settings in comments, then one line a spectrum.

    # id, scanNum, RT, mz(data), z, pepMass(denovo), err(data-denovo), ..., score, peptide, aaScore,

`id` counts the spectra from 1, and `scanNum` is 0 where the file gives no scan.
"""

from collections.abc import Iterator, Mapping

from pepbayes.io.answers.answer import (
    Answer,
    Candidate,
    optional_integer,
    optional_number,
)
from pepbayes.io.answers.notation import PeptideNotation
from pepbayes.io.text import AnyPath, read_lines

_COLUMNS = ("id", "scannum", "mz(data)", "z", "score", "peptide")


def read_novor(path: AnyPath, notation: PeptideNotation) -> Iterator[Answer]:
    """One answer a line."""
    settings: dict[str, str] = {}
    columns: list[str] = []
    for number, line in enumerate(read_lines(path), 1):
        cells = [cell.strip() for cell in line.lstrip("# ").split(",")]
        if cells[0].lower() == "id":
            columns = [cell.lower() for cell in cells]
            listed = (settings.get(f"{kind}Modifications", "") for kind in ("variable", "fixed"))
            notation.numbered = [name for names in listed for name in names.split(", ")]
        elif line.startswith("#"):
            key, _, value = line[1:].partition("=")
            settings[key.strip()] = value.strip()
        elif any(cells):
            with notation.reading(path, f"line {number}"):
                row = dict(zip(columns, cells, strict=False))
                yield _answer(row, settings.get("input file", ""), notation)


def _answer(row: Mapping[str, str], run: str, notation: PeptideNotation) -> Answer:
    if missing := [name for name in _COLUMNS if name not in row]:
        raise ValueError(f"the line has no {missing[0]}, so the file may be cut short")
    charge = optional_integer(row["z"]) or None
    return Answer(
        (Candidate(notation.parse(row["peptide"]), charge),) if row["peptide"] else (),
        run=run,
        scan=optional_integer(row["scannum"]) or None,
        position=(optional_integer(row["id"]) or 0) - 1,
        precursor_mz=optional_number(row["mz(data)"]),
        score=optional_number(row["score"]),
    )
