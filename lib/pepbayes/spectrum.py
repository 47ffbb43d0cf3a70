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
    """`CID`, `HCD`, `ETD`, `ECD`, `EAD`, `EThcD`, `UVPD`, or another name as the file gives it."""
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
    other_scans_before: int = 0
    """Where `index` counts MS2 scans alone, how many scans it has passed over."""
    fault: str = ""
    """Why the spectrum could not be read, such as a NaN. It then has no points."""
    parent_id: str = ""
    """The `native_id` of the scan, one level down, in which the precursor was picked."""
    selected_mz: tuple[float, ...] = ()
    """Every precursor's m/z, if there are several: the notches of an SPS scan, say."""
    isolation_target: float | None = None
    """The m/z that was aimed at. `precursor_mz` may be a lighter isotope of it."""
    isolation_offset: float = 0.0
    """From the target to the middle of the window, in m/z."""
    scan_windows: tuple[tuple[float, float], ...] = ()
    """The m/z ranges that were measured; some converters give the range of the points."""
    scan_mode: str = ""
    """What sets a series of scans apart: `SIM`, Waters' `function=2`, Sciex's `experiment=2`."""
    faims_voltage: float | None = None
    """The compensation voltage."""
    mobility: float | None = None
    """Drift time in milliseconds, or inverse reduced mobility, as the instrument measures it."""

    @property
    def isolation_window(self) -> tuple[float, float] | None:
        """The lowest and the highest m/z that were let through."""
        target = self.isolation_target or self.precursor_mz
        if not (target and self.isolation_width):
            return None
        middle = target + self.isolation_offset
        return middle - self.isolation_width / 2, middle + self.isolation_width / 2

    @property
    def series(self) -> tuple[object, ...]:
        """Equal for scans whose intensities compare, within their `scan_windows`."""
        return self.ms_level, self.polarity, self.analyzer, self.scan_mode, self.faims_voltage

    def with_peaks(self, mz: Floats, intensity: Floats) -> Self:
        """The same spectrum with other peaks."""
        return replace(self, mz=mz, intensity=intensity)

    def random_stream(self, seed: int) -> np.random.Generator:
        """A generator fixed by the seed and the peaks, whatever file or chunk holds them."""
        return np.random.default_rng([seed, self._fingerprint()])

    def restart_stream(self, rng: np.random.Generator, seed: int) -> None:
        """Fix a `default_rng` likewise, where making a new one would take too long."""
        state = {"state": self._fingerprint(), "inc": _digest(b"%d" % seed) | 1}
        unused = {"has_uint32": 0, "uinteger": 0}
        rng.bit_generator.state = {"bit_generator": "PCG64", "state": state, **unused}

    def _fingerprint(self) -> int:
        return _digest(self.mz.astype("<f4").tobytes())


def _digest(data: bytes) -> int:
    return int.from_bytes(hashlib.blake2b(data, digest_size=16).digest(), "little")
