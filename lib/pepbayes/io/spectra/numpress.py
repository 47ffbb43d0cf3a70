"""MS-Numpress decoding (Teleman et al., Numerical compression schemes for proteomics mass
spectrometry data, 2014).

The reference C++ decoder ends the whole process on corrupt data, so this one is ours.
"""

import struct

import numpy as np
from numpy.typing import NDArray

from pepbayes.io.spectra.binary import to_numbers
from pepbayes.io.spectra.points import SpectrumFault, check_size
from pepbayes.spectrum import Floats

_CORRUPT = "its numpress data are corrupt"


def decode_linear(data: bytes) -> Floats:
    """Two fixed-point values, then each next one's distance from the line through the last two."""
    scale = _scale(data)
    first = to_numbers(data[8:16], "<u4").astype(np.int64)
    if len(first) < 2:
        return first / scale
    residuals = _integers(data[16:]).astype(np.int32)
    steps = np.cumsum(np.concatenate([np.diff(first), residuals]))
    return np.cumsum(np.concatenate([first[:1], steps])) / scale


def decode_pic(data: bytes) -> Floats:
    """Counts, rounded to integers."""
    return _integers(data).astype(np.float64)


def decode_slof(data: bytes) -> Floats:
    """Fixed-point logarithms of one more than each value."""
    with np.errstate(over="ignore"):
        return np.expm1(to_numbers(data[8:], "<u2") / _scale(data))


def _scale(data: bytes) -> float:
    if len(data) < 8:
        raise SpectrumFault(_CORRUPT)
    (scale,) = struct.unpack(">d", data[:8])
    if len(data) > 8 and not scale > 1e-9:
        raise SpectrumFault(_CORRUPT)
    return float(scale) or 1.0


def _integers(data: bytes) -> NDArray[np.uint32]:
    """Each is a half byte that counts its leading zeros (or, above 8, ones), then the rest."""
    check_size(len(data) // 5)
    packed = np.frombuffer(data, np.uint8)
    halves = np.column_stack([packed >> 4, packed & 15]).ravel()
    digits = np.where(halves <= 8, 8 - halves, 16 - halves)
    starts = _starts((digits + 1).tobytes(), padded=bool(len(halves)) and halves[-1] == 0)
    digits, halves = digits[starts], np.concatenate([halves, np.zeros(8, np.uint8)])
    filler = np.where(halves[starts] > 8, 15, 0)
    values = np.zeros(len(starts), np.uint32)
    for place in range(8):
        digit = np.where(place < digits, halves[starts + 1 + place], filler)
        values |= digit.astype(np.uint32) << np.uint32(4 * place)
    return values


def _starts(lengths: bytes, *, padded: bool) -> NDArray[np.intp]:
    is_start, position, end = bytearray(len(lengths)), 0, len(lengths) - padded
    while position < end:
        is_start[position] = 1
        position += lengths[position]
    if position > len(lengths):
        raise SpectrumFault(_CORRUPT)
    check_size(is_start.count(1))
    return np.flatnonzero(np.frombuffer(is_start, np.uint8))
