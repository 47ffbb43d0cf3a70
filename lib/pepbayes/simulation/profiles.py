"""Raw linear time-of-flight spectra of known peaks."""

from dataclasses import dataclass

import numpy as np

from pepbayes.signal.profile.widths import FWHM_PER_SIGMA
from pepbayes.spectrum import Floats, Spectrum


@dataclass(frozen=True)
class LinearTof:
    """MALDI by default; a resolution near 150 is SELDI."""

    resolution: float = 700.0
    points: int = 25_000
    mz_range: tuple[float, float] = (1900.0, 21_000.0)
    drift_ppm: float = 500.0
    """The standard deviation of a spectrum's calibration error, which also tilts."""
    baseline: float = 400.0


def simulate_profile(
    mz: Floats, heights: Floats, instrument: LinearTof, rng: np.random.Generator
) -> Spectrum:
    """Ion counts at even flight times: Gaussian peaks on a falling baseline, at a random gain."""
    first, last = np.sqrt(instrument.mz_range)
    axis = np.linspace(first, last, instrument.points) ** 2
    shift, tilt = 1e-6 * instrument.drift_ppm * rng.normal(size=2)
    apexes = mz * (1 + shift + 0.5 * tilt * np.sqrt(axis[0] / mz))
    expected = instrument.baseline * (0.05 + np.exp(-4 * (axis - axis[0]) / np.ptp(axis)))
    for apex, height in zip(apexes, heights, strict=True):
        sigma = apex / instrument.resolution / FWHM_PER_SIGMA
        near = slice(*axis.searchsorted([apex - 5 * sigma, apex + 5 * sigma]))
        expected[near] += height * np.exp(-0.5 * ((axis[near] - apex) / sigma) ** 2)
    counts = rng.poisson(rng.lognormal(0, 0.3) * expected).astype(np.float64)
    return Spectrum(axis, counts, ms_level=1, centroided=False)
