"""From the amounts of a protein's peptides to its own, in each sample.

This is MaxLFQ (Cox et al., "Accurate proteome-wide label-free quantification by delayed
normalization and maximal peptide ratio extraction, termed MaxLFQ", 2014): two samples are compared
only through the peptides that both show, and the levels are those that best keep all such ratios.
Least squares on every pair's weighted mean ratio is the same as fitting

    log intensity = the peptide's response + the sample's level,

which is done here, because it gives the levels an error. Outliers lose their weight, as they do
under MaxLFQ's medians. All logarithms are natural.
"""

import math
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pepbayes.quantification.scatter import Scatter, learn_scatter
from pepbayes.quantification.two_way import LogTable, TwoWayFit, fit_robustly
from pepbayes.spectrum import Floats

_CONTRADICTION = math.log(3)
"""An absent peptide speaks against a level that would put it this far above its limit."""
_TABLES_TO_LEARN_FROM = 600


class PeptideAmounts(NamedTuple):
    """One protein's: a row a peptide and a column a sample, with NaN for what is not known."""

    intensities: Floats
    errors: Floats
    limits: Floats
    """Where a peptide was looked for and is absent, the most that it can be."""
    foreign_shares: Floats
    """Of reporter ions: the share that may come from peptides isolated alongside. Else NaN or 0."""


class ProteinLevels(NamedTuple):
    """One protein's, by sample."""

    statuses: NDArray[np.object_]
    intensities: Floats
    lows: Floats
    highs: Floats
    log_errors: Floats


class _Part(NamedTuple):
    """Peptides and samples that chains of measurements join."""

    peptides: NDArray[np.intp]
    samples: NDArray[np.intp]
    table: LogTable
    foreign_shares: Floats


def scatter_of(proteins: Iterable[PeptideAmounts]) -> Scatter:
    """How far peptides of one protein disagree, from the first few hundred that can show it."""
    tables = []
    for protein in proteins:
        tables += [part.table for part in _parts(protein) if part.table.freedom > 0]
        if len(tables) >= _TABLES_TO_LEARN_FROM:
            break
    return learn_scatter(tables)


def roll_up(
    protein: PeptideAmounts, scatter: Scatter, blocks: NDArray[np.intp] | None = None
) -> ProteinLevels:
    """The level is on the scale of the sum of the peptides, those that a sample lacks included.

    `blocks` numbers the sets of samples that the design joins, where intensities compare only
    within a plex. Parts of the protein that nothing joins are then given the same mean level.
    """
    from scipy.special import stdtrit

    count = protein.intensities.shape[1]
    statuses = np.full(count, "not_measured", dtype=object)
    levels, errors, reaches, limits = np.full((4, count), np.nan)
    block_of = np.zeros(count, dtype=np.intp) if blocks is None else blocks
    parts = sorted(_parts(protein), key=lambda part: -len(part.samples))
    fits = [_fit(part, scatter) for part in parts]
    shifts = np.array([np.logaddexp.reduce(fit.responses) for fit in fits])
    if blocks is not None and parts:
        means = np.array([fit.levels.mean() for fit in fits])
        shifts = (shifts + means).mean() - means

    anchored: set[int] = set()
    for part, fit, shift in zip(parts, fits, shifts, strict=True):
        levels[part.samples] = fit.levels + shift
        statuses[part.samples] = "uncertain"
        if (block := block_of[part.samples[0]]) in anchored:
            continue
        anchored.add(block)
        scale, freedom = scatter.moderate(fit.chi_square, part.table.freedom)
        # The level at which each peptide would reach its limit in each sample.
        ceilings = np.log(protein.limits[part.peptides]) + (shift - fit.responses)[:, None]
        limits = np.fmin(limits, np.fmin.reduce(ceilings, axis=0))
        against = (ceilings + _CONTRADICTION < levels).sum(axis=0)[part.samples]
        upheld = against <= part.table.seen.sum(axis=0)
        statuses[part.samples[upheld]] = "ok"
        errors[part.samples[upheld]] = np.sqrt(scale * fit.level_variances[upheld])
        reaches[part.samples] = stdtrit(freedom, 0.975) * errors[part.samples]

    absent = np.isnan(levels) & (protein.limits > 0).any(axis=0)
    statuses[absent] = "absent"
    lows, highs = np.where(absent, -np.inf, levels - reaches), levels + reaches
    highs[absent] = limits[absent]
    return ProteinLevels(statuses, np.exp(levels), np.exp(lows), np.exp(highs), errors)


def _fit(part: _Part, scatter: Scatter) -> TwoWayFit:
    """With the likely effect of foreign reporters added to each value's error.

    They are mostly level, so they do a level protein no harm, but fill in the low channels of one
    that differs. The more it differs, the more its purest peptides count.
    """
    variances = scatter.variances(part.table)
    fit = fit_robustly(part.table, variances)
    if not part.foreign_shares.any():
        return fit
    levels = np.exp(fit.levels)
    compression = np.log1p(part.foreign_shares * (levels.mean() / levels - 1))
    return fit_robustly(part.table, variances + compression**2)


def _parts(protein: PeptideAmounts) -> Iterator[_Part]:
    seen: np.ndarray = protein.intensities > 0
    left: Any = seen.any(axis=1)
    while left.any():
        peptides, samples = np.zeros_like(left), seen[left.argmax()]
        while ((reached := seen[:, samples].any(axis=1)) != peptides).any():
            peptides, samples = reached, seen[reached].any(axis=0)
        left &= ~peptides
        cells = np.ix_(peptides, samples)
        table = LogTable.of(protein.intensities[cells], protein.errors[cells])
        foreign = np.nan_to_num(protein.foreign_shares[cells])
        yield _Part(np.flatnonzero(peptides), np.flatnonzero(samples), table, foreign)
