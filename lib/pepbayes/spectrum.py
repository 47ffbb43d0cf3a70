"""The spectrum type that every reader returns and every method takes."""

import hashlib
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]


class Reading(NamedTuple):
    """One way to read a precursor, once its file has been recalibrated."""

    mz: float
    """Of the monoisotopic peak, corrected."""
    charge: int
    error_ppm: float
    """The scale of the error that is left."""
    probability: float
    """That this is the right one of the spectrum's readings, before its fragments are seen."""


@dataclass(frozen=True, slots=True, eq=False)
class Spectrum:
    """Peaks or profile points by ascending m/z, with what the file says of them.

    What the file does not say is `None` or empty.
    """

    mz: Floats
    intensity: Floats
    precursor_mz: float | None = None
    charges: tuple[int, ...] = ()
    """The precursor's possible charges, without sign."""
    index: int = 0
    """Position among all the spectra of its file, from 0."""
    native_id: str = ""
    title: str = ""
    scans: str = ""
    ms_level: int | None = None
    retention_time: float | None = None
    """Seconds."""
    polarity: Literal["positive", "negative"] | None = None
    centroided: bool | None = None
    activation: str = ""
    """`CID`, `HCD`, `ETD`, `ECD`, `EThcD`, `UVPD`, or another name as the file gives it."""
    analyzer: Literal["ion_trap", "high_resolution"] | None = None
    isolation_width: float | None = None
    """The whole window, in m/z."""
    ion_mobility: bool = False
    """Whether this is one of a frame's mobility scans, not yet merged."""
    spot: str = ""
    """Position on a MALDI plate."""
    label: str = ""
    """The known peptide of a labelled spectrum, in ProForma."""
    readings: tuple[Reading, ...] = ()
    """What recalibration made of the precursor. A search takes these over what the file says."""

    def with_peaks(self, mz: Floats, intensity: Floats) -> Self:
        """The same spectrum with other peaks."""
        return replace(self, mz=mz, intensity=intensity)

    def random_stream(self, seed: int) -> np.random.Generator:
        """A generator fixed by the seed and the peaks, whatever file or chunk holds them."""
        digest = hashlib.blake2b(self.mz.astype("<f4").tobytes(), digest_size=16).digest()
        return np.random.default_rng([seed, int.from_bytes(digest, "little")])
