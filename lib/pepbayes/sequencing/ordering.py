"""Sorting for kernels."""

import numpy as np
from numpy.typing import NDArray

from pepbayes.jit import kernel
from pepbayes.spectrum import Floats


@kernel
def ascending(values: Floats) -> NDArray[np.int64]:
    """The places of the values from the least up; equal ones keep their order.

    It sorts by buckets, and then by insertion. For masses and scores, which are spread about
    evenly, that is several times as fast as numba's own sort.
    """
    count, low, high = len(values), np.inf, -np.inf
    for value in values:
        low, high = min(low, value), max(high, value)
    buckets, starts = np.empty(count, np.int64), np.zeros(count + 1, np.int64)
    for place in range(count):
        share = (values[place] - low) / (high - low)
        buckets[place] = int(share * (count - 1)) if share > 0 else 0
        starts[buckets[place] + 1] += 1
    for bucket in range(count):
        starts[bucket + 1] += starts[bucket]
    order = np.empty(count, np.int64)
    for place in range(count):
        order[starts[buckets[place]]] = place
        starts[buckets[place]] += 1
    for rank in range(1, count):
        place = order[rank]
        while rank > 0 and values[order[rank - 1]] > values[place]:
            order[rank], rank = order[rank - 1], rank - 1
        order[rank] = place
    return order
