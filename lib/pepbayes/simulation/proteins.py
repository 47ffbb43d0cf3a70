"""The measured peptides of proteins with known levels."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from pepbayes.quantification.rollup import PeptideAmounts
from pepbayes.spectrum import Floats


@dataclass(frozen=True)
class PeptideErrors:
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
    strangers: float = 0.0
    """The share of peptides that belong to another protein."""
    limit: float = 0.0
    """Intensities below it are absent. The median peptide has 1,000, and a blank's error is 10."""


def simulate_proteins(
    count: int, errors: PeptideErrors, rng: np.random.Generator
) -> Iterator[tuple[PeptideAmounts, Floats]]:
    """Each protein's peptides, and the logarithm of its true level in each sample."""
    for _ in range(count):
        shape = (rng.geometric(1 / errors.mean_peptides), errors.samples)
        levels = rng.normal(np.log(1000), 1.0) + rng.normal(0, errors.biology, errors.samples)
        true = np.exp(levels + rng.normal(0, 1.0, (shape[0], 1)))
        relative_errors = np.sqrt((10 / true) ** 2 + 2 / true).clip(max=0.4)
        excess = errors.excess * rng.lognormal(0, errors.excess_spread)
        noise = rng.normal(0, np.hypot(relative_errors, excess))
        noise += (rng.random(shape) < errors.outliers) * rng.choice([-2.0, 2.0], shape)
        if errors.strangers:
            strange = rng.random((shape[0], 1)) < errors.strangers
            noise += strange * (rng.normal(levels.mean(), errors.biology, shape) - levels)
        measured = np.where(rng.random(shape) < errors.missing, np.nan, true * np.exp(noise))
        absent = measured < errors.limit
        measured[absent] = np.nan
        limits = np.where(absent, errors.limit, np.nan)
        yield PeptideAmounts(measured, measured * relative_errors, limits, np.zeros(shape)), levels
