"""Write peptide-spectrum matches as mzTab 1.0, in its mode Summary and type Identification."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from pepbayes import __version__
from pepbayes.chemistry.elements import to_mz
from pepbayes.chemistry.modifications import Modification, ModificationRule
from pepbayes.chemistry.proforma import Peptide
from pepbayes.io.atomic import atomic_path
from pepbayes.io.formulas import protect
from pepbayes.io.sequenced import AssignedPeptide, Place
from pepbayes.io.text import AnyPath

_SOFTWARE = f"[MS, MS:1001456, analysis software, pepbayes {__version__}]"
_SCORE = "[MS, MS:1002357, PSM-level probability, ]"
"""The only score: OpenMS cannot write back a file that has two."""
_NO_MODIFICATION = {
    "fixed": "[MS, MS:1002453, No fixed modifications searched, ]",
    "variable": "[MS, MS:1002454, No variable modifications searched, ]",
}
_NATIVE_ID = re.compile(r"\w+=[^\s|]+( \w+=[^\s|]+)*")
_UNSAFE = re.compile(r"[\x00-\x1f]")
_PROTEIN_SCORE = "[MS, MS:1002373, protein group-level q-value, ]"
_PROTEIN_COLUMNS = (
    *("PRH", "accession", "description", "taxid", "species", "database", "database_version"),
    *("search_engine", "best_search_engine_score[1]", "ambiguity_members", "modifications"),
    *("protein_coverage", "opt_global_contaminant"),
)
_PSM_COLUMNS = (
    *("PSH", "sequence", "PSM_ID", "accession", "unique", "database", "database_version"),
    *("search_engine", "search_engine_score[1]"),
    *("modifications", "retention_time", "charge", "exp_mass_to_charge"),
    *("calc_mass_to_charge", "spectra_ref", "pre", "post", "start", "end"),
    *("opt_global_q-value", "opt_global_proforma", "opt_global_residue_probabilities"),
    *("opt_global_origin", "opt_global_change"),
)


class Header(NamedTuple):
    """What the metadata section says."""

    runs: Mapping[str, str]
    """The path of each file, by its name in the rows."""
    fixed: Sequence[ModificationRule]
    variable: Sequence[ModificationRule]
    settings: Mapping[str, Any]
    database: str | None


def write_mztab(
    path: AnyPath,
    header: Header,
    matches: Iterable[tuple[AssignedPeptide, Sequence[Place]]],
    proteins: Iterable[Mapping[str, Any]] = (),
) -> None:
    """A match has a line for each of its proteins, all with one PSM_ID.

    `proteins` are rows of the table of that name.
    """
    runs = {name: number for number, name in enumerate(header.runs, 1)}
    database = header.database and _text(header.database)
    groups = [_protein_row(group, database) for group in proteins]
    with atomic_path(path) as temporary, open(temporary, "w", encoding="utf-8") as file:
        file.writelines(_line(("MTD", *entry)) for entry in _metadata(header, bool(groups)))
        if groups:
            file.writelines(["\n", *map(_line, [_PROTEIN_COLUMNS, *groups])])
        file.write("\n" + _line(_PSM_COLUMNS))
        for number, (match, places) in enumerate(matches, 1):
            run = runs[match.row["file"]]
            file.writelines(map(_line, _psm_rows(number, match, places, run, database)))


def spectrum_reference(row: Mapping[str, Any]) -> str:
    """The PSI's name for the spectrum of a row of `peptides`: its native ID, else its position."""
    return row["native_id"] if _NATIVE_ID.fullmatch(row["native_id"]) else f"index={row['index']}"


