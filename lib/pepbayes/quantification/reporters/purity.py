"""How much of what was isolated for a fragment scan is the peptide that was identified in it."""

import math
from typing import NamedTuple

import numpy as np

from pepbayes.chemistry.elements import ISOTOPE_SPACING
from pepbayes.signal.centroid import centroid
from pepbayes.spectrum import Spectrum

_MATCH_PPM, _LEAST_MATCH_MZ, _ION_TRAP_MATCH_MZ = 20.0, 0.01, 0.12
_PROFILE_MARGIN_MZ = 0.5


class IsolatedIon(NamedTuple):
    mz: float
    """Of any of its isotope peaks, as this instrument measured it."""
    charge: int
    window: tuple[float, float]
    """The m/z that were let through."""


class WindowContents(NamedTuple):
    """An isolation window in one survey scan."""

    time: float | None
    own: float
    """The summed heights of the precursor's isotope peaks."""
    total: float

    @property
    def purity(self) -> float:
        """NaN if the window is empty."""
        return self.own / self.total if self.total > 0 else math.nan


def sight(survey: Spectrum, precursor: IsolatedIon) -> WindowContents:
    """The survey must say whether it is centroided."""
    low, high = precursor.window
    if not survey.centroided:
        near = slice(*survey.mz.searchsorted([low - _PROFILE_MARGIN_MZ, high + _PROFILE_MARGIN_MZ]))
        survey = centroid(survey.with_peaks(survey.mz[near], survey.intensity[near]))
    inside = slice(*survey.mz.searchsorted([low, high]))
    spacing = ISOTOPE_SPACING / precursor.charge
    isotopes = (survey.mz[inside] - precursor.mz) / spacing
    match_mz = max(_MATCH_PPM * 1e-6 * precursor.mz, _LEAST_MATCH_MZ)
    if survey.analyzer == "ion_trap":
        match_mz = _ION_TRAP_MATCH_MZ
    own = np.abs(isotopes - isotopes.round()) * spacing < match_mz
    heights = survey.intensity[inside]
    return WindowContents(survey.retention_time, float(heights[own].sum()), float(heights.sum()))


def interpolate(
    time: float | None, before: WindowContents | None, after: WindowContents | None
) -> WindowContents:
    """What a survey would have shown at the time of the fragment scan."""
    late = 0.5
    if before and after and time is not None and before.time is not None and after.time:
        late = (time - before.time) / max(after.time - before.time, 1e-9)
    late = min(max(late, 0.01), 0.99)
    seen = [(each, weight) for each, weight in ((before, 1 - late), (after, late)) if each]
    whole = sum(weight for _, weight in seen)
    own = sum(each.own * weight / whole for each, weight in seen)
    return WindowContents(time, own, sum(each.total * weight / whole for each, weight in seen))
