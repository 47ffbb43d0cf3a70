"""From the reporters of a plex's scans to an amount of each peptide in each channel."""

from collections import Counter
from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pepbayes.quantification.normalisation import normalising_factors
from pepbayes.quantification.results import DETECTION_SIGMAS
from pepbayes.spectrum import Floats

_IONS_AT_FLOOR = 6.0
"""About how many ions make the smallest peak that an Orbitrap keeps."""
_SCAN_SCATTER = 0.03
"""The relative error of a pure scan with any number of ions."""
_FOREIGN_SPREAD = 0.5
"""How far co-isolated reporters stray from the peptide's own, as a share of their height."""
_USUAL_PURITY = 0.85
_PEPTIDES_A_PROTEIN = 3


class PlexScans(NamedTuple):
    """Each has some reporter."""

    peptides: NDArray[np.intp]
    """Numbered from 0."""
    heights: Floats
    """A row a scan, and a column a channel."""
    floors: Floats
    purities: Floats
    """NaN where there was no survey."""
    isolated: Floats
    """The summed height of the isolation window in the survey."""


class PeptideSums(NamedTuple):
    """A row a peptide, and a column a channel."""

    intensities: Floats
    """0 where no scan shows the channel."""
    errors: Floats
    foreign_shares: Floats
    """One a peptide."""
    scan_weights: Floats
    """What each scan was multiplied by. They leave a peptide's summed height as it was."""


def foreign_shares(scans: PlexScans) -> Floats:
    """The share of each scan's reporters that may come from other peptides.

    It is the impure share of the window if all ions yield reporters alike. But some precursors,
    such as those of high charge, yield few, and are swamped by neighbours that yield as usual.
    """
    yields = scans.heights.sum(axis=1) / np.where(scans.isolated > 0, scans.isolated, np.nan)
    if np.isnan(yields).all():
        return np.full(len(yields), 1 - _USUAL_PURITY)
    shares = (1 - scans.purities) * np.maximum(np.nanmedian(yields) / yields, 1)
    return np.nan_to_num(shares, nan=1 - _USUAL_PURITY).clip(max=1)


def sum_scans(scans: PlexScans) -> PeptideSums:
    """The mean of the scans' patterns, each weighted by one over its variance.

    That has a part from counting ions, and one from the peptides that were isolated alongside.
    These carry reporters too, mostly level ones, and so press every ratio towards 1.
    """
    heights, floors = scans.heights, scans.floors[:, None]
    means = heights.mean(axis=1, keepdims=True)
    foreign = foreign_shares(scans)[:, None]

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
    return PeptideSums(
        intensities=by_peptide(weights * filled) * present,
        errors=np.where(present, errors, by_peptide(weights * floors) / DETECTION_SIGMAS),
        foreign_shares=(by_peptide(weights * means * foreign) / by_peptide(means))[:, 0],
        scan_weights=weights[:, 0],
    )


def channel_factors(intensities: Floats, proteins: Sequence[Hashable]) -> Floats:
    """What evens out the channels' loads, from peptides by channels. NaN where too few show it.

    Only each protein's strongest few count, or a bait or a spike would pass for the load.
    """
    counts: Counter[Hashable] = Counter()
    kept = []
    for peptide in np.argsort(-intensities.sum(axis=1), kind="stable").tolist():
        counts[proteins[peptide]] += 1
        if counts[proteins[peptide]] <= _PEPTIDES_A_PROTEIN:
            kept.append(peptide)
    return normalising_factors(intensities[kept].T)