def _metadata(header: Header, has_proteins: bool) -> Iterator[tuple[str, str]]:
    yield "mzTab-version", "1.0.0"
    yield "mzTab-mode", "Summary"
    yield "mzTab-type", "Identification"
    yield "description", "Peptides from pepbayes. In a de novo peptide, L stands for I or L."
    yield "software[1]", _SOFTWARE
    for number, (name, value) in enumerate(header.settings.items(), 1):
        yield f"software[1]-setting[{number}]", _UNSAFE.sub(" ", f"{name} = {value}")
    if has_proteins:
        yield "protein_search_engine_score[1]", _PROTEIN_SCORE
    yield "psm_search_engine_score[1]", _SCORE
    yield from _searched("fixed", header.fixed)
    yield from _searched("variable", header.variable)
    for number, path in enumerate(header.runs.values(), 1):
        yield f"ms_run[{number}]-location", Path(path).resolve().as_uri()


def _searched(kind: str, rules: Sequence[ModificationRule]) -> Iterator[tuple[str, str]]:
    sites = [(rule, site) for rule in rules for site in rule.residues or [f"{rule.terminus}-term"]]
    if not sites:
        yield f"{kind}_mod[1]", _NO_MODIFICATION[kind]
    for number, (rule, site) in enumerate(sites, 1):
        accession, name = _accession(rule.modification), rule.modification.name
        name = f'"{name}"' if set(name) & set(",[]") else name
        key = f"{kind}_mod[{number}]"
        yield key, f"[{accession.partition(':')[0]}, {accession}, {name}, ]"
        yield f"{key}-site", site
        yield f"{key}-position", f"Any {rule.terminus}-term" if rule.terminus else "Anywhere"


def _protein_row(group: Mapping[str, Any], database: str | None) -> tuple[Any, ...]:
    return (
        *("PRT", _text(group["accession"]), _text(group["description"]) or None, None, None),
        *(database, None, _SOFTWARE, f"{group['q_value']:.6g}"),
        _text(",".join(group["members"][1:])) or None,
        *(None, f"{group['coverage']:.4g}", int(group["contaminant"])),
    )


def _psm_rows(
    number: int, match: AssignedPeptide, places: Sequence[Place], run: int, database: str | None
) -> Iterator[tuple[Any, ...]]:
    row, peptide = match.row, match.peptide
    middle = (
        _SOFTWARE,
        f"{row['probability']:.6g}",
        _modifications(peptide),
        row["retention_time"],
        row["charge"],
        row["precursor_mz"],
        f"{to_mz(match.mass, row['charge']):.6f}",
        f"ms_run[{run}]:{spectrum_reference(row)}",
    )
    q_value = None if row["q_value"] is None else f"{row['q_value']:.6g}"
    optional = (
        q_value,
        row["peptide"],
        ",".join(map("{:.3g}".format, row["residue_probabilities"] or ())) or None,
        row["origin"],
        row["change"] and _text(row["change"]),
    )
    first = ("PSM", peptide.sequence, number)
    for accession, start, before, after in places:
        protein = (_text(accession), int(len(places) == 1), database, None)
        yield *first, *protein, *middle, before, after, start, start + len(peptide) - 1, *optional
    if not places:
        yield *first, *[None] * 4, *middle, *[None] * 4, *optional


def _modifications(peptide: Peptide) -> str | None:
    """Position 0 is the N-terminus, and one past the last residue the C-terminus."""
    by_position = enumerate((peptide.n_term, *peptide.modifications, peptide.c_term))
    written = [f"{at}-{_accession(each)}" for at, carried in by_position for each in carried]
    return ",".join(written) or None


def _accession(modification: Modification) -> str:
    if modification.accession:
        return f"UNIMOD:{modification.accession}"
    return f"CHEMMOD:{modification.mass:+.5f}"


def _text(text: str) -> str:
    """A user's words as one cell, which a spreadsheet neither runs nor joins to the next."""
    cell = protect(_UNSAFE.sub(" ", text))
    return "'" + cell if cell.startswith('"') else cell


def _line(cells: Iterable[Any]) -> str:
    return "\t".join(["null" if cell is None else str(cell) for cell in cells]) + "\n"
