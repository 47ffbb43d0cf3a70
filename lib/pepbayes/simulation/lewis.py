"""The two spectrum simulators of Lewis et al. (section 5): Laplace noise and Poisson noise.

Their peaks stand for those above the threshold, so every intensity is 1.
"""

import numpy as np

from pepbayes.chemistry.elements import to_mz
from pepbayes.chemistry.proforma import Peptide
from pepbayes.config.ion_types import PUBLISHED_OFFSETS
from pepbayes.config.published import PublishedOptions
from pepbayes.sequencing.published.priors import PUBLISHED_PRESENCE, cleavage_chances
from pepbayes.spectrum import Floats, Spectrum

_LIGHTEST_RESIDUE = 57.0
_BOUNDARY_SHARE = 0.1


def simulate_laplace(
    peptide: Peptide,
    rng: np.random.Generator,
    most_noise: tuple[int, int, int] = (3, 10, 5),
    signal_concentration: float = 50.0,
    noise_concentration: float = 0.1,
) -> Spectrum:
    """Each ion scatters up to so many noise peaks, in the first, middle and last section.

    The paper's minimal noise is (2, 2, 2), and its substantial noise (10, 10, 10).
    """
    ions, signal = _signal(peptide, rng, signal_concentration)
    edge = round(_BOUNDARY_SHARE * len(ions))
    most = np.repeat(most_noise, (edge, len(ions) - 2 * edge, edge))
    centres = np.repeat(np.sort(ions), rng.integers(0, most, endpoint=True))
    return _spectrum(peptide, signal, rng.laplace(centres, 1 / noise_concentration))


def simulate_poisson(
    peptide: Peptide,
    rng: np.random.Generator,
    noise_peaks: tuple[int, int, int] = (19, 37, 19),
    rate: float = 1 / 15,
    signal_concentration: float = 50.0,
) -> Spectrum:
    """Three runs of noise peaks, each a Poisson process from its section's start.

    The default is the paper's moderate noise for TGMSNVSK; its minimal noise has 15 fewer in each.
    """
    ions, signal = _signal(peptide, rng, signal_concentration)
    starts = section_starts(float(ions.max()))
    runs = [
        start + np.cumsum(rng.exponential(1 / rate, count))
        for start, count in zip(starts, noise_peaks, strict=True)
    ]
    return _spectrum(peptide, signal, np.concatenate(runs))


def section_starts(highest_mz: float) -> tuple[float, float, float]:
    """The paper's c1, c2 and c3."""
    span = highest_mz - _LIGHTEST_RESIDUE
    first = _LIGHTEST_RESIDUE + 0.1 * span
    second = first + 0.2 * span
    return first, second, first + second + 0.3 * span


def _signal(
    peptide: Peptide, rng: np.random.Generator, concentration: float
) -> tuple[Floats, Floats]:
    """All b and y ions, and the peaks of those that the cleavage prior makes present."""
    masses = np.array(peptide.residue_masses())
    prefixes, bonds = np.cumsum(masses[:-1]), np.arange(len(masses) - 1)
    ions = np.r_[
        prefixes + PUBLISHED_OFFSETS["b"], masses.sum() - prefixes + PUBLISHED_OFFSETS["y"]
    ]
    b, y = (np.take(PUBLISHED_PRESENCE[name], bonds, mode="clip") for name in "by")
    chances = cleavage_chances(peptide.sequence, PublishedOptions().cleavage_floor)
    broken = rng.random(len(bonds)) < chances[bonds, bonds + 1]
    present = np.tile(broken, 2) & (rng.random(len(ions)) < np.r_[b, y[::-1]])
    return ions, rng.laplace(ions[present], 1 / concentration)


def _spectrum(peptide: Peptide, signal: Floats, noise: Floats) -> Spectrum:
    mz = np.unique(np.r_[signal, noise[noise > 0]])
    precursor_mz = to_mz(peptide.mass, 2)
    return Spectrum(
        mz, np.ones(len(mz)), precursor_mz, (2,), analyzer="ion_trap", label=str(peptide)
    )
