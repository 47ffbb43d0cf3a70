"""The m/z values at which an ion is followed through a run, and what the scans hold there."""

import math
from typing import NamedTuple

import numpy as np

from pepbayes.chemistry.ions import Ion
from pepbayes.chemistry.tolerance import Tolerance
from pepbayes.jit import kernel
from pepbayes.quantification.lc.sweep import Places, Points, Stretch
from pepbayes.spectrum import Floats

BEFORE, BETWEEN = -2, -1
"""The last two probes are guards, where the ion itself has nothing. A peak one isotope before its
first betrays a lighter ion, and one half an isotope after its tallest an ion of twice the charge.
"""

_ISOTOPE_DA = 1.003355
_RESOLVED_DA = 0.4
_MOST_LINES, _LEAST_SHARE = 4, 0.1


class Probes(NamedTuple):
    """An ion's tallest isotope peaks, the tallest first, and then the two guards."""

    mz: Floats
    abundance: Floats
    """Of the isotope peaks, as shares of the whole envelope."""
    spacing: float
    before_gain: float
    """How much of the tallest line a lighter ion makes, for each unit of its peak at `BEFORE`."""

    @staticmethod
    def of(ion: Ion) -> "Probes":
        pattern, spacing = ion.pattern(_RESOLVED_DA), _ISOTOPE_DA / abs(ion.charge)
        mz, abundance = np.array(pattern.masses), np.array(pattern.abundances)
        first = int(np.argmax(abundance > 0.02 * abundance.max()))
        order = np.argsort(-abundance, kind="stable")
        count = np.clip((abundance > _LEAST_SHARE * abundance.max()).sum(), 2, _MOST_LINES)
        lines, tallest = np.resize(order, count), order[0]
        guards = [mz[first] - spacing, mz[tallest] + spacing / 2]
        gain = np.append(abundance, 0.0)[tallest + 1] / abundance[first]
        return Probes(np.append(mz[lines], guards), abundance[lines], spacing, float(gain))

    @property
    def lines(self) -> Floats:
        return self.mz[:BEFORE]

    def shifted(self, daltons: float) -> "Probes":
        return self._replace(mz=self.mz + daltons * self.spacing / _ISOTOPE_DA)


class Accuracy(NamedTuple):
    """Of a run's m/z values."""

    tolerance: Tolerance
    offset_ppm: float = 0.0
    """Measured less true."""
    deviation_ppm: float = math.nan
    """Of sound peaks about that, if it is known."""


class Chromatograms(NamedTuple):
    """Of one ion."""

    heights: Floats
    """One row a probe, one column a scan."""
    errors: Floats
    """Of the tallest line's m/z in each scan, as a share of the tolerance."""
    reach: float
    """The tolerance, in m/z."""


def extract(stretch: Stretch, probes: Probes, accuracy: Accuracy) -> Chromatograms:
    """All that lies within the tolerance of each probe, in each scan."""
    reach = min(accuracy.tolerance.daltons(probes.mz[0]), probes.spacing / 2)
    centres = probes.mz * (1 + 1e-6 * accuracy.offset_ppm)
    return Chromatograms(*_extract(stretch.block.points, stretch.places, centres, reach), reach)


@kernel
def _extract(
    points: Points, places: Places, centres: Floats, reach: float
) -> tuple[Floats, Floats]:
    """The probes lie close together, so one search a scan finds the few points that they share."""
    heights, errors = np.zeros((len(centres), len(places))), np.zeros(len(places))
    low, high = centres.min() - reach, centres.max() + reach
    for column, scan in enumerate(places):
        first, end = points.starts[scan], points.starts[scan + 1]
        for point in range(first + np.searchsorted(points.mz[first:end], low), end):
            if points.mz[point] > high:
                break
            for probe in range(len(centres)):
                error = (points.mz[point] - centres[probe]) / reach
                if abs(error) <= 1:
                    heights[probe, column] += points.intensity[point]
                    errors[column] += points.intensity[point] * error if probe == 0 else 0.0
        if heights[0, column] > 0:
            errors[column] /= heights[0, column]
    return heights, errors
