"""The text that PepNovo+ prints.

    >> 0 17 the spectrum's title (SQS 0.912)
    #Index  RnkScr  PnvScr  N-Gap   C-Gap    [M+H]    Charge  Sequence
    0       6.228   52.126  99.069  175.119  754.457  2       APAGLA

After `>>` come the number of the file and that of the spectrum: its scan if the file gives one,
and else its position. C-Gap is the mass of the missing y ion, with its water and proton.
"""

import re
from collections.abc import Iterator, Mapping, Sequence

from pepbayes.chemistry.elements import PROTON, WATER, to_mz
from pepbayes.chemistry.modifications import ModificationRule
from pepbayes.io.answers.answer import Answer, Candidate, optional_integer
from pepbayes.io.answers.notation import PeptideNotation
from pepbayes.io.numbers import parse_number
from pepbayes.io.text import AnyPath, read_lines

MODIFICATIONS_FILE = "PepNovo_PTMs.txt"

_SPECTRUM = re.compile(r">> (\d{1,9}) (-?\d{1,12})(?: (.*?))?(?: \(SQS [^()]*\))?")
_N_TERMINAL = re.compile(r"^([A-Z][-+\d]*)\$?(\^[-+]\d+)")
"""It writes an N-terminal modification after the first residue: L^+42VNELTEF."""
_COLUMNS = ("N-Gap", "C-Gap", "[M+H]", "Charge", "Sequence")


def read_pepnovo(path: AnyPath, notation: PeptideNotation) -> Iterator[Answer]:
    """One answer a spectrum; it has no candidates where PepNovo+ found no solution."""
    heading: re.Match[str] | None = None
    columns: list[str] = []
    candidates: list[Candidate] = []
    best: Mapping[str, str] = {}
    for number, line in enumerate(map(str.strip, read_lines(path)), 1):
        if line.startswith("PTMs considered") and "C+57" in line:
            notation.fixed.append(ModificationRule.parse("Carbamidomethyl:C"))
        elif line.startswith("#Index"):
            columns = line.split()
        elif line.startswith(">>"):
            if heading:
                yield _answer(heading, candidates, best)
            with notation.reading(path, f"line {number}"):
                if not (heading := _SPECTRUM.fullmatch(line)):
                    raise ValueError("the line does not say which spectrum it is about")
            candidates, best = [], {}
        elif heading and line[:1].isdigit():
            with notation.reading(path, f"line {number}"):
                cells = dict(zip(columns, line.split(), strict=False))
                candidates.append(_candidate(cells, notation))
                best = best or cells
    if heading:
        yield _answer(heading, candidates, best)


def describe_modifications(
    fixed: Sequence[ModificationRule], variable: Sequence[ModificationRule]
) -> tuple[str, str]:
    """The value of `-PTMs`, and the text of the `MODIFICATIONS_FILE` that defines its labels.

    PepNovo+ has no fixed terminal modification, so there it is offered as a variable one.
    """
    lines: dict[str, str] = {}
    for rule in (*fixed, *variable):
        mass, end = rule.modification.mass, f"{rule.terminus}_TERM"
        kind = "FIXED" if rule in fixed and not rule.terminus else "OPTIONAL"
        where = {None: "ALL", "N": "+1", "C": "-1"}[rule.terminus]
        sites = [(residue, residue, where) for residue in rule.residues if residue not in "JOU"]
        for site, sign, region in sites if rule.residues else [(end, "^$"[end[0] == "C"], end)]:
            label = f"{sign}{mass:+.0f}"
            lines.setdefault(label, f"{site} {mass:.6f} {kind} {region} {label} pepbayes\n")
    return ":".join(lines), "".join(lines.values())


def _candidate(cells: Mapping[str, str], notation: PeptideNotation) -> Candidate:
    if missing := [name for name in _COLUMNS if name not in cells]:
        raise ValueError(f"the candidate has no {missing[0]}, so the file may be cut short")
    for name in cells.keys() & {"[M+H]", "RnkScr"}:
        parse_number(cells[name])
    return Candidate(
        notation.parse(_N_TERMINAL.sub(r"\2\1", cells["Sequence"])),
        optional_integer(cells["Charge"]) or None,
        parse_number(cells["N-Gap"]),
        max(0.0, parse_number(cells["C-Gap"]) - WATER - PROTON),
    )


def _answer(heading: re.Match[str], candidates: list[Candidate], best: Mapping[str, str]) -> Answer:
    charge = candidates[0].charge if candidates else None
    return Answer(
        tuple(candidates),
        run=f"#{heading[1]}",
        scan=int(heading[2]),
        position=int(heading[2]),
        title=(heading[3] or "").strip(),
        precursor_mz=to_mz(parse_number(best["[M+H]"]) - PROTON, charge) if charge else None,
        score=parse_number(best["RnkScr"]) if "RnkScr" in best else None,
    )
