"""Tell high-resolution fragments from ion-trap ones by the peaks of one spectrum alone."""

from functools import cache
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from pepbayes.chemistry.elements import AMMONIA, CARBON_MONOXIDE, ISOTOPE_SPACING, WATER
from pepbayes.chemistry.residues import RESIDUE_MASSES, STANDARD_RESIDUES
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
    mz = spectrum.mz
    strong = mz[np.argsort(-spectrum.intensity, kind="stable")[:_STRONGEST]]
    millis = np.rint(np.minimum(strong, 1e6) * 1000).astype(np.int64)
    steps = np.bincount(_step_kinds().take(millis[:, None] - millis, mode="clip").ravel(), None, 3)
    nominal = strong[strong < _DEFECT_BELOW_MZ] / _MASS_PER_NOMINAL
    defect = np.abs(nominal - np.rint(2 * nominal) / 2)  # doubly charged ions lie at halves
    counts = (
        steps[_EXACT],
        steps[_NEAR],
        np.count_nonzero(np.abs(mz[:_STRONGEST, None] - _MARKER_MZ) < _EXACT_DA),
        np.count_nonzero(defect < 0.04),
        np.count_nonzero(defect > 0.07),
        np.count_nonzero(mz[1:] - mz[:-1] < 0.1),
    )
    return np.log1p(counts)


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
