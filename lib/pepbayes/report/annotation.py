"""A peptide beside a spectrum: its residues, and the peaks that its fragments explain.

assets/spectrum.js matches peaks by the same rule, so that the page can annotate any alternative.
"""

from typing import NamedTuple

import numpy as np

from pepbayes.chemistry.fragments import Fragment, IonType, fragment_ions
from pepbayes.chemistry.proforma import Peptide
from pepbayes.chemistry.tolerance import Tolerance
from pepbayes.spectrum import Spectrum

ION_TYPES = tuple(
    map(IonType.parse, ("y", "b", "y^2", "b^2", "a", "y-H2O", "y-NH3", "b-H2O", "b-NH3"))
)
"""In the order in which they claim peaks."""


class FragmentMatch(NamedTuple):
    fragment: Fragment
    peak: int | None


def match_fragments(
    peptide: Peptide, charge: int, spectrum: Spectrum, tolerance: Tolerance
) -> list[FragmentMatch]:
    """Each fragment takes the tallest free peak within the tolerance."""
    names = [each.name for each in ION_TYPES if each.charge <= charge]
    free, matches = spectrum.intensity.copy(), []
    for fragment in fragment_ions(peptide.residue_masses(), names):
        heights = free * (np.abs(spectrum.mz - fragment.mz) <= tolerance.daltons(fragment.mz))
        peak = int(np.argmax(heights)) if heights.any() else None
        if peak is not None:
            free[peak] = 0
        matches.append(FragmentMatch(fragment, peak))
    return matches


def modification_labels(peptide: Peptide) -> list[str]:
    """For each residue, the mass that it gains, terminal modifications included; or nothing."""
    plain = Peptide(peptide.sequence).residue_masses()
    gains = (mass - bare for mass, bare in zip(peptide.residue_masses(), plain, strict=True))
    return [f"{gain:+.0f}" if abs(gain) > 0.5 else "" for gain in gains]
