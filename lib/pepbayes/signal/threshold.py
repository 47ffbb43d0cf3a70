"""The intensity threshold of Lewis et al., "Peptide Refinement Using a Stochastic Search"."""

import numpy as np

from pepbayes.spectrum import Floats, Spectrum


def threshold_peaks(
    spectrum: Spectrum,
    percentile: float = 75.0,
    window_da: float = 100.0,
    constant_weight: float = 0.5,
) -> Spectrum:
    """Keep the peaks that reach a weighted mean of a constant and a moving percentile.

    The moving one spares the weak peaks at either end of the spectrum. It has one value for each
    integer m/z, from the peaks in a window centred there. The paper removes the precursor first.
    """
    if not spectrum.mz.size:
        return spectrum
    centres, centre_of_peak = np.unique(np.round(spectrum.mz), return_inverse=True)
    reach_da = max(window_da / 2, 0.5)
    starts = np.searchsorted(spectrum.mz, centres - reach_da, side="left")
    ends = np.searchsorted(spectrum.mz, centres + reach_da, side="right")
    windows = map(slice, starts.tolist(), ends.tolist())
    moving = np.array([_percentile(spectrum.intensity[each], percentile) for each in windows])
    threshold = moving + constant_weight * (_percentile(spectrum.intensity, percentile) - moving)
    kept = spectrum.intensity >= threshold[centre_of_peak]
    return spectrum.with_peaks(spectrum.mz[kept], spectrum.intensity[kept])


def _percentile(values: Floats, percentile: float) -> float:
    """As `np.percentile`, whose overhead would be most of the filter's time."""
    ordered = np.sort(values)
    below, fraction = divmod(percentile / 100 * (ordered.size - 1), 1)
    low, high = ordered[int(below)], ordered[min(int(below) + 1, ordered.size - 1)]
    return float(low + fraction * (high - low))
