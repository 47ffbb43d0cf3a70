"""Backbone fragment ions and their m/z."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import accumulate
from typing import Literal, NamedTuple

from pepbayes.chemistry.elements import AMMONIA, CARBON_MONOXIDE, WATER, Formula, to_mz
from pepbayes.errors import ConfigError

# What each series adds to the sum of its residues, as a neutral. z is the radical seen in ETD.
_SERIES = {
    "a": -CARBON_MONOXIDE,
    "b": 0.0,
    "c": AMMONIA,
    "x": Formula.parse("CO2").mass,
    "y": WATER,
    "z": WATER - Formula.parse("NH2").mass,
}
_ION_TYPE = re.compile(r"([abcxyz])((?:-[A-Z][A-Za-z0-9]*)*)(?:\^([1-9]))?")


@dataclass(frozen=True, slots=True)
class IonType:
    """A series, with any neutral losses and a charge: `b`, `y-NH3`, `b-H2O-H2O`, `y^2`."""

    name: str
    terminus: Literal["N", "C"]
    offset: float
    """The neutral fragment's mass less that of its residues."""
    charge: int = 1

    @staticmethod
    def parse(name: str) -> "IonType":
        if not (match := _ION_TYPE.fullmatch(name)):
            raise ConfigError(
                f"'{name[:80]}' is not an ion type", remedy="Write it like b, y-H2O or y^2"
            )
        lost = sum(Formula.parse(loss).mass for loss in match[2].split("-")[1:])
        terminus: Literal["N", "C"] = "N" if match[1] in "abc" else "C"
        return IonType(name, terminus, _SERIES[match[1]] - lost, int(match[3] or 1))

    def ladder(self, residue_masses: Sequence[float]) -> list[float]:
        """The m/z of the ions that hold 1, 2, ... and all but one of the residues."""
        inward = residue_masses if self.terminus == "N" else residue_masses[::-1]
        return [to_mz(mass + self.offset, self.charge) for mass in accumulate(inward[:-1])]


class Fragment(NamedTuple):
    ion_type: IonType
    length: int
    """The residues it holds."""
    mz: float

    @property
    def label(self) -> str:
        """Such as `b3`, `y5-H2O` or `y7^2`."""
        return f"{self.ion_type.name[0]}{self.length}{self.ion_type.name[1:]}"


def fragment_ions(
    residue_masses: Sequence[float], ion_types: Iterable[str] = ("b", "y")
) -> list[Fragment]:
    """The ions of each type in turn, from the shortest to the longest."""
    return [
        Fragment(ion_type, length, mz)
        for ion_type in map(IonType.parse, ion_types)
        for length, mz in enumerate(ion_type.ladder(residue_masses), start=1)
    ]
