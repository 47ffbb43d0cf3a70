"""Profile spectra of isotope envelopes with known areas.

The defaults are the simulator of Spainhour, "A Gaussian mixture method for modeling and assessment
of MALDI-TOF mass spectra for stable isotope standard quantification" (2014), but for the isotopes,
which lie at their true masses unless `spacing` is given.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal

import numpy as np

from pepbayes.chemistry.ions import Ion
from pepbayes.quantification.clusters import Lines
from pepbayes.spectrum import Floats, Spectrum

_BURN_IN = 100


@dataclass(frozen=True)
class Instrument:
    """How ions become a spectrum. Lengths are in m/z."""

    width: float = 0.1
    shift: float = 0.1
    lag: float = 0.0
    """The mean of an exponential delay, which skews the peaks."""
    step: float = 0.02
    ions: int = 100_000
    """Drawn for each peptide, whatever its area."""
    ions_per_area: float | None = None
    """If given, each peptide has instead a Poisson number of ions, in proportion to its area."""
    noise: float = 2.0
    """The range of the uniform innovations of the AR(1) noise."""
    correlation: float = 0.7
    combine: Literal["mask", "add"] = "mask"
    """The paper puts the noise wherever the signal is 0 or smaller than it."""
    signal_noise: float = 0.0
    """The standard deviation of further AR(1) noise, for a signal of 1; it grows as its root."""
    intercept: float = 50.0
    slope: float = -2.0
    spacing: float | None = None
    """Between isotopes, in Da. The paper has the neutron's mass, 1.008665."""


def simulate_envelopes(
    ions: Sequence[Ion],
    areas: Sequence[float],
    instrument: Instrument,
    rng: np.random.Generator,
    mz_range: tuple[float, float] | None = None,
) -> Spectrum:
    """A histogram of ions over noise and a sloping baseline: by default from -1 to +5 Da."""
    positions = [ion.mz for ion in ions]
    low, high = mz_range or (min(positions) - 1, max(positions) + 5)
    edges = np.arange(low, high + instrument.step, instrument.step)
    mz = edges[:-1] + instrument.step / 2
    signal = np.zeros(len(mz))
    for ion, area in zip(ions, areas, strict=True):
        _add_envelope(signal, edges, ion, area, instrument, rng)
    noise = _autoregress(rng.uniform(-0.5, 0.5, len(mz) + _BURN_IN), instrument.correlation)
    noise *= instrument.noise
    if instrument.signal_noise:
        innovations = rng.normal(0, np.sqrt(1 - instrument.correlation**2), len(mz) + _BURN_IN)
        unit_noise = _autoregress(innovations, instrument.correlation)
        signal += instrument.signal_noise * np.sqrt(signal) * unit_noise
    if instrument.combine == "mask":
        noise -= noise.mean()
        signal = np.where((signal == 0) | (signal < noise), noise, signal)
    else:
        signal += noise
    baseline = instrument.intercept + instrument.slope * (mz - min(positions))
    return Spectrum(mz, signal + baseline, ms_level=1, centroided=False, polarity="positive")


def _add_envelope(
    signal: Floats,
    edges: Floats,
    ion: Ion,
    area: float,
    instrument: Instrument,
    rng: np.random.Generator,
) -> None:
    """Draw the count of each bin at once, which is the same as drawing each ion."""
    lines, reach = _lines(ion), 7 * instrument.width + 14 * instrument.lag
    centres = lines.mz
    if instrument.spacing:
        isotopes = np.round((centres - ion.mz) * abs(ion.charge))
        centres = ion.mz + isotopes * instrument.spacing / abs(ion.charge)
    centres = centres + instrument.shift
    first, last = np.searchsorted(edges, [centres[0] - reach, centres[-1] + reach])
    widths = np.hypot(instrument.width, lines.spread)
    below = _distribution(edges[first:last, None] - centres, widths, instrument.lag)
    chances = np.maximum(np.diff(below @ lines.abundance), 0)
    if instrument.ions_per_area:
        counts = rng.poisson(chances * area * instrument.ions_per_area) / instrument.ions_per_area
    else:
        drawn = rng.multinomial(instrument.ions, [*chances, max(1 - chances.sum(), 0)])
        counts = drawn[:-1] * area / instrument.ions
    signal[first : first + len(counts)] += counts / instrument.step


def _distribution(offsets: Floats, widths: Floats, lag: float) -> Floats:
    """The chance that a Gaussian plus an exponential falls below each offset."""
    from scipy.special import log_ndtr, ndtr

    below = ndtr(offsets / widths)
    if lag:
        ratios = widths / lag
        below -= np.exp(ratios**2 / 2 - offsets / lag + log_ndtr(offsets / widths - ratios))
    return below


@lru_cache(maxsize=1024)
def _lines(ion: Ion) -> Lines:
    return Lines.of([ion.pattern().merged(0.4 / abs(ion.charge))])


def _autoregress(innovations: Floats, correlation: float) -> Floats:
    memory = correlation ** np.arange(_BURN_IN)
    return np.convolve(innovations, memory)[_BURN_IN : len(innovations)]
