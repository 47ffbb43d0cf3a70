"""From the reporters of a plex's scans to an amount of each peptide in each channel."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pepbayes.quantification.normalisation import crowd_centre
from pepbayes.quantification.results import DETECTION_SIGMAS
from pepbayes.spectrum import Floats

_IONS_AT_FLOOR = 6.0
"""About how many ions make the smallest peak that an Orbitrap keeps."""
_SCAN_SCATTER = 0.03
"""The relative error of a pure scan with any number of ions."""
_FOREIGN_SPREAD = 0.5
"""How far co-isolated reporters stray from the peptide's own, as a share of their height."""
_USUAL_PURITY = 0.85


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
        scan_weights=weights[:, 0],
    )


def channel_factors(intensities: Floats) -> Floats:
    """What makes the commonest ratio between any two channels 1: the loading, if most are level."""
    if not (intensities > 0).any():
        return np.ones(intensities.shape[1])
    logs = np.log(np.where(intensities > 0, intensities, np.nan))
    anchor = logs[:, np.argmax((intensities > 0).sum(axis=0))]
    ratios = [each[~np.isnan(each)] for each in logs.T - anchor]
    centres = np.array([crowd_centre(each) if len(each) else np.nan for each in ratios])
    return np.exp(np.nan_to_num(np.nanmedian(centres) - centres))
