"""Each label is partly heavier or lighter than it should be, and so shows in other channels."""

from collections.abc import Iterable, Sequence

import numpy as np

from pepbayes.chemistry.elements import ISOTOPE_SPACING
from pepbayes.chemistry.reporters import Impurity, Kit
from pepbayes.quantification.reporters.ions import ReporterReader, ReporterRegion
from pepbayes.spectrum import Floats

_HEAVY_PER_CARBON = 0.0108
"""13C over 12C, in nature."""
_PAIR_MATCH_MZ, _LONE_MATCH_MZ = 0.002, 0.1
_STRONGEST_SHARE = 0.1


def mixing_matrix(kit: Kit, impurities: Iterable[Impurity]) -> Floats:
    """The share of each label, a column, that is seen in each channel, a row."""
    mixing, totals = np.eye(len(kit.channels)), np.ones(len(kit.channels))
    for impurity in impurities:
        source = kit.names.index(impurity.channel)
        totals[source] += impurity.share
        if (lands := _channel_at(kit, kit.channels[source].mz + impurity.shift_mz)) is not None:
            mixing[lands, source] += impurity.share
    return mixing / totals


def unmix(heights: Floats, mixing: Floats) -> Floats:
    """The amounts of the labels, none negative, that best give each row of heights."""
    from scipy.optimize import nnls

    amounts: np.ndarray = np.linalg.solve(mixing, heights.T).T
    for row in np.flatnonzero((amounts < 0).any(axis=1)):
        amounts[row] = nnls(mixing, heights[row])[0]
    return amounts


def natural_impurities(reader: ReporterReader, regions: Sequence[ReporterRegion]) -> list[Impurity]:
    """The largest impurity, natural 13C, as far as this run shows it.

    Only part of it passes the isolation window, since it makes the precursor heavier too. How much
    is read off the isotope peaks that fall where the kit has no channel.
    """
    kit = reader.kit
    probes = [
        channel
        for channel in kit.channels
        if channel.light_carbons and _channel_at(kit, channel.mz + ISOTOPE_SPACING) is None
    ]
    expected = reader.heights(regions, (channel.mz for channel in probes))
    expected = expected @ [_HEAVY_PER_CARBON * channel.light_carbons for channel in probes]
    seen = reader.heights(regions, (each.mz + ISOTOPE_SPACING for each in probes)).sum(axis=1)
    if not expected.any():
        return []
    strong = expected >= np.quantile(expected[expected > 0], 1 - _STRONGEST_SHARE)
    passed = min(float(np.median(seen[strong] / expected[strong])), 1.0)
    return [
        Impurity(channel.name, ISOTOPE_SPACING, passed * _HEAVY_PER_CARBON * channel.light_carbons)
        for channel in kit.channels
        if passed
    ]


def _channel_at(kit: Kit, mz: float) -> int | None:
    reach = _PAIR_MATCH_MZ if kit.has_close_pairs else _LONE_MATCH_MZ
    return next((at for at, each in enumerate(kit.channels) if abs(each.mz - mz) < reach), None)
