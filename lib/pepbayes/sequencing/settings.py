"""What a search is asked to cover, whichever model scores it."""

from dataclasses import dataclass
from typing import Literal

from pepbayes.chemistry.enzymes import Enzyme
from pepbayes.chemistry.modifications import ModificationRule
from pepbayes.chemistry.tolerance import Tolerance

Instrument = Literal["high_resolution", "ion_trap"]
Effort = Literal["fast", "default", "thorough"]

MAX_LENGTH = 48
"""Residues in the longest peptide that any model can give."""
MAX_CHARGE = 6
MASS_RANGE = (250.0, 5200.0)
"""Neutral precursor masses that can be sequenced, in Da."""

DEFAULT_FRAGMENT_TOLERANCE: dict[Instrument, str] = {
    "high_resolution": "0.02 Da",
    "ion_trap": "0.5 Da",
}


@dataclass(frozen=True)
class SearchSettings:
    """The resolved options of a search. A precursor tolerance in Da is on the neutral mass."""

    precursor_tolerance: Tolerance
    fragment_tolerance: Tolerance
    enzyme: Enzyme | None
    fixed_modifications: tuple[ModificationRule, ...] = ()
    variable_modifications: tuple[ModificationRule, ...] = ()
    isotope_errors: tuple[int, ...] = (0, 1)
    unknown_charges: tuple[int, ...] = (1, 2, 3, 4)
    """The charges to try where the file gives none."""
    length_range: tuple[int, int] = (4, 40)
    alternatives: int = 5
