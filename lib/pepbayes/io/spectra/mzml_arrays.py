"""The ways in which mzML packs an array, by their accessions in the PSI-MS vocabulary."""

from collections.abc import Callable, Mapping
from typing import Any

from numpy.typing import NDArray

from pepbayes.io.spectra import binary, numpress
from pepbayes.io.spectra.points import NO_POINTS, SpectrumFault
from pepbayes.spectrum import Floats

ZLIB, UNCOMPRESSED = "MS:1000574", "MS:1000576"

_TYPES = {"MS:1000521": "<f4", "MS:1000523": "<f8", "MS:1000519": "<i4", "MS:1000522": "<i8"}
_NUMPRESS: dict[str, Callable[[bytes], Floats]] = {
    **dict.fromkeys(["MS:1002312", "MS:1002746", "MS:1003783"], numpress.decode_linear),
    **dict.fromkeys(["MS:1002313", "MS:1002747", "MS:1003784"], numpress.decode_pic),
    **dict.fromkeys(["MS:1002314", "MS:1002748", "MS:1003785"], numpress.decode_slof),
}
_LAYOUTS = {"MS:1003781": binary.unshuffle, "MS:1003782": binary.look_up}
_WITH_ZLIB = frozenset([ZLIB, "MS:1003088", "MS:1002746", "MS:1002747", "MS:1002748"])
_WITH_ZSTD = frozenset(f"MS:{number}" for number in range(1003780, 1003786))
_COMPRESSIONS = frozenset([UNCOMPRESSED, *_WITH_ZLIB, *_WITH_ZSTD, *_NUMPRESS])


def decode_array(text: str | None, terms: Mapping[str, Any]) -> NDArray[Any]:
    """The numbers in base64 `text`; `terms` are the array's parameters by accession."""
    data = binary.from_base64(text)
    for key in terms.keys() - _COMPRESSIONS if data else ():
        if "compression" in (name := terms[key].get("name", "")):
            raise SpectrumFault(f"uses {name[:80]}; only zlib, zstd and numpress are read")
    if not _WITH_ZLIB.isdisjoint(terms):
        data = binary.from_zlib(data)
    elif data and not _WITH_ZSTD.isdisjoint(terms):
        data = binary.from_zstd(data)
    if not data:
        return NO_POINTS
    for key in terms.keys() & _NUMPRESS.keys():
        return _NUMPRESS[key](data)
    layout = next((_LAYOUTS[key] for key in _LAYOUTS if key in terms), binary.to_numbers)
    for key in terms.keys() & _TYPES.keys():
        return layout(data, _TYPES[key])
    raise SpectrumFault("does not say whether its numbers have 32 or 64 bits")
