"""mzML 1.1, indexed or not. Terms are matched by their accession in the PSI-MS vocabulary."""

import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from typing import Any

from pepbayes.errors import InputError
from pepbayes.io.spectra import instruments, scans
from pepbayes.io.spectra.lineage import Lineage
from pepbayes.io.spectra.mzml_arrays import decode_array
from pepbayes.io.spectra.points import NO_POINTS, BadValue, SpectrumFault, clean_points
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
WINDOW_LOW, WINDOW_HIGH = "MS:1000501", "MS:1000500"
SIM, FAIMS_VOLTAGE, SELEXION_VOLTAGE = "MS:1000582", "MS:1001581", "MS:1003371"
DRIFT_TIME, INVERSE_MOBILITY = "MS:1002476", "MS:1002815"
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

_SECONDS = {
    "UO:0000031": 60,
    "MS:1000038": 60,
    "minute": 60,
    "UO:0000028": 1e-3,
    "UO:0000032": 3600,
}
_SCAN_NUMBER = re.compile(r"\b(?:scan|scanId|spectrum)=(\d+)")
_SERIES = re.compile(r"\b(?:function|experiment)=\d+")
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
    header, lineage, chromatograms = _Header(), Lineage(), 0
    with scans.naming_the_scan(path) as position:
        for tag, element in read_elements(path, _TAGS):
            if tag == "spectrum":
                position.advance(element.get("id", ""))
                yield _spectrum(element, position.index, header, lineage, ms_levels)
            elif tag in _TAGS[:2]:
                header.add(tag, element)
            chromatograms += tag == "chromatogram"
    if chromatograms and position.index < 0:
        raise InputError(
            f"holds {chromatograms:,} chromatogram{'s' * (chromatograms > 1)} and no spectra",
            file=path,
            remedy="Give a run with full scans; the transitions of SRM or MRM cannot be used",
        )


def _spectrum(
    element: Element,
    index: int,
    header: _Header,
    lineage: Lineage,
    ms_levels: Collection[int] | None,
) -> Spectrum:
    terms, native_id = header.terms(element), element.get("id", "")
    has_precursor = _precursor_mz(terms) and MS1_SPECTRUM not in terms
    level = scans.level(_text(terms, MS_LEVEL)) or (2 if has_precursor else 1)
    summary = instruments.parse_filter(_text(terms, FILTER) or _text(terms, "filter string"))
    precursors = _last_stage(element, level, header, lineage, summary)
    ion = header.terms(precursors[0]) if precursors and level > 2 else terms
    centroided = True if CENTROID in terms else False if PROFILE in terms else None
    mz, intensity, fault = NO_POINTS, NO_POINTS, ""
    if ms_levels is None or level in ms_levels:
        try:
            mz, intensity = _points(element, header, centroided)
        except BadValue as error:
            fault = str(error)
    scan_number = _SCAN_NUMBER.search(native_id)
    width, offset = _isolation(ion)
    mobility = _number(terms, DRIFT_TIME, INVERSE_MOBILITY)
    voltage = _number(terms, FAIMS_VOLTAGE, SELEXION_VOLTAGE)
    spectrum = Spectrum(
        mz,
        intensity,
        precursor_mz=_precursor_mz(ion),
        charges=scans.charges([_text(ion, CHARGE)]) or _possible_charges(element),
        index=index,
        native_id=native_id,
        title=_text(terms, TITLE),
        scans=scan_number[1] if scan_number else _text(terms, PEAK_LIST_SCANS),
        ms_level=level,
        retention_time=_seconds(terms.get(START_TIME, {})),
        polarity="negative" if NEGATIVE in terms else "positive" if POSITIVE in terms else None,
        centroided=centroided,
        activation=instruments.activation(
            [ACTIVATIONS[key] for key in ACTIVATIONS.keys() & ion.keys()] + summary.methods
        ),
        analyzer=summary.analyzer or _analyzer(element, header),
        isolation_width=width,
        ion_mobility=mobility is not None and _is_one_of_a_frame(native_id),
        spot=element.get("spotID", ""),
        fault=fault,
        parent_id=precursors[0].get("spectrumRef", "") if precursors else "",
        selected_mz=_selected_mz(precursors, header),
        isolation_target=_number(ion, TARGET_MZ) or None,
        isolation_offset=offset,
        scan_windows=summary.scan_windows or _scan_windows(element, header),
        scan_mode=summary.scan_mode
        or " ".join(_SERIES.findall(native_id) + ["SIM"] * (SIM in terms)),
        faims_voltage=summary.faims_voltage if voltage is None else voltage,
        mobility=mobility,
    )
    return lineage.with_parent(spectrum, summary.stages_mz)


