"""Warps that bring a spectrum's peaks onto reference masses."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pepbayes.signal.profile.binning import bin_peaks, nearest
from pepbayes.signal.profile.peaks import PickedPeaks
from pepbayes.signal.profile.widths import PeakWidth
from pepbayes.spectrum import Floats

MAX_LANDMARKS = 60
LANDMARK_SNR = 8.0


class MassWarp(NamedTuple):
    """A correction to m/z. Beyond the outermost knots it is a constant share of m/z."""

    knots_mz: Floats = np.ones(1)
    relative_shifts: Floats = np.zeros(1)
    matched: int = 0
    """The peaks that it rests on; 0 for no correction."""

    def apply(self, mz: Floats) -> Floats:
        """The corrected m/z."""
        return mz * (1 + np.interp(mz, self.knots_mz, self.relative_shifts))


class Reference(NamedTuple):
    """Masses to align to, and how far from them a peak may lie, in peak widths."""

    mz: Floats
    known: bool
    """Whether the user vouches for them, so that a single match is enough."""
    max_shift_widths: float


def landmarks(peaks: PickedPeaks) -> PickedPeaks:
    """The clearest peaks."""
    weakest = np.sort(peaks.snr)[-MAX_LANDMARKS:].min(initial=np.inf)
    return peaks.where(peaks.snr >= max(LANDMARK_SNR, weakest))


def fit_warp(peaks: PickedPeaks, reference: Reference, width: PeakWidth) -> MassWarp:
    """Find the common shift that matches most peaks, then fit a curve to the matches.

    A spectrum that matches too few of them to rule out chance is left as it is.
    """
    peaks = peaks if reference.known else landmarks(peaks)
    if not len(peaks.mz) or not len(reference.mz):
        return MassWarp()
    widths = width.at(peaks.mz)
    moved = peaks.mz * (1 + _common_shift(peaks, reference, widths))
    for tolerance_widths in (1.0, 0.6, 0.4):
        targets = reference.mz[nearest(reference.mz, moved)]
        close = np.abs(targets - moved) < tolerance_widths * widths
        if not close.any():
            return MassWarp()
        warp = _fit_curve(peaks.mz[close], targets[close], widths[close], reference.known)
        moved = warp.apply(peaks.mz)
    needed = 1 if reference.known else max(3, 0.4 * min(len(peaks.mz), len(reference.mz)))
    return warp if warp.matched >= needed else MassWarp()


def consensus_reference(
    axis: Floats, spectra: Sequence[PickedPeaks], width: PeakWidth, max_shift_widths: float
) -> Reference:
    """The landmarks that spectra share, at the calibration of the median spectrum."""
    spectra = [landmarks(peaks) for peaks in spectra]
    references = [Reference(peaks.mz, False, max_shift_widths) for peaks in spectra[:8]]
    reference = max(
        references, key=lambda each: sum(fit_warp(peaks, each, width).matched for peaks in spectra)
    )
    for _ in range(2):
        warps = [fit_warp(peaks, reference, width) for peaks in spectra]
        moved = [p._replace(mz=warp.apply(p.mz)) for p, warp in zip(spectra, warps, strict=True)]
        shared_mz = bin_peaks(axis, moved, min_fraction=0.1).mz
        shifts = [warp.apply(shared_mz) - shared_mz for warp in warps if warp.matched]
        reference = reference._replace(mz=shared_mz - (np.median(shifts, axis=0) if shifts else 0))
    return reference


def _common_shift(peaks: PickedPeaks, reference: Reference, widths: Floats) -> float:
    steps = np.linspace(-1, 1, 2 * int(5 * reference.max_shift_widths) + 3)
    shifts = steps * reference.max_shift_widths * np.median(widths / peaks.mz)
    moved = peaks.mz * (1 + shifts[:, None])
    misses = (reference.mz[nearest(reference.mz, moved)] - moved) / widths
    agreement = np.exp(-0.5 * (misses / 0.35) ** 2) @ np.sqrt(peaks.snr)
    return float(shifts[np.argmax(agreement * (1 - 0.25 * steps**2))])


def _fit_curve(mz: Floats, targets: Floats, widths: Floats, known: bool) -> MassWarp:
    """The relative shift as a polynomial in 1/sqrt(m/z), as errors of flight time make it."""
    points_per_term = 2 if known else 6
    spread = mz[-1] > 1.2 * mz[0]
    degree = min(2, len(np.unique(targets)) // points_per_term) if spread else 0
    knots = np.geomspace(mz[0], mz[-1], 32)
    terms = np.vander(np.sqrt(mz[0] / mz), degree + 1) * (mz / widths)[:, None]
    weights = np.linalg.lstsq(terms, (targets - mz) / widths)[0]
    return MassWarp(knots, np.polyval(weights, np.sqrt(mz[0] / knots)), len(mz))
