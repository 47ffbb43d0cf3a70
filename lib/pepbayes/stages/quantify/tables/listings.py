"""Targets with all that is said of them: the rows of the table `targets`."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from pepbayes.chemistry.elements import Formula
from pepbayes.chemistry.ions import Ion
from pepbayes.io.schemas.quantify import TARGETS
from pepbayes.io.tables import read_rows
from pepbayes.quantification.targets import Target


class Listing(NamedTuple):
    """A target, and what its fit does not depend on."""

    target: Target
    peptide: str | None = None
    amount: float | None = None
    unit: str | None = None
    probability: float | None = None
    proteins: tuple[str, ...] | None = None

    def row(self) -> dict[str, Any]:
        target, ion = self.target, self.target.ion
        return self._asdict() | {
            "target": target.name,
            "formula": str(ion.formula),
            "mass": ion.mass,
            "charge": ion.charge,
            "adduct": ion.adduct,
            "mz": ion.mz,
            "enrichment": None if target.free_enrichment else ion.enrichment,
            "standard_for": target.natives,
            "retention_time": target.retention_time,
        }

    @staticmethod
    def of_row(row: Mapping[str, Any]) -> "Listing":
        formula = Formula.parse(row["formula"])
        extra_mass = row["mass"] - formula.mass
        ion = Ion(formula, row["charge"], row["adduct"], row["enrichment"] or 1.0, extra_mass)
        natives, free = tuple(row["standard_for"]), row["enrichment"] is None
        target = Target(row["target"], ion, natives, row["retention_time"], free)
        proteins = tuple(row["proteins"] or ())
        return Listing(
            target, row["peptide"], row["amount"], row["unit"], row["probability"], proteins
        )


def read_listings(table: Path | None) -> Iterable[Listing]:
    """Those of a stored table, if there is one."""
    return map(Listing.of_row, read_rows(table, TARGETS)) if table else ()
