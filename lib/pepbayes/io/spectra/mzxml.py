"""mzXML 2 and 3, whose scans may be nested in their parents."""

import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field

from pepbayes.io.spectra import binary, instruments, scans
from pepbayes.io.spectra.lineage import Lineage
from pepbayes.io.spectra.points import NO_POINTS, BadValue, SpectrumFault, clean_points
from pepbayes.io.text import AnyPath, excerpt
from pepbayes.io.xml import Element, read_elements
from pepbayes.spectrum import Floats, Spectrum

_DURATION = re.compile(r"(-?)P(?:([\d.,]+)D)?T?(?:([\d.,]+)H)?(?:([\d.,]+)M)?(?:([\d.,eE+-]+)S)?")
_TAGS = ("msInstrument", "dataProcessing", "scan", "offset")


@dataclass
class _Header:
    centroided: bool | None = None
    configurations: dict[str, tuple[str, str]] = field(default_factory=dict)
    analyzers: dict[str, instruments.Analyzer] = field(default_factory=dict)

    def add_instrument(self, element: Element) -> None:
        model = _child(element, "msModel").get("value", "")
        analyzer = _child(element, "msMassAnalyzer").get("value", "")
        key = element.get("msInstrumentID") or element.get("id", "")
        self.configurations[key] = (model, analyzer)
        self.analyzers = instruments.analyzers(self.configurations)


def read_mzxml(path: AnyPath, ms_levels: Collection[int] | None = None) -> Iterator[Spectrum]:
    """Stream the spectra. Those of other levels come without their points, which saves time."""
    header, lineage, unread = _Header(), Lineage(), None
    with scans.naming_the_scan(path) as position:
        for tag, element in read_elements(path, _TAGS, starts=True):
            if tag in ("<scan", "scan"):
                # A scan's own content is complete once it closes, or one nested in it opens.
                if unread is not None:
                    position.advance(f"scan={unread.get('num', position.index + 2)}")
                    yield _spectrum(unread, position, header, lineage, ms_levels)
                unread = element if tag == "<scan" else None
            elif tag == "msInstrument":
                header.add_instrument(element)
            elif tag == "dataProcessing":
                header.centroided = header.centroided or _flag(element.get("centroided"))


def _spectrum(
    scan: Element,
    position: scans.Position,
    header: _Header,
    lineage: Lineage,
    ms_levels: Collection[int] | None,
) -> Spectrum:
    summary = instruments.parse_filter(scan.get("filterLine", ""))
    precursors = list(scan.iterchildren("{*}precursorMz"))
    level = scans.level(scan.get("msLevel"))
    if level and level > 2:
        precursors = _last_stage(precursors, level, lineage, summary)
    selected_mz = tuple(filter(None, (scans.number(each.text) for each in precursors)))
    precursor = precursors[0] if precursors else {}
    level = level or (2 if selected_mz else 1)
    centroided = _flag(scan.get("centroided"))
    if centroided is None and level > 1:  # the file's flag is set if any level was centroided
        centroided = header.centroided
    mz, intensity, fault = NO_POINTS, NO_POINTS, ""
    if ms_levels is None or level in ms_levels:
        one_curve = centroided is False or (centroided is None and level == 1)
        try:
            mz, intensity = clean_points(
                *_points(scan), drop_zeros=bool(centroided), one_curve=one_curve
            )
        except BadValue as error:
            fault = str(error)
    polarity, parent = scan.get("polarity"), precursor.get("precursorScanNum")
    methods = precursor.get("activationMethod", "").replace("+SA", "").split("+")
    analyzer = header.analyzers.get(scan.get("msInstrumentID", ""))
    if len(header.analyzers) == 1:
        (analyzer,) = header.analyzers.values()
    low, high = (scans.number(scan.get(name)) or 0 for name in ("startMz", "endMz"))
    voltage = scans.number(scan.get("compensationVoltage"))
    spectrum = Spectrum(
        mz,
        intensity,
        precursor_mz=selected_mz[0] if selected_mz else None,
        charges=scans.charges([precursor.get("precursorCharge")])
        or scans.charges(precursor.get("possibleCharges", "").split(",")),
        index=position.index,
        native_id=position.name,
        scans=scan.get("num", ""),
        ms_level=level,
        retention_time=_seconds(scan.get("retentionTime", "").strip()),
        polarity="negative" if polarity == "-" else "positive" if polarity == "+" else None,
        centroided=centroided,
        activation=instruments.activation([*filter(None, methods), *summary.methods]),
        analyzer=summary.analyzer or analyzer,
        isolation_width=scans.number(precursor.get("windowWideness")) or None,
        spot=_child(scan, "maldi").get("spotID", ""),
        fault=fault,
        parent_id=f"scan={parent}" if parent and parent != "0" else "",
        selected_mz=selected_mz if len(selected_mz) > 1 else (),
        isolation_target=summary.stages_mz[-1] if summary.stages_mz else None,
        scan_windows=summary.scan_windows or (((low, high),) if low < high else ()),
        scan_mode=summary.scan_mode or ("SIM" if scan.get("scanType") == "SIM" else ""),
        faims_voltage=summary.faims_voltage if voltage is None else voltage,
    )
    return lineage.with_parent(spectrum, summary.stages_mz)


def _last_stage(
    precursors: list[Element], level: int, lineage: Lineage, summary: instruments.Filter
) -> list[Element]:
    last = [
        each
        for each in precursors
        if not lineage.is_earlier_stage(
            level,
            f"scan={each.get('precursorScanNum')}",
            scans.number(each.text),
            summary.stages_mz,
        )
    ]
    return last or precursors


def _points(scan: Element) -> tuple[Floats, Floats]:
    stated = scans.number(scan.get("peaksCount"))
    arrays = {"m/z": NO_POINTS, "intensity": NO_POINTS}
    for peaks in scan.iterchildren("{*}peaks") if stated != 0 else ():
        data = binary.from_base64(peaks.text)
        if peaks.get("compressionType") == "zlib":
            data = binary.from_zlib(data)
        order = "<" if peaks.get("byteOrder") == "little" else ">"
        values = binary.to_numbers(data, order + ("f8" if peaks.get("precision") == "64" else "f4"))
        content = peaks.get("contentType") or peaks.get("pairOrder", "m/z-int")
        if content == "m/z-int":
            arrays = {"m/z": values[::2], "intensity": values[1::2]}
        elif content == "m/z ruler":
            raise SpectrumFault("uses an m/z ruler, which is not read")
        else:
            arrays[content] = values
    if stated and len(arrays["m/z"]) != stated:
        raise SpectrumFault(f"holds {len(arrays['m/z'])} points but declares {stated:.0f}")
    return arrays["m/z"], arrays["intensity"]


def _seconds(duration: str) -> float | None:
    if not (match := _DURATION.fullmatch(duration)):
        try:
            return scans.number(duration)
        except SpectrumFault:
            raise SpectrumFault(f"{excerpt(duration)} is not a retention time") from None
    parts = zip(match.groups()[1:], (86400, 3600, 60, 1), strict=True)
    seconds = sum((scans.number(part) or 0.0) * unit for part, unit in parts)
    return -seconds if match[1] else seconds


def _child(element: Element, tag: str) -> Element:
    """The first child of this name, or something with no attributes."""
    return next(element.iterchildren("{*}" + tag), {})


def _flag(text: str | None) -> bool | None:
    return None if text is None else text.strip().lower() in ("1", "true")
