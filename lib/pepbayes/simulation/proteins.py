"""The measured peptides of proteins with known levels."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from pepbayes.quantification.rollup import Peptides
from pepbayes.spectrum import Floats


@dataclass(frozen=True)
class Digest:
    """Standard deviations are of natural logarithms."""

    samples: int = 8
    mean_peptides: float = 5.0
    biology: float = 0.5
    excess: float = 0.12
    """Between a protein's peptides, beyond their stated errors."""
    excess_spread: float = 0.3
    """Of that, between proteins."""
    missing: float = 0.2
    """The share of values lost at random."""
    outliers: float = 0.0
    """The share that is off by a factor of about 7, as a wrong peak would be."""
    limit: float = 0.0
    """Intensities below it are absent. The median peptide has 1,000, and a blank's error is 10."""


def simulate_proteins(
    count: int, digest: Digest, rng: np.random.Generator
) -> Iterator[tuple[Peptides, Floats]]:
    """Each protein's peptides, and the logarithm of its true level in each sample."""
    for _ in range(count):
        shape = (rng.geometric(1 / digest.mean_peptides), digest.samples)
        levels = rng.normal(np.log(1000), 1.0) + rng.normal(0, digest.biology, digest.samples)
        true = np.exp(levels + rng.normal(0, 1.0, (shape[0], 1)))
        relative_errors = np.sqrt((10 / true) ** 2 + 2 / true).clip(max=0.4)
        excess = digest.excess * rng.lognormal(0, digest.excess_spread)
        noise = rng.normal(0, np.hypot(relative_errors, excess))
        noise += (rng.random(shape) < digest.outliers) * rng.choice([-2.0, 2.0], shape)
        measured = np.where(rng.random(shape) < digest.missing, np.nan, true * np.exp(noise))
        absent = measured < digest.limit
        measured[absent] = np.nan
        limits = np.where(absent, digest.limit, np.nan)
        yield Peptides(measured, measured * relative_errors, limits), levels
