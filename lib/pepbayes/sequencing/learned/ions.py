"""The ions of one bond, and how their peaks are written down for a network."""

import numpy as np

from pepbayes.chemistry.elements import AMMONIA, CARBON_MONOXIDE, ISOTOPE_SPACING, PROTON, WATER
from pepbayes.jit import tight_kernel
from pepbayes.sequencing.guide import Singles
from pepbayes.sequencing.learned.peaks import (
    DOUBLY,
    ISOTOPE,
    PRESENT,
    RANK,
    ROOT,
    SINGLY,
    STRENGTH,
    Peaks,
    closeness,
)

TIGHT, MEDIUM, LOOSE = 1.0, 2.5, 4.0
"""Widths for `closeness`, in sigmas."""

# Whether it holds the C-terminus, what it adds to the neutral b or y fragment, and its charge.
IONS = np.array(
    [
        (0, 0.0, 1),
        (1, 0.0, 1),
        (0, 0.0, 2),
        (1, 0.0, 2),
        (0, -CARBON_MONOXIDE, 1),
        (0, WATER, 1),
        *((end, change, charge) for charge in (1, 2) for end in (0, 1)
          for change in (-WATER, -AMMONIA, ISOTOPE_SPACING)),
        (0, 0.0, 3),
        (1, 0.0, 3),
    ]
)  # fmt: skip
MAIN_IONS = 4
MINOR_IONS = len(IONS) - MAIN_IONS
DETAILS = 6


@tight_kernel
def ion_mz(ion: int, prefix_mass: float, suffix_mass: float) -> float:
    """Both masses are sums of residues."""
    neutral = suffix_mass + WATER if IONS[ion, 0] else prefix_mass
    return (neutral + IONS[ion, 1]) / IONS[ion, 2] + PROTON


@tight_kernel
def write_main_ion(
    peaks: Peaks, ion: int, row: int, error: float, out: Singles, details_start: int
) -> float:
    """Put the intensity at `2 * ion` and the rest among the details. Returns how well it fits."""
    traits = peaks.traits
    loose = closeness(error, LOOSE) * traits[row, PRESENT]
    tight = closeness(error, TIGHT) * traits[row, PRESENT]
    out[2 * ion] = loose * traits[row, STRENGTH]
    out[2 * ion + 1] = loose * traits[row, ROOT]
    start = details_start + ion * DETAILS
    out[start] = tight
    out[start + 1] = loose
    out[start + 2] = loose * traits[row, RANK]
    out[start + 3] = loose * traits[row, ISOTOPE]
    out[start + 4] = loose * traits[row, DOUBLY if ion < 2 else SINGLY]
    out[start + 5] = loose * error * 0.5
    return loose
