"""An ion to be measured: a molecule, its label, and what charges it."""

from dataclasses import dataclass
from functools import cache

from pepbayes.chemistry.elements import MONOISOTOPIC_MASSES, PROTON, Formula
from pepbayes.chemistry.isotopes import FINEST_GAP_DA, IsotopePattern, isotope_pattern
from pepbayes.chemistry.proforma import Peptide
from pepbayes.errors import ConfigError

ADDUCTS = ("H", "Na", "K", "NH4", "Li")
"""The cations that can stand in for one proton."""

MAX_MASS_DA = 60_000
MAX_CHARGE = 100

_ELECTRON = MONOISOTOPIC_MASSES["H"] - PROTON


@dataclass(frozen=True, slots=True)
class Ion:
    """[M + zH], with one proton replaced by the `adduct`. A negative charge removes protons."""

    formula: Formula
    """Of the neutral molecule."""
    charge: int = 1
    adduct: str = "H"
    enrichment: float = 1.0
    """The share of each labelled atom that really is the label."""
    extra_mass: float = 0.0
    """Of modifications known only by mass: they move the envelope and keep its shape."""

    def __post_init__(self) -> None:
        if not 0 < abs(self.charge) <= MAX_CHARGE:
            raise ConfigError(f"the charge {self.charge} is not between 1 and {MAX_CHARGE}")
        if not 0 < self.enrichment <= 1:
            raise ConfigError(f"the enrichment {self.enrichment:g} is not between 0 and 1")
        if any(count < 0 for _, count in self._charged_formula().atoms):
            raise ConfigError(
                f"the formula {self.formula} has a negative number of atoms",
                remedy="Check that each label sits on a residue that has those atoms",
            )
        if not 0 < self.mass <= MAX_MASS_DA:
            raise ConfigError(f"the mass {self.mass:.0f} Da is not between 0 and {MAX_MASS_DA}")

    @staticmethod
    def of_peptide(
        peptide: Peptide, charge: int | None = None, adduct: str = "H", enrichment: float = 1.0
    ) -> "Ion":
        """Without a `charge`, that of the ProForma string (`/2`), or else 1."""
        charge = (peptide.charge or 1) if charge is None else charge
        return Ion(peptide.formula(), charge, adduct, enrichment, peptide.mass_without_formula)

    @property
    def mass(self) -> float:
        """Of the neutral molecule, monoisotopic and fully labelled."""
        return self.formula.mass + self.extra_mass

    @property
    def mz(self) -> float:
        """Monoisotopic and fully labelled."""
        return self._to_mz(self._charged_formula().mass)

    def pattern(self, gap_da: float = FINEST_GAP_DA) -> IsotopePattern:
        """The isotope pattern, on the m/z axis. Lines closer than `gap_da` in mass are one."""
        pattern = isotope_pattern(self._charged_formula(), self.enrichment, gap_da)
        spreads = tuple(spread / abs(self.charge) for spread in pattern.spreads)
        return IsotopePattern(tuple(map(self._to_mz, pattern.masses)), pattern.abundances, spreads)

    def _charged_formula(self) -> Formula:
        return self.formula + _charge_carriers(self.charge, self.adduct)

    def _to_mz(self, mass: float) -> float:
        return (mass + self.extra_mass - self.charge * _ELECTRON) / abs(self.charge)


@cache
def _charge_carriers(charge: int, adduct: str) -> Formula:
    return Formula.of({"H": charge - 1}) + Formula.parse(adduct)
