"""mzML 1.1, indexed or not. Terms are matched by their accession in the PSI-MS vocabulary."""

import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pepbayes.io.spectra import binary, instruments, numpress, scans
from pepbayes.io.spectra.points import SpectrumFault, clean_points
from pepbayes.io.text import AnyPath
from pepbayes.io.xml import Element, read_elements
from pepbayes.spectrum import Floats, Spectrum

MS_LEVEL, MS1_SPECTRUM = "MS:1000511", "MS:1000579"
CENTROID, PROFILE = "MS:1000127", "MS:1000128"
POSITIVE, NEGATIVE = "MS:1000130", "MS:1000129"
TITLE, PEAK_LIST_SCANS, FILTER = "MS:1000796", "MS:1000797", "MS:1000512"
START_TIME = "MS:1000016"
SELECTED_MZ, OLD_MZ, CHARGE, POSSIBLE_CHARGE = (
    "MS:1000744",
    "MS:1000040",
    "MS:1000041",
    "MS:1000633",
)
TARGET_MZ, LOWER_OFFSET, UPPER_OFFSET = "MS:1000827", "MS:1000828", "MS:1000829"
MZ_ARRAY, INTENSITY_ARRAY = "MS:1000514", "MS:1000515"
ZLIB, UNCOMPRESSED = "MS:1000574", "MS:1000576"
ACTIVATIONS = {
    "MS:1000133": "CID",
    "MS:1002472": "CID",
    "MS:1000422": "HCD",
    "MS:1002481": "HCD",
    "MS:1002678": "HCD",
    "MS:1000598": "ETD",
    "MS:1003182": "ETD",
    "MS:1000250": "ECD",
    "MS:1002631": "EThcD",
    "MS:1003246": "UVPD",
    "MS:1003294": "EAD",
    "MS:1000262": "IRMPD",
    "MS:1000599": "PQD",
    "MS:1000135": "PSD",
}

_TYPES = {"MS:1000521": "<f4", "MS:1000523": "<f8", "MS:1000519": "<i4", "MS:1000522": "<i8"}
_NUMPRESS = {
    "MS:1002312": numpress.decode_linear,
    "MS:1002313": numpress.decode_pic,
    "MS:1002314": numpress.decode_slof,
    "MS:1002746": numpress.decode_linear,
    "MS:1002747": numpress.decode_pic,
    "MS:1002748": numpress.decode_slof,
}
_WITH_ZLIB = frozenset([ZLIB, "MS:1002746", "MS:1002747", "MS:1002748"])
_MOBILITY = frozenset(["MS:1002476", "MS:1002815"])  # drift time, inverse reduced mobility
_SECONDS = {
    "UO:0000031": 60,
    "MS:1000038": 60,
    "minute": 60,
    "UO:0000028": 1e-3,
    "UO:0000032": 3600,
}
_SCAN_NUMBER = re.compile(r"\b(?:scan|scanId|spectrum)=(\d+)")
_TAGS = ("referenceableParamGroup", "instrumentConfiguration", "spectrum", "chromatogram", "offset")

Terms = dict[str, Any]
"""Each term's element by its accession; a user's parameter by its name."""


@dataclass
class _Header:
    groups: dict[str, Terms] = field(default_factory=dict)
    configurations: dict[str, tuple[str, str]] = field(default_factory=dict)
    analyzers: dict[str, instruments.Analyzer] = field(default_factory=dict)

    def terms(self, element: Element) -> Terms:
        """Those at any depth, and in the groups referred to. Of a repeated term, the first."""
        found: Terms = {}
        for term in element.iter("{*}cvParam", "{*}userParam", "{*}referenceableParamGroupRef"):
            if key := term.get("accession") or term.get("name"):
                found.setdefault(key, term)
            else:
                found = self.groups.get(term.get("ref"), {}) | found
        return found

    def add(self, tag: str, element: Element) -> None:
        terms = self.terms(element)
        if tag == "referenceableParamGroup":
            self.groups[element.get("id")] = {key: dict(term.attrib) for key, term in terms.items()}
            return
        last = [self.terms(analyzer) for analyzer in element.iter("{*}analyzer")][-1:]
        self.configurations[element.get("id")] = (_names(terms), " ".join(map(_names, last)))
        self.analyzers = instruments.analyzers(self.configurations)


def read_mzml(path: AnyPath, ms_levels: Collection[int] | None = None) -> Iterator[Spectrum]:
    """Stream the spectra. Those of other levels come without their points, which saves time."""
    header = _Header()
    with scans.naming_the_scan(path) as position:
        for tag, element in read_elements(path, _TAGS):
            if tag == "spectrum":
                position.advance(element.get("id", ""))
                yield _spectrum(element, position.index, header, ms_levels)
            elif tag in _TAGS[:2]:
                header.add(tag, element)


