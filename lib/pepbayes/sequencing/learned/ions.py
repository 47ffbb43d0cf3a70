"""The ion series: where a bond's fragments lie, and which bond a peak stands for.

This is the one place that knows the fragments to be b and y ions. A bond is named by the sums of
the residue masses before it (its prefix) and after it (its suffix).
"""

import numpy as np

from pepbayes.chemistry.elements import CARBON_MONOXIDE, ISOTOPE_SPACING, PROTON, WATER
from pepbayes.chemistry.fragments import IonType
from pepbayes.jit import tight_kernel

N_SERIES, C_SERIES = "b", "y"
N_ION, C_ION, N_ION_DOUBLY, C_ION_DOUBLY = range(4)
MAIN_IONS = 4
"""The first rows of `IONS`: both series at one charge, then at two."""
HOLDS_C_TERMINUS, CHANGE, CHARGE = range(3)
"""The columns of `IONS`. The change is what an ion weighs beyond the plain one of its series."""

N_OFFSET, C_OFFSET = (IonType.parse(series).offset for series in (N_SERIES, C_SERIES))
"""What each series' neutral fragment weighs beyond its residues."""
PAIR_OFFSET = N_OFFSET + C_OFFSET
"""What the two fragments of one bond together weigh beyond the peptide's residues."""
MIRROR_OFFSET = N_OFFSET - C_OFFSET
"""One peak, read as either series, gives two suffixes whose sum passes the residues' by this."""

_SATELLITES = (IonType.parse("b-H2O").offset, IonType.parse("b-NH3").offset, ISOTOPE_SPACING)
IONS = np.array(
    [
        *((end, 0.0, charge) for charge in (1, 2) for end in (0, 1)),
        (0, -CARBON_MONOXIDE, 1),
        (0, WATER, 1),
        *((end, change, charge) for charge in (1, 2) for end in (0, 1) for change in _SATELLITES),
        *((end, 0.0, 3) for end in (0, 1)),
    ]
)
MINOR_IONS = len(IONS) - MAIN_IONS


@tight_kernel
def ion_mz(ion: int, prefix_mass: float, suffix_mass: float) -> float:
    """Where a bond's ion of one row of `IONS` lies."""
    neutral = suffix_mass + C_OFFSET if IONS[ion, HOLDS_C_TERMINUS] else prefix_mass + N_OFFSET
    return (neutral + IONS[ion, CHANGE]) / IONS[ion, CHARGE] + PROTON


@tight_kernel
def suffix_of(ion: int, mz: float, total_mass: float) -> float:
    """The inverse of `ion_mz`: the bond that a peak stands for, if it is that ion."""
    neutral = (mz - PROTON) * IONS[ion, CHARGE] - IONS[ion, CHANGE]
    return neutral - C_OFFSET if IONS[ion, HOLDS_C_TERMINUS] else total_mass - neutral + N_OFFSET


@tight_kernel
def pair_mass(singly_mz: float, other_mz: float, other_charge: int) -> float:
    """The sum of a peptide's residues, if two peaks are the two fragments of one bond."""
    return singly_mz + other_charge * other_mz - (1 + other_charge) * PROTON - PAIR_OFFSET


@tight_kernel
def internal_mz(residue_mass: float, lost_carbonyl: bool) -> float:
    """A fragment of two cleavages. One residue without its carbonyl is an immonium ion."""
    return residue_mass + N_OFFSET + PROTON - CARBON_MONOXIDE * lost_carbonyl


@tight_kernel
def precursor_mz(total_mass: float, change: float, charge: int) -> float:
    """The unbroken peptide, after a loss or as an isotope."""
    return (total_mass + WATER + change) / charge + PROTON