def _text(terms: Terms, key: str) -> str:
    return terms[key].get("value", "") if key in terms else ""


def _number(terms: Terms, *keys: str) -> float | None:
    """Of the first of these terms that is there."""
    for key in keys:
        if key in terms:
            return scans.number(terms[key].get("value"))
    return None


def _precursor_mz(terms: Terms) -> float | None:
    return (
        _number(terms, SELECTED_MZ) or _number(terms, OLD_MZ) or _number(terms, TARGET_MZ) or None
    )


def _last_stage(
    element: Element, level: int, header: _Header, lineage: Lineage, summary: instruments.Filter
) -> list[Element]:
    """The precursors picked in the parent scan."""
    precursors = list(element.iter("{*}precursor"))
    if level < 3 or len(precursors) < 2:
        return precursors

    def is_earlier(precursor: Element) -> bool:
        terms = header.terms(precursor)
        if picked_at := scans.level(_text(terms, "ms level")):
            return picked_at < level - 1
        source, target = precursor.get("spectrumRef"), _number(terms, TARGET_MZ, SELECTED_MZ)
        return lineage.is_earlier_stage(level, source, target, summary.stages_mz)

    return [each for each in precursors if not is_earlier(each)] or precursors


def _selected_mz(precursors: list[Element], header: _Header) -> tuple[float, ...]:
    ions = [ion for each in precursors for ion in list(each.iter("{*}selectedIon")) or [each]]
    if len(ions) < 2:
        return ()
    found = tuple(dict.fromkeys(filter(None, (_precursor_mz(header.terms(ion)) for ion in ions))))
    return found if len(found) > 1 else ()


def _isolation(terms: Terms) -> tuple[float | None, float]:
    """The window's width, and the distance from its target to its middle."""
    below, above = (abs(_number(terms, key) or 0) for key in (LOWER_OFFSET, UPPER_OFFSET))
    target = _number(terms, TARGET_MZ) or _precursor_mz(terms) or 0
    if 0.9 * target < below < above < 1.1 * target:  # Proteome Discoverer writes the bounds
        below, above = target - below, above - target
    return below + above or None, (above - below) / 2


def _scan_windows(element: Element, header: _Header) -> tuple[tuple[float, float], ...]:
    windows = map(header.terms, element.iter("{*}scanWindow"))
    limits = ((_number(each, WINDOW_LOW) or 0, _number(each, WINDOW_HIGH) or 0) for each in windows)
    return tuple(dict.fromkeys((low, high) for low, high in limits if low < high))


def _points(element: Element, header: _Header, centroided: bool | None) -> tuple[Floats, Floats]:
    arrays, merged = {}, "merged=" in element.get("id", "")
    for array in element.iter("{*}binaryDataArray"):
        terms = header.terms(array)
        if not (kinds := terms.keys() & {MZ_ARRAY, INTENSITY_ARRAY}):
            merged |= "mobility" in _names(terms)
            continue
        arrays[kinds.pop()] = values = decode_array(array.findtext("{*}binary"), terms)
        stated = scans.number(array.get("arrayLength", element.get("defaultArrayLength")))
        if stated and len(values) != stated:
            raise SpectrumFault(f"holds {len(values)} points but declares {stated:.0f}")
    if MZ_ARRAY not in arrays and "MS:1000617" in header.terms(element):
        arrays = {}  # a UV detector's spectrum, by wavelength
    mz, intensity = (arrays.get(kind, NO_POINTS) for kind in (MZ_ARRAY, INTENSITY_ARRAY))
    one_curve = centroided is False and not merged
    return clean_points(mz, intensity, drop_zeros=bool(centroided), one_curve=one_curve)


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