def _spectrum(
    element: Element, index: int, header: _Header, ms_levels: Collection[int] | None
) -> Spectrum:
    terms = header.terms(element)

    def text(key: str) -> str:
        return terms[key].get("value", "") if key in terms else ""

    def number(key: str) -> float | None:
        return scans.number(terms[key].get("value")) if key in terms else None

    precursor_mz = number(SELECTED_MZ) or number(OLD_MZ) or number(TARGET_MZ)
    level = scans.level(text(MS_LEVEL)) or (2 if precursor_mz and MS1_SPECTRUM not in terms else 1)
    centroided = True if CENTROID in terms else False if PROFILE in terms else None
    mz = intensity = np.empty(0)
    if ms_levels is None or level in ms_levels:
        mz, intensity = _points(element, header, drop_zeros=bool(centroided))
    filter_line = text(FILTER) or text("filter string")
    native_id = element.get("id", "")
    scan_number = _SCAN_NUMBER.search(native_id)
    return Spectrum(
        mz,
        intensity,
        precursor_mz=precursor_mz or None,
        charges=scans.charges([text(CHARGE)]) or _possible_charges(element),
        index=index,
        native_id=native_id,
        title=text(TITLE),
        scans=scan_number[1] if scan_number else text(PEAK_LIST_SCANS),
        ms_level=level,
        retention_time=_seconds(terms.get(START_TIME, {})),
        polarity="negative" if NEGATIVE in terms else "positive" if POSITIVE in terms else None,
        centroided=centroided,
        activation=instruments.activation(
            [ACTIVATIONS[key] for key in ACTIVATIONS.keys() & terms.keys()], filter_line
        ),
        analyzer=instruments.analyzer_of_filter(filter_line) or _analyzer(element, header),
        isolation_width=(number(LOWER_OFFSET) or 0) + (number(UPPER_OFFSET) or 0) or None,
        ion_mobility=not _MOBILITY.isdisjoint(terms) and _is_one_of_a_frame(native_id),
        spot=element.get("spotID", ""),
    )


def _points(element: Element, header: _Header, *, drop_zeros: bool) -> tuple[Floats, Floats]:
    arrays = {}
    for array in element.iter("{*}binaryDataArray"):
        terms = header.terms(array)
        for kind in (MZ_ARRAY, INTENSITY_ARRAY):
            if kind in terms:
                arrays[kind] = values = _decode(array.findtext("{*}binary"), terms)
                stated = scans.number(array.get("arrayLength", element.get("defaultArrayLength")))
                if stated and len(values) != stated:
                    raise SpectrumFault(f"holds {len(values)} points but declares {stated:.0f}")
    if MZ_ARRAY not in arrays and "MS:1000617" in header.terms(element):
        arrays = {}  # a UV detector's spectrum, by wavelength
    mz, intensity = (arrays.get(kind, np.empty(0)) for kind in (MZ_ARRAY, INTENSITY_ARRAY))
    return clean_points(mz, intensity, drop_zeros=drop_zeros)


def _decode(text: str | None, terms: Terms) -> NDArray[Any]:
    data = binary.decode_bytes(text, compressed=not _WITH_ZLIB.isdisjoint(terms))
    if not data:
        return np.empty(0)
    for key, term in terms.items():
        if key in _NUMPRESS:
            return _NUMPRESS[key](data)
        if key not in (ZLIB, UNCOMPRESSED) and "compression" in term.get("name", ""):
            raise SpectrumFault(f"uses {term.get('name')[:80]}; only zlib and numpress are read")
    for key, dtype in _TYPES.items():
        if key in terms:
            return binary.to_numbers(data, dtype)
    raise SpectrumFault("does not say whether its numbers have 32 or 64 bits")


def _possible_charges(element: Element) -> tuple[int, ...]:
    terms = (term for ion in element.iter("{*}selectedIon") for term in ion)
    return scans.charges(t.get("value") for t in terms if t.get("accession") == POSSIBLE_CHARGE)


def _seconds(term: Any) -> float | None:
    if (time := scans.number(term.get("value"))) is None:
        return None
    return time * _SECONDS.get(term.get("unitAccession") or term.get("unitName"), 1)


def _analyzer(element: Element, header: _Header) -> instruments.Analyzer:
    if len(header.analyzers) < 2:
        return next(iter(header.analyzers.values()), None)
    named = [scan.get("instrumentConfigurationRef") for scan in element.iter("{*}scan")]
    named += [run.get("defaultInstrumentConfigurationRef") for run in element.iterancestors()]
    return header.analyzers.get(next(filter(None, named), ""))


def _is_one_of_a_frame(native_id: str) -> bool:
    """Converters keep the mobility of scans that they merged, but name those `merged=`."""
    return "merged=" not in native_id and native_id.count("=") > 1


def _names(terms: Terms) -> str:
    return " ".join(term.get("name", "") for term in terms.values())
