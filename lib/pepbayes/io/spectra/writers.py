"""mzML and mzXML as instruments' converters write them, for simulated files."""

import gzip
import io
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from typing import Any

import numpy as np
from lxml import etree
from lxml.builder import E

from pepbayes import __version__
from pepbayes.io.atomic import atomic_path
from pepbayes.io.spectra import mzml
from pepbayes.io.spectra.binary import encode
from pepbayes.io.spectra.mzml_arrays import ZLIB
from pepbayes.io.spectra.selection import scan_number
from pepbayes.io.text import AnyPath
from pepbayes.io.xml import Element
from pepbayes.spectrum import Spectrum

_FILTERS = {"ion_trap": "ITMS", "high_resolution": "FTMS"}
_ACTIVATIONS = {
    "CID": ("MS:1000133", "collision-induced dissociation"),
    "HCD": ("MS:1000422", "beam-type collision-induced dissociation"),
    "ETD": ("MS:1000598", "electron transfer dissociation"),
    "ECD": ("MS:1000250", "electron capture dissociation"),
}
_STATES = {
    True: (mzml.CENTROID, "centroid spectrum"),
    False: (mzml.PROFILE, "profile spectrum"),
    "positive": (mzml.POSITIVE, "positive scan"),
    "negative": (mzml.NEGATIVE, "negative scan"),
}
_SECONDS = {"unitCvRef": "UO", "unitAccession": "UO:0000010", "unitName": "second"}
_MZML_HEAD = f"""<mzML xmlns="http://psi.hupo.org/ms/mzml" version="1.1.0">
<cvList count="2">
<cv id="MS" fullName="PSI-MS" URI="http://purl.obolibrary.org/obo/ms.obo"/>
<cv id="UO" fullName="Unit Ontology" URI="http://purl.obolibrary.org/obo/uo.obo"/>
</cvList>
<fileDescription><fileContent/></fileDescription>
<softwareList count="1"><software id="pepbayes" version="{__version__}">
<cvParam cvRef="MS" accession="MS:1000799" name="custom unreleased software tool" value="pepbayes"/>
</software></softwareList>
<instrumentConfigurationList count="1"><instrumentConfiguration id="simulated">
<cvParam cvRef="MS" accession="MS:1000031" name="instrument model"/>
</instrumentConfiguration></instrumentConfigurationList>
<dataProcessingList count="1"><dataProcessing id="writing">
<processingMethod order="1" softwareRef="pepbayes">
<cvParam cvRef="MS" accession="MS:1000544" name="Conversion to mzML"/>
</processingMethod></dataProcessing></dataProcessingList>
<run id="run" defaultInstrumentConfigurationRef="simulated">
<spectrumList count="{{count}}" defaultDataProcessingRef="writing">
"""
_MZXML_HEAD = f"""<mzXML xmlns="http://sashimi.sourceforge.net/schema_revision/mzXML_3.2">
<msRun scanCount="{{count}}">
<parentFile fileName="simulated" fileType="processedData" fileSha1="{"0" * 40}"/>
<dataProcessing><software type="conversion" name="pepbayes" version="{__version__}"/>
</dataProcessing>
"""


def write_mzml(path: AnyPath, spectra: Iterable[Spectrum]) -> None:
    """64-bit m/z and 32-bit intensities; gzipped if the name ends in `.gz`.

    Scans are numbered by `Spectrum.scans`, or else by their position from 1.
    """
    spectra = list(spectra)
    with _open(path) as file:
        file.write(_MZML_HEAD.format(count=len(spectra)))
        for index, spectrum in enumerate(spectra):
            file.write(_text(_mzml_spectrum(spectrum, index)))
        file.write("</spectrumList>\n</run>\n</mzML>\n")


def write_mzxml(path: AnyPath, spectra: Iterable[Spectrum]) -> None:
    """64-bit points; otherwise as `write_mzml`. The format has no titles."""
    spectra = list(spectra)
    with _open(path) as file:
        file.write(_MZXML_HEAD.format(count=len(spectra)))
        for index, spectrum in enumerate(spectra):
            file.write(_text(_mzxml_scan(spectrum, index)))
        file.write("</msRun>\n</mzXML>\n")


def _mzml_spectrum(spectrum: Spectrum, index: int) -> Element:
    scan = E.scan()
    if spectrum.retention_time is not None:
        scan.append(_term(mzml.START_TIME, "scan start time", spectrum.retention_time))
        scan[0].attrib.update(_SECONDS)
    if spectrum.analyzer:
        scan.append(_term(mzml.FILTER, "filter string", _FILTERS[spectrum.analyzer]))
    if spectrum.faims_voltage is not None:
        scan.append(_term(mzml.FAIMS_VOLTAGE, "FAIMS compensation voltage", spectrum.faims_voltage))
    if windows := [_scan_window(*window) for window in spectrum.scan_windows]:
        scan.append(E.scanWindowList(*windows, count=str(len(windows))))
    precursors = [_precursor(spectrum)] if spectrum.precursor_mz else []
    for mz in spectrum.selected_mz[1:]:
        precursors.append(_precursor(replace(spectrum, precursor_mz=mz, isolation_target=mz)))
    states = (spectrum.centroided, spectrum.polarity)
    return E.spectrum(
        _attributes(
            index=index,
            id=f"scan={_number(spectrum, index)}",
            defaultArrayLength=len(spectrum.mz),
            spotID=spectrum.spot,
        ),
        _term(mzml.MS_LEVEL, "ms level", _level(spectrum)),
        *(_term(*_STATES[state]) for state in states if state is not None),
        *([_term(mzml.TITLE, "spectrum title", spectrum.title)] if spectrum.title else []),
        *([_term(mzml.SIM, "SIM spectrum")] if spectrum.scan_mode == "SIM" else []),
        E.scanList(_term("MS:1000795", "no combination"), scan, count="1"),
        *([E.precursorList(*precursors, count=str(len(precursors)))] if precursors else []),
        E.binaryDataArrayList(
            _array(spectrum.mz, "<f8", _term(mzml.MZ_ARRAY, "m/z array")),
            _array(spectrum.intensity, "<f4", _term(mzml.INTENSITY_ARRAY, "intensity array")),
            count="2",
        ),
    )


