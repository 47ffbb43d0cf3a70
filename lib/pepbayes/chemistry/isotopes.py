"""Isotope patterns at their true masses, with fine structure and impure labels."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache, lru_cache
from pathlib import Path

from pepbayes.chemistry.elements import MONOISOTOPIC_MASSES, Formula, element_of

ISOTOPE_TABLE = Path(__file__).with_name("isotopes.tsv")
FINEST_GAP_DA = 5e-4

_NEGLIGIBLE = 1e-8

_Line = tuple[float, float, float]
"""Mass, abundance, and the variance of the masses that were merged into it."""


@dataclass(frozen=True, slots=True)
class IsotopePattern:
    """Lines by ascending mass, whose abundances sum to 1."""

    masses: tuple[float, ...]
    abundances: tuple[float, ...]
    spreads: tuple[float, ...]
    """The standard deviation, in Da, of the isotopologues within each line."""

    def merged(self, gap_da: float = 0.4) -> "IsotopePattern":
        """As seen when lines closer than `gap_da` are not resolved: by default, one a Dalton."""
        variances = (spread**2 for spread in self.spreads)
        return _pattern(_merge(zip(self.masses, self.abundances, variances, strict=True), gap_da))


def isotope_pattern(
    formula: Formula, enrichment: float = 1.0, gap_da: float = FINEST_GAP_DA
) -> IsotopePattern:
    """The pattern of a formula. The wider `gap_da`, within which lines merge, the quicker.

    Each labelled atom (`13C`) is that isotope with probability `enrichment`, and otherwise the
    element's commonest.
    """
    lines: list[_Line] = [(0.0, 1.0, 0.0)]
    for symbol, count in formula.atoms:
        if count < 0:
            raise ValueError(f"{formula} has a negative count of {symbol}")
        lines = _convolve(lines, _atoms(symbol, count, enrichment, gap_da), gap_da)
    return _pattern(lines)


@lru_cache(maxsize=4096)
def _atoms(symbol: str, count: int, enrichment: float, gap_da: float) -> list[_Line]:
    """The lines of `count` like atoms, by repeated squaring."""
    if count > 1:
        first, second = (
            _atoms(symbol, n, enrichment, gap_da) for n in (count // 2, -(-count // 2))
        )
        return _convolve(first, second, gap_da)
    mass, element = MONOISOTOPIC_MASSES[symbol], element_of(symbol)
    if element != symbol:
        return [(mass, enrichment, 0.0), (MONOISOTOPIC_MASSES[element], 1 - enrichment, 0.0)]
    return _natural_isotopes().get(symbol, [(mass, 1.0, 0.0)])


def _convolve(first: list[_Line], second: list[_Line], gap_da: float) -> list[_Line]:
    pairs = (
        (mass + other_mass, abundance * other_abundance, variance + other_variance)
        for mass, abundance, variance in first
        for other_mass, other_abundance, other_variance in second
        if abundance * other_abundance > _NEGLIGIBLE
    )
    return _merge(pairs, gap_da)


def _merge(lines: Iterable[_Line], gap_da: float) -> list[_Line]:
    """Join neighbours closer than the gap, keeping their total, mean mass and variance."""
    merged: list[_Line] = []
    for mass, abundance, variance in sorted(lines):
        if merged and mass - merged[-1][0] < gap_da:
            last_mass, last_abundance, last_variance = merged.pop()
            distance, share = mass - last_mass, abundance / (abundance + last_abundance)
            variance = share * variance + (1 - share) * (last_variance + share * distance**2)
            mass, abundance = last_mass + share * distance, abundance + last_abundance
        merged.append((mass, abundance, variance))
    return merged


def _pattern(lines: list[_Line]) -> IsotopePattern:
    masses, abundances, variances = zip(*lines, strict=True)
    total = sum(abundances)
    return IsotopePattern(
        masses, tuple(each / total for each in abundances), tuple(map(math.sqrt, variances))
    )


@cache
def _natural_isotopes() -> dict[str, list[_Line]]:
    isotopes: dict[str, list[_Line]] = {}
    for row in ISOTOPE_TABLE.read_text(encoding="utf-8").splitlines()[2:]:
        element, mass, abundance = row.split("\t")
        isotopes.setdefault(element, []).append((float(mass), float(abundance), 0.0))
    return isotopes
