"""A mass tolerance that carries its unit."""

import math
import re
from dataclasses import dataclass
from typing import Literal

from pepbayes.errors import ConfigError

_TOLERANCE = re.compile(
    r"(?:±|\+/?-)?\s*((?:\d+[.,]?\d*|[.,]\d+)(?:e[-+]?\d+)?)\s*(ppm|mda|mmu|da|daltons?|th|m/z)"
)


@dataclass(frozen=True, slots=True)
class Tolerance:
    """The largest error allowed on either side of a mass."""

    value: float
    unit: Literal["ppm", "Da"]

    @staticmethod
    def parse(text: str) -> "Tolerance":
        """Read `20 ppm`, `0.5 Da` or `20 mDa`. A bare number is refused as ambiguous."""
        match = _TOLERANCE.fullmatch(str(text).strip().lower()[:80])
        if not match or not 0 < (value := float(match[1].replace(",", "."))) < math.inf:
            raise ConfigError(
                f"'{text}' is not a tolerance",
                remedy="Give a positive number and its unit, such as '20 ppm' or '0.5 Da'",
            )
        if match[2] == "ppm":
            return Tolerance(value, "ppm")
        return Tolerance(value / 1000 if match[2] in ("mda", "mmu") else value, "Da")

    def daltons(self, at_mass: float) -> float:
        """The tolerance in Da at that mass or m/z."""
        return self.value * at_mass * 1e-6 if self.unit == "ppm" else self.value

    def __str__(self) -> str:
        return f"{self.value:.10g} {self.unit}"
