"""What is to be measured."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from pepbayes.chemistry.elements import Formula
from pepbayes.chemistry.ions import Ion


@dataclass(frozen=True, slots=True)
class Target:
    """An ion with a name."""

    name: str
    ion: Ion
    natives: tuple[str, ...] = ()
    """The targets that this one is a standard for."""
    retention_time: float | None = None
    """Seconds. Without one, it is measured in the mean of all the selected scans."""
    free_enrichment: bool = False
    """Whether the ion's enrichment is to be fitted in each spectrum."""

    def record(self) -> dict[str, Any]:
        """As plain values, named as in the table `targets`."""
        return {
            "target": self.name,
            "formula": str(self.ion.formula),
            "mass": self.ion.mass,
            "charge": self.ion.charge,
            "adduct": self.ion.adduct,
            "mz": self.ion.mz,
            "enrichment": None if self.free_enrichment else self.ion.enrichment,
            "standard_for": list(self.natives),
            "retention_time": self.retention_time,
        }

    @staticmethod
    def of_record(record: Mapping[str, Any]) -> "Target":
        """The inverse of `record`."""
        formula = Formula.parse(record["formula"])
        extra_mass = record["mass"] - formula.mass
        ion = Ion(
            formula, record["charge"], record["adduct"], record["enrichment"] or 1.0, extra_mass
        )
        natives, free = tuple(record["standard_for"]), record["enrichment"] is None
        return Target(record["target"], ion, natives, record["retention_time"], free)


def standards_by_native(targets: Iterable[Target]) -> dict[str, list[Target]]:
    """The standards of each native that has any."""
    standards: dict[str, list[Target]] = {}
    for target in targets:
        for native in target.natives:
            standards.setdefault(native, []).append(target)
    return standards
