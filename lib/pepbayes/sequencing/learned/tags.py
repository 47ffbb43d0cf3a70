"""Isobaric tags, whose own peaks are the strongest of a scan and say nothing of the sequence."""

from typing import NamedTuple

import numpy as np

from pepbayes.chemistry.elements import CARBON_MONOXIDE, PROTON, to_neutral_mass
from pepbayes.sequencing.alphabet import Token
from pepbayes.spectrum import Spectrum


class Tag(NamedTuple):
    """Its mass, and the nominal m/z of its lightest and heaviest reporter ion."""

    mass: float
    first_reporter: int
    last_reporter: int


TAGS = (Tag(229.163, 126, 131), Tag(304.207, 126, 135), Tag(144.102, 114, 117))
"""TMT, TMTpro and iTRAQ 4-plex. iTRAQ 8-plex weighs as TMTpro does, within 0.002 Da."""
_FEWEST_PEAKS = 5
_REPORTER_DEFECT = 0.13


def tag_of(token: Token) -> Tag | None:
    """The tag on a token's N-terminus."""
    mass = sum(each.mass for each in token.n_term)
    return next((tag for tag in TAGS if abs(mass - tag.mass) < 0.01), None)


def without_tag_peaks(spectrum: Spectrum, tag: Tag, reach: float) -> Spectrum:
    """Drop the reporter ions, the whole tag, and the precursor that has lost either.

    No fragment of the backbone lies that near the precursor with the tag gone, as the first
    residue takes the tag with it. `reach` is the fragment tolerance in Da.
    """
    mz, reach = spectrum.mz, max(reach, 0.035)
    nominal = np.rint(mz - _REPORTER_DEFECT)
    dropped = (tag.first_reporter <= nominal) & (nominal <= tag.last_reporter)
    dropped &= np.abs(mz - nominal - _REPORTER_DEFECT) < reach
    dropped |= np.abs(mz - tag.mass - PROTON) < reach
    for charge in spectrum.charges[:1]:
        mass = to_neutral_mass(spectrum.precursor_mz or 0.0, charge)
        lost = mass - (mz - PROTON) * (charge - 1)
        reporter = lost - CARBON_MONOXIDE + PROTON
        dropped |= (tag.first_reporter - 2 < reporter) & (reporter < tag.last_reporter + 0.6)
        dropped |= np.abs(lost - tag.mass + 0.5) < 1.0
    if (~dropped).sum() < _FEWEST_PEAKS:
        return spectrum
    return spectrum.with_peaks(mz[~dropped], spectrum.intensity[~dropped])
