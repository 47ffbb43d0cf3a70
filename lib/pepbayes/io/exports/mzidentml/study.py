"""The sections of mzIdentML that say what was searched, and how."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import quote

from lxml.builder import E

from pepbayes.chemistry.enzymes import parse_enzyme
from pepbayes.chemistry.modifications import ModificationRule
from pepbayes.chemistry.tolerance import Tolerance
from pepbayes.config.search import Acquisition
from pepbayes.io.exports.mzidentml.terms import element, modification_term, term
from pepbayes.io.xml import Element

_FILE_FORMATS = {
    ".mzml": ("mzML format", "mzML unique identifier"),
    ".mzxml": ("ISB mzXML format", "scan number only nativeID format"),
    ".mgf": ("Mascot MGF format", "multiple peak list nativeID format"),
}


class SearchRecord(NamedTuple):
    """What the file says beside the matches."""

    runs: Mapping[str, Path]
    """The path of each file, by its name in the rows."""
    search: Acquisition
    max_q_value: float
    fasta_files: Sequence[str]
    has_reference: bool
    holders: Mapping[str, Sequence[str]]
    """The accessions of each peptide, by its ProForma."""
    groups: Sequence[Mapping[str, Any]]
    """Rows of the table `proteins`."""


def analyses(runs: Mapping[str, str], study: SearchRecord) -> Element:
    section = E.AnalysisCollection(
        E.SpectrumIdentification(
            *(E.InputSpectra(spectraData_ref=run) for run in runs.values()),
            E.SearchDatabaseRef(searchDatabase_ref="database"),
            id="search",
            spectrumIdentificationProtocol_ref="search_protocol",
            spectrumIdentificationList_ref="matches",
        )
    )
    if study.groups:
        section.append(
            E.ProteinDetection(
                E.InputSpectrumIdentifications(spectrumIdentificationList_ref="matches"),
                id="grouping",
                proteinDetectionList_ref="proteins",
                proteinDetectionProtocol_ref="grouping_protocol",
            )
        )
    return section


def protocols(study: SearchRecord) -> Element:
    search = study.search
    plain = ("no special processing", "parent mass type mono", "fragment mass type mono")
    modifications = [
        *(_searched(rule, fixed=True) for rule in search.fixed_modifications),
        *(_searched(rule, fixed=False) for rule in search.variable_modifications),
    ]
    enzyme = parse_enzyme(search.enzyme)
    cleavage = E.userParam(name=enzyme.name) if enzyme else term("unspecific cleavage")
    tolerances = {"Fragment": search.fragment_tolerance, "Parent": search.precursor_tolerance}
    section = E.AnalysisProtocolCollection(
        E.SpectrumIdentificationProtocol(
            E.SearchType(term("ms-ms search" if study.has_reference else "de novo search")),
            E.AdditionalSearchParams(*map(term, plain)),
            *([E.ModificationParams(*modifications)] if modifications else []),
            E.Enzymes(E.Enzyme(E.EnzymeName(cleavage), id="enzyme")),
            *(_tolerance(kind, given) for kind, given in tolerances.items() if given),
            E.Threshold(term("PSM-level q-value", study.max_q_value)),
            id="search_protocol",
            analysisSoftware_ref="software",
        )
    )
    if study.groups:
        section.append(
            E.ProteinDetectionProtocol(
                E.Threshold(term("protein group-level q-value", study.max_q_value)),
                id="grouping_protocol",
                analysisSoftware_ref="software",
            )
        )
    return section


def _searched(rule: ModificationRule, *, fixed: bool) -> Element:
    specificity = f"modification specificity peptide {rule.terminus}-term"
    return element(
        "SearchModification",
        *([E.SpecificityRules(term(specificity))] if rule.terminus else []),
        modification_term(rule.modification),
        fixedMod=fixed,
        massDelta=round(rule.modification.mass, 6),
        residues=" ".join(rule.residues) or ".",
    )


def _tolerance(kind: str, tolerance: Tolerance) -> Element:
    sides = (f"search tolerance {side} value" for side in ("plus", "minus"))
    return E(f"{kind}Tolerance", *(term(side, tolerance.value, tolerance.unit) for side in sides))


def inputs(runs: Mapping[str, str], study: SearchRecord) -> Element:
    database = ", ".join(study.fasta_files) or "none"
    section = E.Inputs(
        element(
            "SearchDatabase",
            E.FileFormat(term("FASTA format")),
            E.DatabaseName(element("userParam", name=database)),
            id="database",
            location=quote(study.fasta_files[0]) if study.fasta_files else "none",
        )
    )
    for name, path in study.runs.items():
        suffix = Path(path.name.lower().removesuffix(".gz")).suffix
        unknown = ("mass spectrometer file format", "mzML unique identifier")
        file_format, identifiers = _FILE_FORMATS.get(suffix, unknown)
        section.append(
            element(
                "SpectraData",
                E.FileFormat(term(file_format)),
                E.SpectrumIDFormat(term(identifiers)),
                id=runs[name],
                name=name,
                location=path.resolve().as_uri(),
            )
        )
    return section
