"""Write target and decoy matches with their features, as Percolator and mokapot read them."""

import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from pepbayes.chemistry.modifications import Modification
from pepbayes.chemistry.proforma import Peptide
from pepbayes.io.atomic import atomic_path
from pepbayes.io.formulas import protect
from pepbayes.io.schemas.reference import MATCH_FEATURES

DECOY_PREFIX = "DECOY_"

_CHARGES = range(1, 7)
_FEATURES = [column.name for column in MATCH_FEATURES]
_COLUMNS = (
    *("SpecId", "Label", "ScanNr", *_FEATURES),
    *("length", "is_variant", "is_modified", "is_further_peptide"),
    *(f"Charge{charge}" for charge in _CHARGES),
    *("Peptide", "Proteins"),
)
_NOT_IN_A_WORD = re.compile(r'[\s"]')


def write_percolator(path: Path, matches: Iterable[Mapping[str, Any]]) -> int:
    """`matches` are rows of the table of that name. Returns their number.

    Percolator lets the rows of one `ScanNr` compete. These have competed, so each has its own.
    """
    number = 0
    with atomic_path(path) as temporary, open(temporary, "w", encoding="utf-8") as file:
        file.write("\t".join(_COLUMNS) + "\n")
        for number, row in enumerate(matches, 1):
            file.write("\t".join(map(str, _cells(number, row))) + "\n")
    return number


def _cells(number: int, row: Mapping[str, Any]) -> tuple[object, ...]:
    peptide, prefix = Peptide.parse(row["peptide"]), DECOY_PREFIX if row["decoy"] else ""
    flags = (row["origin"] == "variant", row["origin"] == "modified", row["rank"] > 1)
    return (
        _word(f"{row['file']}_{row['index']}_{row['rank']}"),
        -1 if row["decoy"] else 1,
        number,
        *(f"{row[name] or 0:.6g}" for name in _FEATURES),
        len(peptide),
        *map(int, flags),
        *(int(row["charge"] == charge) for charge in _CHARGES),
        f"{row['before'] or '-'}.{_spell(peptide)}.{row['after'] or '-'}",
        *(_word(prefix + accession) for accession in row["proteins"]),
    )


def _spell(peptide: Peptide) -> str:
    """As Comet does: `n[42.0106]PEM[15.9949]K`."""

    def site(letter: str, carried: Sequence[Modification]) -> str:
        return f"{letter}[{sum(each.mass for each in carried):.4f}]" if carried else letter

    residues = "".join(map(site, peptide.sequence, peptide.modifications))
    before = site("n", peptide.n_term) if peptide.n_term else ""
    return before + residues + (site("c", peptide.c_term) if peptide.c_term else "")


def _word(text: str) -> str:
    return protect(_NOT_IN_A_WORD.sub("_", text))
