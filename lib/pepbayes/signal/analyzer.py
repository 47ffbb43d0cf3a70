"""Tell high-resolution fragments from ion-trap ones by the peaks of one spectrum alone."""

from functools import cache
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from pepbayes.chemistry.elements import AMMONIA, CARBON_MONOXIDE, ISOTOPE_SPACING, WATER
from pepbayes.chemistry.residues import RESIDUE_MASSES, STANDARD_RESIDUES
from pepbayes.jit import tight_kernel
from pepbayes.spectrum import Floats, Spectrum

# A logistic regression on `analyzer_evidence`; tools/fit_analyzer_guess.py fits it.
WEIGHTS = np.array([2.62, -3.14, 1.36, 0.88, -1.24, 3.2])
INTERCEPT = 4.89

_STRONGEST = 60
_WIDEST_STEP_MDA = 190_000
_EXACT_DA, _NEAR_DA = 0.003, (0.02, 0.2)
_EXACT, _NEAR = 1, 2
_ALKYLATED_CYSTEINE = 160.0307
# Immonium ions of L, E, H, F, K and Y, and the y1 ions of K (less ammonia, and whole) and R.
_MARKER_MZ = np.array(
    [86.0964, 102.055, 110.0713, 120.0808, 129.1022, 136.0757, 130.0863, 147.1128, 175.119]
)
_MASS_PER_NOMINAL = 1.000535
_DEFECT_BELOW_MZ = 700.0


def guess_analyzer(spectrum: Spectrum) -> Literal["high_resolution", "ion_trap"]:
    """The class of analyser that more likely measured these centroids."""
    log_odds = INTERCEPT + WEIGHTS @ analyzer_evidence(spectrum)
    return "high_resolution" if log_odds > 0 else "ion_trap"


def analyzer_evidence(spectrum: Spectrum) -> Floats:
    """The logarithms of six counts.

    Steps between strong peaks that are a residue or a loss exactly, and those that are one
    roughly; low-mass ions at their exact m/z; strong peaks with a peptide's mass defect, and
    those without; and neighbours closer than a trap can resolve.
    """
    strongest = np.argsort(-spectrum.intensity, kind="stable")[:_STRONGEST]
    counts, mz = np.zeros(len(WEIGHTS)), np.array(spectrum.mz, np.float64)
    _count(mz, mz[strongest], _step_kinds(), counts)
    return np.log1p(counts)


@tight_kernel
def _count(mz: Floats, strong: Floats, step_kinds: NDArray[np.uint8], counts: Floats) -> None:
    for at in range(len(strong)):
        for other in strong[:at]:
            step_mda = abs(strong[at] - other) * 1000 + 0.5
            if step_mda < len(step_kinds):
                counts[0] += step_kinds[int(step_mda)] == _EXACT
                counts[1] += step_kinds[int(step_mda)] == _NEAR
        if strong[at] < _DEFECT_BELOW_MZ:
            nominal = strong[at] / _MASS_PER_NOMINAL
            defect = abs(nominal - np.rint(2 * nominal) / 2)  # doubly charged ions lie at halves
            counts[3] += defect < 0.04
            counts[4] += defect > 0.07
    for low in mz[:_STRONGEST]:
        for marker in _MARKER_MZ:
            counts[2] += abs(low - marker) < _EXACT_DA
    for at in range(1, len(mz)):
        counts[5] += mz[at] - mz[at - 1] < 0.1


@cache
def _step_kinds() -> NDArray[np.uint8]:
    """For each difference in mDa, whether it is exactly or nearly a known one, or neither (0)."""
    residues = (RESIDUE_MASSES[letter] for letter in STANDARD_RESIDUES.replace("C", ""))
    known = [*residues, _ALKYLATED_CYSTEINE, ISOTOPE_SPACING, WATER, AMMONIA, CARBON_MONOXIDE]
    kinds = np.zeros(_WIDEST_STEP_MDA, np.uint8)
    for reach_da, kind in ((_NEAR_DA[1], _NEAR), (_NEAR_DA[0], 0), (_EXACT_DA, _EXACT)):
        for mass in known:
            kinds[round(1000 * (mass - reach_da)) : round(1000 * (mass + reach_da)) + 1] = kind
    return kinds
