"""A spectral library as the table of fragments that DIA-NN and OpenSWATH read."""

import csv
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

from pepbayes.chemistry.elements import to_mz
from pepbayes.chemistry.fragments import Fragment
from pepbayes.chemistry.modifications import Modification
from pepbayes.chemistry.proforma import Peptide
from pepbayes.io.atomic import atomic_path
from pepbayes.io.formulas import protect

_COLUMNS = (
    *("PrecursorMz", "PrecursorCharge", "NormalizedRetentionTime"),
    *("PeptideSequence", "ModifiedPeptideSequence", "ProteinId", "Decoy"),
    *("ProductMz", "LibraryIntensity", "FragmentType", "FragmentSeriesNumber", "FragmentCharge"),
)
_TALLEST = 10_000


class LibraryEntry(NamedTuple):
    peptide: Peptide
    charge: int
    retention_time: float | None
    proteins: Sequence[str]
    fragments: Sequence[tuple[Fragment, float]]
    """With their intensities."""


def write_transitions(path: Path, entries: Iterable[LibraryEntry]) -> int:
    """Every m/z is the computed one. Returns the number of entries."""
    count = 0
    with atomic_path(path) as temporary, open(temporary, "w", encoding="utf-8", newline="") as file:
        table = csv.writer(file, delimiter="\t", lineterminator="\n")
        table.writerow(_COLUMNS)
        for peptide, charge, time, proteins, fragments in entries:
            count += 1
            precursor = (
                *(f"{to_mz(peptide.mass, charge):.6f}", charge, f"{time or 0:.2f}"),
                *(peptide.sequence, _spell(peptide), protect(";".join(proteins)), 0),
            )
            tallest = max(intensity for _, intensity in fragments)
            table.writerows(
                (
                    *(*precursor, f"{ion.mz:.6f}", f"{_TALLEST * intensity / tallest:.1f}"),
                    *(ion.ion_type.name[0], ion.length, ion.ion_type.charge),
                )
                for ion, intensity in fragments
            )
    return count


def _spell(peptide: Peptide) -> str:
    """Such as `(UniMod:1)PEM(UniMod:35)K[+14.0157]`. A site can hold only one tag."""

    def tag(carried: Sequence[Modification]) -> str:
        if len(carried) == 1 and carried[0].accession:
            return f"(UniMod:{carried[0].accession})"
        return f"[{sum(each.mass for each in carried):+.4f}]" if carried else ""

    residues = map(str.__add__, peptide.sequence, map(tag, peptide.modifications))
    c_term = "." + tag(peptide.c_term) if peptide.c_term else ""
    return tag(peptide.n_term) + "".join(residues) + c_term
