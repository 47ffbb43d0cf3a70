"""The peaks to be named, and what is known of them before any protein is looked at."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pepbayes.chemistry.elements import PROTON
from pepbayes.massome.index import MassType

_RESOLVED_WIDTH = 0.7
_IF_CHARGED = 0.5  # a peak of known charge is no noise, cluster or shoulder
_BANDWIDTH = 0.12  # in log m/z
_MASS_PER_NOMINAL, _DEFECT_SD_PER_ROOT_DA = 1.000495, 0.0017


@dataclass(frozen=True)
class CohortPeaks:
    mz: np.ndarray
    """Ascending."""
    intensity: np.ndarray
    """NaN where unknown."""
    charge: np.ndarray
    """0 where unknown."""
    links: np.ndarray
    """One row a pair of peaks whose heights depend on one another."""
    tolerance: np.ndarray
    """The largest error of each m/z, relative to it."""
    mass_type: MassType

    def __len__(self) -> int:
        return len(self.mz)

    @property
    def mz_range(self) -> tuple[float, float]:
        """What the instrument is taken to have covered: at least a factor of two."""
        margin = max(1.05, float(np.sqrt(2 * self.mz[0] / self.mz[-1])))
        return self.mz[0] / margin, self.mz[-1] * margin

    @cached_property
    def ranked(self) -> bool:
        """Whether the intensities put the peaks in an order."""
        return bool(np.isfinite(self.intensity).all() and np.ptp(self.intensity) > 0)

    @cached_property
    def strength(self) -> np.ndarray:
        """The share of the peaks that are weaker; a half for all if that is unknown."""
        if not self.ranked:
            return np.full(len(self), 0.5)
        return (np.argsort(np.argsort(self.intensity, kind="stable")) + 0.5) / len(self)

    @cached_property
    def unknown_density(self) -> np.ndarray:
        """The density, in log m/z and strength, of a peak that no protein of the index explains.

        It follows the peaks at large, and is higher for weak ones. Where isotopes are resolved it
        has the ripple of peptides' mass defects, which would else count as evidence for any name.
        """
        log_mz, (lowest, highest) = np.log(self.mz), np.log(self.mz_range)
        counts, edges = np.histogram(log_mz, 200, (lowest, highest))
        kernels = _normal((log_mz[:, None] - (edges[1:] + edges[:-1]) / 2) / _BANDWIDTH)
        inside = kernels.sum(axis=1) * (edges[1] - edges[0])
        density = (kernels @ counts / inside + 5 / (highest - lowest)) / (len(self) + 5)
        if self.mass_type == "monoisotopic":
            charge = np.maximum(self.charge, 1)
            mass = (self.mz - PROTON) * charge
            sd = np.hypot(_DEFECT_SD_PER_ROOT_DA * np.sqrt(mass), mass * self.tolerance / 5)
            defect = mass / _MASS_PER_NOMINAL % 1
            density *= 0.2 + 0.8 * sum(_normal((defect - k) / sd) / sd for k in range(-3, 5))
        return density * (1.75 - 1.5 * self.strength) * np.where(self.charge > 0, _IF_CHARGED, 1)


def guess_mass_type(mz: np.ndarray, width: np.ndarray) -> MassType:
    """Monoisotopic if the peaks resolve isotopes, or, without widths, have peptides' defects."""
    if np.isfinite(width).any():
        return "monoisotopic" if np.nanmedian(width) < _RESOLVED_WIDTH else "average"
    phases = 2 * np.pi * (mz[mz < 4000] - PROTON) / _MASS_PER_NOMINAL
    agreement = np.cos(phases).sum()
    clear = agreement > max(0.6 * len(phases), 2.5 * np.sqrt(len(phases)))
    return "monoisotopic" if clear else "average"


def _normal(z: np.ndarray) -> np.ndarray:
    return np.exp(-(z**2) / 2) / np.sqrt(2 * np.pi)
