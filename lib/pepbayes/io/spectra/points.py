"""What every reader does to a spectrum's points, so that all formats read alike."""

import numpy as np

from pepbayes.io import limits
from pepbayes.spectrum import Floats

NO_POINTS: Floats = np.empty(0)
_SAME_MZ = 1e-7  # msconvert sets the repeats of merged mobility scans 1e-8 apart


class SpectrumFault(ValueError):
    """A spectrum shows that its file is damaged. The reader adds the file and the place."""


class BadValue(SpectrumFault):
    """A spectrum of a sound file holds what cannot be used. It costs that spectrum alone."""


def clean_points(
    mz: Floats, intensity: Floats, *, drop_zeros: bool, one_curve: bool = False
) -> tuple[Floats, Floats]:
    """By ascending m/z, each m/z once.

    Zeros are no peaks in a peak list, but in a profile they mark where peaks end. The intensities
    of a repeated m/z add, as they are ions counted apart, say in merged mobility scans. But on
    `one_curve` a repeat comes of a rounded axis and a sum would be a spike, so the highest stays.
    """
    if len(mz) != len(intensity):
        raise SpectrumFault(f"has {len(mz)} m/z values but {len(intensity)} intensities")
    check_size(len(mz))
    mz, intensity = np.array(mz, np.float64), np.array(intensity, np.float64)
    if not (np.isfinite(mz).all() and np.isfinite(intensity).all()):
        raise BadValue("has an m/z or an intensity that is not a finite number")
    kept = (mz > 0) & (intensity > 0) if drop_zeros else mz > 0
    if not kept.all():
        mz, intensity = mz[kept], intensity[kept]
    if (np.diff(mz) < _SAME_MZ).any():
        order = np.argsort(mz, kind="stable")
        starts = np.flatnonzero(np.diff(mz[order], prepend=-1) >= _SAME_MZ)
        mz = mz[order][starts]
        intensity = (np.maximum if one_curve else np.add).reduceat(intensity[order], starts)
    return mz, intensity


def check_size(points: int) -> None:
    """Refuse a spectrum past the limit."""
    if points > limits.MAX_PEAKS:
        raise SpectrumFault(f"has more than the limit of {limits.MAX_PEAKS:,} points")
