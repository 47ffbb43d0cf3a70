"""How near a peptide's ions lie to peaks: Acquah's share detected, and Offei's distances."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from pepbayes.chemistry.elements import PROTON
from pepbayes.chemistry.fragments import IonType, fragment_ions
from pepbayes.chemistry.proforma import Peptide
from pepbayes.chemistry.tolerance import Tolerance
from pepbayes.config.ion_types import PUBLISHED_OFFSETS
from pepbayes.spectrum import Floats, Spectrum

_DECOY_SHIFTS = np.array([-11, -7, -4, 4, 7, 11])[:, None] * 1.0005
"""Whole nominal masses, since peaks cluster there."""


class Explained(NamedTuple):
    """A peptide with its spectrum before and after denoising."""

    peptide: Peptide
    before: Spectrum
    after: Spectrum


class IonDetection(NamedTuple):
    """One ion type over many spectra. Distances are medians."""

    ion_type: str
    spectra: int
    ions: int
    detected: int
    share: float
    share_by_chance: float
    share_after: float
    distance_before: float
    distance_after: float


class IonDistance(NamedTuple):
    """A row of Offei's table 4."""

    ion: str
    mz: float
    peak_before: float
    peak_after: float
    distance_before: float
    distance_after: float


def nearest_peaks(peaks: Floats, ions: Floats) -> Floats:
    """The m/z of the peak nearest to each ion; NaN if there is none."""
    if not peaks.size:
        return np.full(ions.shape, np.nan)
    return peaks[np.searchsorted((peaks[1:] + peaks[:-1]) / 2, ions)]


def nearest_distances(peaks: Floats, ions: Floats) -> Floats:
    """From each ion to its nearest peak."""
    return np.abs(nearest_peaks(peaks, ions) - ions)


def ion_distances(explained: Explained) -> list[IonDistance]:
    """For the b and y ions by ascending m/z."""
    fragments = sorted(fragment_ions(explained.peptide.residue_masses()), key=lambda ion: ion.mz)
    ions = np.array([fragment.mz for fragment in fragments])
    peaks = np.array([nearest_peaks(each.mz, ions) for each in (explained.before, explained.after)])
    figures = np.vstack([ions, peaks, np.abs(peaks - ions)]).T.tolist()
    return [IonDistance(ion.label, *row) for ion, row in zip(fragments, figures, strict=True)]


def ion_ladders(peptide: Peptide, ion_types: Iterable[IonType]) -> Floats:
    """The m/z of each type's ions, by type and by the residues that they hold."""
    masses = peptide.residue_masses()
    held = {"N": np.cumsum(masses[:-1]), "C": np.cumsum(masses[:0:-1])}
    return np.array([(held[t.terminus] + t.offset) / t.charge + PROTON for t in ion_types])


def ions_detected(explained: Iterable[Explained], tolerance: Tolerance) -> Iterator[IonDetection]:
    """For each of Acquah's 15 ion types, at their exact masses."""
    ion_types = [IonType.parse(name) for name in PUBLISHED_OFFSETS]
    parts = []
    for peptide, before, after in explained:
        ions = ion_ladders(peptide, ion_types)
        allowed = tolerance.daltons(1.0) * (ions if tolerance.unit == "ppm" else np.ones_like(ions))
        decoys = nearest_distances(before.mz, ions[:, None] + _DECOY_SHIFTS) <= allowed[:, None]
        distances = (nearest_distances(each.mz, ions) for each in (before, after))
        parts.append(np.stack([allowed, decoys.mean(axis=1), *distances], axis=1))
    if parts:
        by_type = zip(PUBLISHED_OFFSETS, np.concatenate(parts, axis=2), strict=True)
        for name, (allowed, by_chance, near, near_after) in by_type:
            detected = int(np.count_nonzero(near <= allowed))
            shares = (detected / len(near), by_chance.mean(), np.mean(near_after <= allowed))
            figures = map(float, (*shares, np.median(near), np.median(near_after)))
            yield IonDetection(name, len(parts), len(near), detected, *figures)
