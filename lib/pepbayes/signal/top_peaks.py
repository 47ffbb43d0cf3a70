"""Keep the most intense peaks."""

import numpy as np

from pepbayes.spectrum import Spectrum


def keep_top_peaks(spectrum: Spectrum, count: int, window_da: float | None = None) -> Spectrum:
    """Keep the `count` strongest peaks, overall or in each window. Ties go to the lower m/z."""
    if spectrum.mz.size <= count:
        return spectrum
    window = spectrum.mz // window_da if window_da else np.zeros(spectrum.mz.size)
    order = np.lexsort((-spectrum.intensity, window))
    rank_in_window = np.arange(order.size) - np.searchsorted(window, window)
    kept = np.sort(order[rank_in_window < count])
    return spectrum.with_peaks(spectrum.mz[kept], spectrum.intensity[kept])
