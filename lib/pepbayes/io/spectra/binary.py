"""The base64 arrays of mzML and mzXML."""

import binascii
import zlib
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pepbayes.io import limits
from pepbayes.io.spectra.points import SpectrumFault, check_size

_MAX_BYTES = 16 * limits.MAX_PEAKS


def decode_bytes(text: str | None, *, compressed: bool) -> bytes:
    """Undo base64, then zlib. A character out of place is a fault, never skipped."""
    try:
        try:
            data = binascii.a2b_base64(text or "", strict_mode=True)
        except binascii.Error:
            data = binascii.a2b_base64("".join((text or "").split()), strict_mode=True)
    except ValueError:
        raise SpectrumFault("its base64 data are corrupt") from None
    if not (compressed and data):
        return data
    stream = zlib.decompressobj()
    try:
        data = stream.decompress(data, _MAX_BYTES + 16)
    except zlib.error:
        raise SpectrumFault("its zlib data are corrupt") from None
    check_size(len(data) // 16)
    if not stream.eof:
        raise SpectrumFault("its zlib data are cut short")
    return data


def to_numbers(data: bytes, dtype: str) -> NDArray[Any]:
    """View bytes as numbers."""
    if len(data) % np.dtype(dtype).itemsize:
        raise SpectrumFault("its binary data are cut short")
    return np.frombuffer(data, dtype)


def encode(numbers: NDArray[Any], dtype: str, *, compress: bool) -> str:
    """The inverse of `decode_bytes` and `to_numbers`."""
    data = np.asarray(numbers, dtype).tobytes()
    return binascii.b2a_base64(zlib.compress(data, 1) if compress else data, newline=False).decode()
