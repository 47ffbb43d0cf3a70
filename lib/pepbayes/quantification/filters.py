"""Filters along the m/z axis."""

import numpy as np

from pepbayes.jit import kernel
from pepbayes.spectrum import Floats


def correlate(rows: Floats, correlation: float) -> Floats:
    """Each row times the AR(1) correlation matrix, in linear time."""
    product = np.empty(rows.shape)
    _correlate(np.ascontiguousarray(rows), float(correlation), product)
    return product


def running_max(values: Floats, reach: int) -> Floats:
    """The largest value within `reach` points of each point."""
    largest = values.copy()
    _running_max(values, reach, largest)
    return largest


@kernel
def _correlate(rows: Floats, correlation: float, product: Floats) -> None:
    for row in range(rows.shape[0]):
        carried = 0.0
        for point in range(rows.shape[1]):
            carried = rows[row, point] + correlation * carried
            product[row, point] = carried
        carried = 0.0
        for point in range(rows.shape[1] - 1, -1, -1):
            product[row, point] += carried
            carried = correlation * (carried + rows[row, point])


@kernel
def _running_max(values: Floats, reach: int, largest: Floats) -> None:
    for point in range(len(values)):
        for near in range(max(point - reach, 0), min(point + reach + 1, len(values))):
            if values[near] > largest[point]:
                largest[point] = values[near]
