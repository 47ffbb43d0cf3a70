"""The demo's proteins and their interactions, and the names that its peaks should get."""

from pathlib import Path

from pepbayes.chemistry.proforma import Peptide
from pepbayes.demo.base import ARCS, PROTEINS, Comparison
from pepbayes.demo.truth import PROTEIN_OF
from pepbayes.io.atomic import write_text
from pepbayes.io.schemas.cohort import PEAKS
from pepbayes.io.schemas.massome import IDENTIFICATIONS
from pepbayes.io.tables import read_rows

_ENOUGH = 0.9


def simulate(folder: Path) -> None:
    entries = (f">{p.accession} {p.name} GN={p.name}\n{p.sequence}\n" for p in PROTEINS)
    write_text(folder / "proteins.fasta", "".join(entries))
    rows = (("protein_a", "protein_b"), *ARCS)
    write_text(folder / "interactions.tsv", "".join(f"{one}\t{other}\n" for one, other in rows))


def compare(directory: Path) -> list[Comparison]:
    cohort = directory / "results" / "cohort"
    truth = {
        row["peak"]: PROTEIN_OF.get(Peptide.parse(row["peptide"]).sequence)
        for row in read_rows(cohort / "peaks.parquet", PEAKS)
    }
    rows = read_rows(cohort / "identifications.parquet", IDENTIFICATIONS)
    named = {row["peak"]: row["accession"] for row in rows if row["rank"] == 1}
    real = [peak for peak, accession in truth.items() if accession]
    right = sum(named[peak] == truth[peak] for peak in real)
    what = "Peaks named as their protein"
    return [Comparison(what, str(len(real)), str(right), right >= _ENOUGH * len(real) > 0)]
