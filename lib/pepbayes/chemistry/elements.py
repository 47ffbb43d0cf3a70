"""Masses of the elements, and elemental formulas with isotope labels. Masses are in Da."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from pepbayes.errors import ConfigError

# Symbol: monoisotopic mass (NIST; the most abundant isotope) and average mass (Unimod).
_ELEMENTS = {
    "Ag": (106.905097, 107.8682),
    "Al": (26.98153863, 26.9815386),
    "As": (74.9215965, 74.9215942),
    "Au": (196.9665687, 196.96655),
    "B": (11.0093054, 10.811),
    "Br": (78.9183371, 79.904),
    "C": (12.0, 12.0107),
    "Ca": (39.96259098, 40.078),
    "Cd": (113.9033585, 112.411),
    "Cl": (34.96885268, 35.453),
    "Co": (58.933195, 58.933195),
    "Cr": (51.9405075, 51.9961),
    "Cu": (62.9295975, 63.546),
    "F": (18.99840322, 18.9984032),
    "Fe": (55.9349375, 55.845),
    "H": (1.00782503207, 1.00794),
    "Hg": (201.970643, 200.59),
    "I": (126.904473, 126.90447),
    "K": (38.96370668, 39.0983),
    "Li": (7.01600455, 6.941),
    "Mg": (23.9850417, 24.305),
    "Mn": (54.9380451, 54.938045),
    "Mo": (97.9054082, 95.94),
    "N": (14.0030740048, 14.0067),
    "Na": (22.9897692809, 22.98977),
    "Ni": (57.9353429, 58.6934),
    "O": (15.99491461956, 15.9994),
    "P": (30.97376163, 30.973761),
    "Pd": (105.903486, 106.42),
    "Pt": (194.9647911, 195.084),
    "Ru": (101.9043493, 101.07),
    "S": (31.972071, 32.065),
    "Se": (79.9165213, 78.96),
    "Si": (27.9769265325, 28.085),
    "Zn": (63.9291422, 65.409),
}
_ISOTOPES = {
    "1H": 1.00782503207,
    "2H": 2.0141017778,
    "3H": 3.0160492777,
    "12C": 12.0,
    "13C": 13.0033548378,
    "14C": 14.003241989,
    "14N": 14.0030740048,
    "15N": 15.0001088982,
    "16O": 15.99491461956,
    "17O": 16.9991317,
    "18O": 17.999161,
    "32S": 31.972071,
    "33S": 32.97145876,
    "34S": 33.9678669,
    "35Cl": 34.96885268,
    "37Cl": 36.96590259,
    "79Br": 78.9183371,
    "81Br": 80.9162906,
}
MONOISOTOPIC_MASSES = {symbol: masses[0] for symbol, masses in _ELEMENTS.items()} | _ISOTOPES
"""By element (`C`) or by isotope (`13C`)."""
AVERAGE_MASSES = {symbol: masses[1] for symbol, masses in _ELEMENTS.items()} | _ISOTOPES

PROTON = 1.00727646688
ISOTOPE_SPACING = _ISOTOPES["13C"] - _ISOTOPES["12C"]
"""From a peptide's monoisotopic peak to the next."""

_SYMBOL, _COUNT = r"[A-Z][a-z]?", r"-?\d{1,6}(?!\d)"
_ATOM = re.compile(
    rf"\s*(?:\[(\d+{_SYMBOL})\s*({_COUNT})\]"  # [13C5], as in ProForma
    rf"|\[(\d+{_SYMBOL})\]({_COUNT})?"  # [13C]5
    rf"|(\d*{_SYMBOL})\(({_COUNT})\)"  # 13C(5), as in Unimod
    rf"|(?<!\S)(\d+{_SYMBOL})()(?!\S)"  # a lone 15N, as in Unimod
    rf"|({_SYMBOL})({_COUNT})?)\s*?(?=\S|$)"
)


def element_of(symbol: str) -> str:
    """`C` for both `C` and `13C`."""
    return symbol.lstrip("0123456789")


@dataclass(frozen=True, slots=True, order=True)
class Formula:
    """Counts of atoms, which may be negative. `C` is natural carbon, `13C` a label."""

    atoms: tuple[tuple[str, int], ...] = ()
    """In Hill order, without zeros. Build one with `of` or `parse`."""

    @staticmethod
    def of(counts: Mapping[str, int]) -> "Formula":
        """From counts by symbol."""
        for symbol in counts:
            if symbol not in MONOISOTOPIC_MASSES:
                raise ConfigError(f"'{symbol}' is not an element or isotope that pepbayes knows")
        order = sorted(counts, key=_hill_order)
        return Formula(tuple((symbol, counts[symbol]) for symbol in order if counts[symbol]))

    @staticmethod
    def parse(text: str) -> "Formula":
        """Read `C2H3NO`, `C-5[13C5]`, `[13C]5` or Unimod's `C(-5) 13C(5)`. `D` is `2H`."""
        counts: Counter[str] = Counter()
        text, position = text.strip(), 0
        while position < len(text) or not counts:
            if not (match := _ATOM.match(text, position)):
                raise ConfigError(
                    f"'{text[:80]}' is not an elemental formula",
                    remedy="Write it like C50H71N13O12, with labels like [13C5]",
                )
            symbol, count = [*filter(None, match.groups()), "1"][:2]
            counts["2H" if symbol == "D" else symbol] += int(count)
            position = match.end()
        return Formula.of(counts)

    @staticmethod
    def total(parts: Iterable["Formula"]) -> "Formula":
        """The sum of many formulas."""
        counts: Counter[str] = Counter()
        for part in parts:
            counts.update(part.counts)
        return Formula.of(counts)

    @property
    def counts(self) -> dict[str, int]:
        return dict(self.atoms)

    @property
    def mass(self) -> float:
        """Monoisotopic."""
        return sum(MONOISOTOPIC_MASSES[symbol] * count for symbol, count in self.atoms)

    @property
    def average_mass(self) -> float:
        return sum(AVERAGE_MASSES[symbol] * count for symbol, count in self.atoms)

    def labelled(self, isotopes: Iterable[str]) -> "Formula":
        """With every natural atom of each isotope's element replaced by that isotope."""
        counts = self.counts
        for isotope in isotopes:
            counts[isotope] = counts.get(isotope, 0) + counts.pop(element_of(isotope), 0)
        return Formula.of(counts)

    def __add__(self, other: "Formula") -> "Formula":
        return Formula.total((self, other))

    def __sub__(self, other: "Formula") -> "Formula":
        return self + other * -1

    def __mul__(self, times: int) -> "Formula":
        return Formula.of({symbol: count * times for symbol, count in self.atoms})

    def __str__(self) -> str:
        """As ProForma writes it."""
        parts = (symbol + ("" if count == 1 else str(count)) for symbol, count in self.atoms)
        return "".join(f"[{part}]" if part[0].isdigit() else part for part in parts)


def _hill_order(symbol: str) -> tuple[str, int, str]:
    element = element_of(symbol)
    return {"C": "0", "H": "1"}.get(element, element), len(symbol), symbol


WATER_FORMULA = Formula.parse("H2O")
WATER = WATER_FORMULA.mass
AMMONIA = Formula.parse("NH3").mass
CARBON_MONOXIDE = Formula.parse("CO").mass


def to_mz(neutral_mass: float, charge: int) -> float:
    """The m/z of a molecule that carries `charge` protons."""
    return neutral_mass / charge + PROTON


def to_neutral_mass(mz: float, charge: int) -> float:
    """The inverse of `to_mz`."""
    return (mz - PROTON) * charge
