"""Elements of mzIdentML, and the terms of the PSI-MS vocabulary that they use."""

import re

from lxml import etree
from lxml.builder import E

from pepbayes.chemistry.modifications import Modification
from pepbayes.io.xml import Element

_TERMS = {
    "de novo search": 1001010,
    "ms-ms search": 1001083,
    "no special processing": 1002495,
    "parent mass type mono": 1001211,
    "fragment mass type mono": 1001256,
    "search tolerance plus value": 1001412,
    "search tolerance minus value": 1001413,
    "modification specificity peptide N-term": 1001189,
    "modification specificity peptide C-term": 1001190,
    "unknown modification": 1001460,
    "unspecific cleavage": 1001956,
    "FASTA format": 1001348,
    "mzML format": 1000584,
    "ISB mzXML format": 1000566,
    "Mascot MGF format": 1001062,
    "mass spectrometer file format": 1000560,
    "mzML unique identifier": 1001530,
    "scan number only nativeID format": 1000776,
    "multiple peak list nativeID format": 1000774,
    "spectrum title": 1000796,
    "scan start time": 1000016,
    "search engine specific score": 1001153,
    "PSM-level probability": 1002357,
    "PSM-level q-value": 1002354,
    "PSM-level local FDR": 1002351,
    "protein description": 1001088,
    "leading protein": 1002401,
    "group representative": 1002403,
    "sequence coverage": 1001093,
    "protein group-level q-value": 1002373,
    "protein group passes threshold": 1002415,
    "count of identified proteins": 1002404,
}
_UNITS = {
    "ppm": ("UO:0000169", "parts per million"),
    "Da": ("UO:0000221", "dalton"),
    "s": ("UO:0000010", "second"),
}
_NOT_IN_XML = re.compile("[\x00-\x1f\ufffe\uffff]")


def modification_term(modification: Modification) -> Element:
    if not modification.accession:
        return term("unknown modification", modification.name)
    accession = f"UNIMOD:{modification.accession}"
    return E.cvParam(cvRef="UNIMOD", accession=accession, name=modification.name)


def term(name: str, value: object = None, unit: str | None = None) -> Element:
    param = element(
        "cvParam", cvRef="PSI-MS", accession=f"MS:{_TERMS[name]}", name=name, value=value
    )
    if unit:
        param.attrib.update(
            {"unitCvRef": "UO", "unitAccession": _UNITS[unit][0], "unitName": _UNITS[unit][1]}
        )
    return param


def element(tag: str, /, *children: Element, **attributes: object) -> Element:
    """With attributes of any type; `None` is left out."""
    given = {name: _text(value) for name, value in attributes.items() if value is not None}
    return E(tag, given, *children)


def _text(value: object) -> str:
    return str(value).lower() if isinstance(value, bool) else _NOT_IN_XML.sub(" ", str(value))


def serialise(part: Element) -> str:
    return etree.tostring(part, encoding="unicode") + "\n"
