"""MS2 spectra of two precursors that were isolated together."""

import numpy as np

from pepbayes.spectrum import Spectrum


def mix(first: Spectrum, second: Spectrum, share: float) -> Spectrum:
    """The first, with the peaks of the second at a share of their height."""
    order = np.argsort(mz := np.concatenate([first.mz, second.mz]))
    intensity = np.concatenate([first.intensity, share * second.intensity])
    return first.with_peaks(mz[order], intensity[order])
