"""The base64 arrays of mzML and mzXML."""

import binascii
import zlib
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pepbayes.io import limits
from pepbayes.io.spectra.points import SpectrumFault, check_size

_MAX_BYTES = 16 * limits.MAX_PEAKS


def from_base64(text: str | None) -> bytes:
    """A character out of place is a fault, never skipped."""
    try:
        try:
            return binascii.a2b_base64(text or "", strict_mode=True)
        except binascii.Error:
            return binascii.a2b_base64("".join((text or "").split()), strict_mode=True)
    except ValueError:
        raise SpectrumFault("its base64 data are corrupt") from None


def from_zlib(data: bytes) -> bytes:
    """Unpack, up to the limit of a spectrum's size."""
    stream = zlib.decompressobj()
    try:
        unpacked = stream.decompress(data, _MAX_BYTES + 16)
    except zlib.error:
        raise SpectrumFault("its zlib data are corrupt") from None
    check_size(len(unpacked) // 16)
    if data and not stream.eof:
        raise SpectrumFault("its zlib data are cut short")
    return unpacked


def from_zstd(data: bytes) -> bytes:
    """Unpack, up to the limit of a spectrum's size."""
    import pyarrow as pa

    stream, unpacked = pa.CompressedInputStream(pa.BufferReader(data), "zstd"), bytearray()
    try:
        while piece := stream.read(1 << 16):
            unpacked += piece
            check_size(len(unpacked) // 16)
    except OSError:
        raise SpectrumFault("its zstd data are corrupt") from None
    return bytes(unpacked)


def to_numbers(data: bytes, dtype: str) -> NDArray[Any]:
    """View bytes as numbers."""
    if len(data) % np.dtype(dtype).itemsize:
        raise SpectrumFault("its binary data are cut short")
    return np.frombuffer(data, dtype)


def unshuffle(data: bytes, dtype: str) -> NDArray[Any]:
    """Numbers stored as all their first bytes, then all their second bytes, and so on."""
    planes = to_numbers(data, dtype).view(np.uint8).reshape(np.dtype(dtype).itemsize, -1)
    return to_numbers(planes.T.tobytes(), dtype)


def look_up(data: bytes, dtype: str) -> NDArray[Any]:
    """Numbers stored as a shuffled dictionary of values, then shuffled indices into it."""
    try:
        indices_start, entries = to_numbers(data[:16], "<u8").tolist()
        indices = unshuffle(data[indices_start:], np.min_scalar_type(entries).str)
        return unshuffle(data[16:indices_start], dtype)[indices]
    except (ValueError, IndexError):
        raise SpectrumFault("its dictionary of values is corrupt") from None


def encode(numbers: NDArray[Any], dtype: str) -> str:
    """Numbers as zlib data in base64."""
    data = zlib.compress(np.asarray(numbers, dtype).tobytes(), 1)
    return binascii.b2a_base64(data, newline=False).decode()
