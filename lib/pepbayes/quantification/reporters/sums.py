"""From the reporters of a plex's scans to an amount of each peptide in each channel."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pepbayes.quantification.results import DETECTION_SIGMAS
from pepbayes.spectrum import Floats

_IONS_AT_FLOOR = 6.0
"""About how many ions make the smallest peak that an Orbitrap keeps."""
_SCAN_SCATTER = 0.03
"""The relative error of a pure scan with any number of ions."""
_FOREIGN_SPREAD = 0.5
"""How far co-isolated reporters stray from the peptide's own, as a share of their height."""
_USUAL_PURITY = 0.85


class Scans(NamedTuple):
    """Each has some reporter."""

    peptides: NDArray[np.intp]
    """Numbered from 0."""
    heights: Floats
    """A row a scan, and a column a channel."""
    floors: Floats
    purities: Floats
    """NaN where there was no survey."""


class Sums(NamedTuple):
    """A row a peptide, and a column a channel."""

    intensities: Floats
    """0 where no scan shows the channel."""
    errors: Floats
    scan_weights: Floats
    """What each scan was multiplied by. They leave a peptide's summed height as it was."""


def sum_scans(scans: Scans) -> Sums:
    """The mean of the scans' patterns, each weighted by one over its variance.

    That has a part from counting ions, and one from the peptides that were isolated alongside.
    These carry reporters too, mostly level ones, and so press every ratio towards 1.
    """
    heights, floors = scans.heights, scans.floors[:, None]
    means = heights.mean(axis=1, keepdims=True)
    foreign = 1 - np.nan_to_num(scans.purities, nan=_USUAL_PURITY)[:, None]

    def variances(of: Floats) -> Floats:
        counting = floors * of / _IONS_AT_FLOOR + (floors / DETECTION_SIGMAS) ** 2
        return counting + (_SCAN_SCATTER * of) ** 2 + (_FOREIGN_SPREAD * foreign * means) ** 2

    def by_peptide(values: Floats) -> Floats:
        sums = np.zeros((scans.peptides.max() + 1, values.shape[1]))
        np.add.at(sums, scans.peptides, values)
        return sums

    weights = means / variances(means)
    weights *= (by_peptide(means) / by_peptide(weights * means))[scans.peptides]
    # A reporter that is missing lay somewhere between 0 and the floor.
    seen = heights > floors / 2
    filled = np.where(seen, heights, floors / 2)
    present = by_peptide(seen.astype(float)) > 0
    errors = np.sqrt(by_peptide(weights**2 * variances(filled)))
    return Sums(
        intensities=by_peptide(weights * filled) * present,
        errors=np.where(present, errors, by_peptide(weights * floors) / DETECTION_SIGMAS),
        scan_weights=weights[:, 0],
    )