def _scan_window(low: float, high: float) -> Element:
    return E.scanWindow(
        _term(mzml.WINDOW_LOW, "scan window lower limit", low),
        _term(mzml.WINDOW_HIGH, "scan window upper limit", high),
    )


def _precursor(spectrum: Spectrum) -> Element:
    charge = (mzml.CHARGE, "charge state")
    if len(spectrum.charges) > 1:
        charge = (mzml.POSSIBLE_CHARGE, "possible charge state")
    target, offset = spectrum.isolation_target or spectrum.precursor_mz, spectrum.isolation_offset
    window = [_term(mzml.TARGET_MZ, "isolation window target m/z", target)]
    if width := spectrum.isolation_width:
        window.append(_term(mzml.LOWER_OFFSET, "isolation window lower offset", width / 2 - offset))
        window.append(_term(mzml.UPPER_OFFSET, "isolation window upper offset", width / 2 + offset))
    ion = E.selectedIon(
        _term(mzml.SELECTED_MZ, "selected ion m/z", spectrum.precursor_mz),
        *(_term(*charge, value) for value in spectrum.charges),
    )
    methods = ["ETD", "HCD"] if spectrum.activation == "EThcD" else [spectrum.activation]
    return E.precursor(
        _attributes(spectrumRef=spectrum.parent_id),
        E.isolationWindow(*window),
        E.selectedIonList(ion, count="1"),
        E.activation(*(_term(*_ACTIVATIONS[name]) for name in methods if name in _ACTIVATIONS)),
    )


def _array(values: Any, dtype: str, kind: Element) -> Element:
    text = encode(values, dtype) if len(values) else ""
    size = ("MS:1000523", "64-bit float") if dtype == "<f8" else ("MS:1000521", "32-bit float")
    terms = _term(*size), _term(ZLIB, "zlib compression"), kind
    return E.binaryDataArray(*terms, E.binary(text), encodedLength=str(len(text)))


def _mzxml_scan(spectrum: Spectrum, index: int) -> Element:
    time = spectrum.retention_time
    scan = E.scan(
        _attributes(
            num=_number(spectrum, index),
            msLevel=_level(spectrum),
            peaksCount=len(spectrum.mz),
            polarity={"positive": "+", "negative": "-"}.get(spectrum.polarity or ""),
            centroided=None if spectrum.centroided is None else int(spectrum.centroided),
            retentionTime=None if time is None else f"PT{time}S",
            filterLine=_FILTERS.get(spectrum.analyzer or ""),
        )
    )
    if spectrum.precursor_mz:
        charges = "precursorCharge" if len(spectrum.charges) == 1 else "possibleCharges"
        attributes = _attributes(
            precursorScanNum=spectrum.parent_id.rpartition("=")[2],
            precursorIntensity=0,
            windowWideness=spectrum.isolation_width,
            activationMethod=spectrum.activation,
            **{charges: ",".join(map(str, spectrum.charges))},
        )
        scan.append(E.precursorMz(str(spectrum.precursor_mz), attributes))
    if spectrum.spot:
        scan.append(E.maldi(plateID="1", spotID=spectrum.spot))
    text = encode(np.column_stack([spectrum.mz, spectrum.intensity]), ">f8")
    layout = {"precision": "64", "byteOrder": "network", "contentType": "m/z-int"}
    packed = str(len(text.rstrip("=")) * 3 // 4)
    scan.append(E.peaks(text, layout, compressionType="zlib", compressedLen=packed))
    return scan


def _term(accession: str, name: str, value: object = None) -> Element:
    return E.cvParam(_attributes(cvRef="MS", accession=accession, name=name, value=value))


def _attributes(**values: object) -> dict[str, str]:
    return {name: str(value) for name, value in values.items() if value not in (None, "")}


def _number(spectrum: Spectrum, index: int) -> int:
    return scan_number(spectrum) if spectrum.scans else index + 1


def _level(spectrum: Spectrum) -> int:
    return spectrum.ms_level or (2 if spectrum.precursor_mz else 1)


def _text(element: Element) -> str:
    return etree.tostring(element, encoding="unicode", pretty_print=True)


@contextmanager
def _open(path: AnyPath) -> Iterator[io.TextIOWrapper]:
    with ExitStack() as stack:
        file: Any = stack.enter_context(open(stack.enter_context(atomic_path(path)), "wb"))
        if str(path).endswith(".gz"):
            file = stack.enter_context(gzip.GzipFile("", "wb", 1, file, mtime=0))
        text = stack.enter_context(io.TextIOWrapper(file, encoding="utf-8", newline="\n"))
        text.write('<?xml version="1.0" encoding="utf-8"?>\n')
        yield text
