"""What every method of naming returns."""

from typing import NamedTuple

import numpy as np

from pepbayes.massome.calibration import MassError


class PeakName(NamedTuple):
    """A protein that a peak may be, with the likeliest of its ions."""

    protein: int
    start: int
    """A position in the index, as is `end`."""
    end: int
    bonds: int
    variant: str
    charge: int
    mass: float
    probability: float | None = None
    """Of the protein, in any form."""
    form_probability: float | None = None
    """Of this stretch of it."""
    distance: int | None = None
    """The fewest interactions between it and a candidate of a dependent peak."""


class Naming(NamedTuple):
    answers: list[list[PeakName]]
    """For each peak, the best first."""
    unknown: np.ndarray | None
    """For each peak, the probability that it is none of the candidates."""
    calibration: MassError
    close_proteins: float | None = None
    """The share of dependent pairs that the network explains."""
