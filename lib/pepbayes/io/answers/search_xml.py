"""Search results in XML: pepXML, mzIdentML and OpenMS's idXML.

pyteomics reads pepXML. The other two refer back to lists of proteins, which it looks up by
seeking, slowly in a gzipped file; and for mzIdentML it fetches the ontology from the network, and
fails on a term that its copy lacks. So those are streamed through lxml.
"""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from lxml import etree

from pepbayes.chemistry.elements import to_mz
from pepbayes.errors import InputError
from pepbayes.io.answers.answer import (
    Answer,
    Candidate,
    are_decoys,
    optional_integer,
    optional_number,
    position_in,
    scan_number,
    split_title,
)
from pepbayes.io.answers.notation import SITE_MASSES, PeptideNotation
from pepbayes.io.answers.scores import meaning, with_scores
from pepbayes.io.numbers import is_number, parse_number
from pepbayes.io.text import AnyPath, open_bytes
from pepbayes.io.xml import Element, read_elements

_TITLE, _SCANS = ("MS:1000796", "MS:1001416"), ("MS:1001115", "MS:1000797")
_TIME = ("MS:1000016", "MS:1000894", "MS:1001114")
_MZID_TAGS = (
    *("DBSequence", "Peptide", "PeptideEvidence", "SpectraData"),
    *("SpectrumIdentificationResult", "ProteinAmbiguityGroup"),
)


def read_pepxml(path: AnyPath, notation: PeptideNotation) -> Iterator[Answer]:
    """One answer a hit."""
    from pyteomics import auxiliary, pepxml

    for _ in read_elements(path, ["spectrum_query"]):
        pass  # a quick pass holds the file to our limits, and finds where it is broken
    faults = (
        etree.Error,
        auxiliary.PyteomicsError,
        LookupError,
        TypeError,
        ValueError,
        AttributeError,
    )
    with open_bytes(path) as file:
        try:
            for query in pepxml.PepXML(file, use_index=False, read_schema=False):
                for result in query.get("search_result", [query]):
                    for hit in result.get("search_hit", ()):
                        with notation.reading(path, f"spectrum {query.get('spectrum')}"):
                            yield _pepxml_hit(query, hit, notation)
        except faults as error:
            cause = f"is not sound pepXML ({str(error)[:80]})"
            raise InputError(cause, file=path, remedy="Give it as the tool wrote it") from None


def _pepxml_hit(
    query: Mapping[str, Any], hit: Mapping[str, Any], notation: PeptideNotation
) -> Answer:
    sites, charge = f"n{hit['peptide']}c", query.get("assumed_charge")
    placed = [  # its masses include the residue or the terminus
        (each["position"], f"{each['mass'] - SITE_MASSES.get(sites[each['position']], 0):+.5f}")
        for each in hit["modifications"]
    ]
    proteins = tuple(each["protein"].partition(" ")[0] for each in hit.get("proteins", ()))
    native_id = query.get("spectrumNativeID", "")
    answer = Answer(
        (Candidate(notation.place(hit["peptide"], placed), charge or None),),
        run=split_title(query.get("spectrum", ""))[0],
        native_id=native_id,
        scan=query.get("start_scan"),
        title=native_id or query.get("spectrum", ""),
        retention_time=query.get("retention_time_sec"),
        precursor_mz=to_mz(query["precursor_neutral_mass"], charge) if charge else None,
        rank=hit["hit_rank"] or 1,
        proteins=proteins,
        decoy=are_decoys(proteins),
    )
    analyses = reversed(hit.get("analysis_result", ()))  # iProphet refines PeptideProphet
    results = (each.get(f"{each['analysis']}_result", {}) for each in analyses)
    scores = [("probability", each.get("probability")) for each in results]
    scores += hit.get("search_score", {}).items()
    return with_scores(answer, (score for score in scores if isinstance(score[1], float)))


def read_mzidentml(path: AnyPath, notation: PeptideNotation) -> Iterator[Answer]:
    """One answer a `SpectrumIdentificationItem`."""
    accessions: dict[str, str] = {}
    peptides: dict[str, tuple[str, list[tuple[int, str]]]] = {}
    evidence: dict[str, tuple[str, bool]] = {}
    runs: dict[str, str] = {}
    for tag, element in read_elements(path, _MZID_TAGS):
        key = element.get("id")
        place = f"line {element.sourceline}"
        with notation.reading(path, place):
            if tag == "DBSequence":
                accessions[key] = element.get("accession", "")
            elif tag == "Peptide":
                peptides[key] = _mzid_peptide(element)
            elif tag == "PeptideEvidence":
                accession = accessions.get(element.get("dBSequence_ref"), "")
                evidence[key] = accession, element.get("isDecoy") in ("true", "1")
            elif tag == "SpectraData":
                runs[key] = element.get("location") or element.get("name", key)
        for item in element.iterchildren("{*}SpectrumIdentificationItem"):
            with notation.reading(path, place):
                peptide = notation.place(*peptides.get(item.get("peptide_ref"), ("", [])))
                references = item.iterchildren("{*}PeptideEvidenceRef")
                sources = [evidence.get(each.get("peptideEvidence_ref")) for each in references]
                proteins = tuple(dict.fromkeys(name for name, _ in filter(None, sources)))
                flagged = bool(proteins) and all(decoy for _, decoy in filter(None, sources))
                answer = replace(
                    _mzid_spectrum(element, item),
                    candidates=(Candidate(peptide, _charge(item.get("chargeState", ""))),),
                    run=runs.get(element.get("spectraData_ref"), ""),
                    rank=optional_integer(item.get("rank", "")) or 1,
                    proteins=proteins,
                    decoy=flagged or are_decoys(proteins),
                    rejected=item.get("passThreshold") in ("false", "0"),
                )
                yield with_scores(answer, _numbers(item, "cvParam") + _numbers(item, "userParam"))


def _mzid_peptide(element: Element) -> tuple[str, list[tuple[int, str]]]:
    letters = list((element.findtext("{*}PeptideSequence") or "").strip())
    for change in element.iterchildren("{*}SubstitutionModification"):
        if 0 < (at := optional_integer(change.get("location", "")) or 0) <= len(letters):
            letters[at - 1] = change.get("replacementResidue", "X")
    placed = []
    for each in element.iterchildren("{*}Modification"):
        terms = [term.get("accession", "") for term in each.iterchildren("{*}cvParam")]
        mass = optional_number(each.get("monoisotopicMassDelta", ""))
        named = next((term for term in terms if term.startswith(("UNIMOD:", "MOD:"))), "?")
        position = optional_integer(each.get("location", ""))
        synonyms = named if mass is None else f"{named}|{mass:+.5f}"
        placed.append((-1 if position is None else position, synonyms))
    return "".join(letters), placed


def _mzid_spectrum(result: Element, item: Element) -> Answer:
    terms: dict[str, Element] = {
        t.get("accession"): t for e in (item, result) for t in e.iterchildren("{*}cvParam")
    }

    def first(keys: tuple[str, ...]) -> Element:
        return next((terms[key] for key in keys if key in terms), {})

    title, scans, time = map(first, (_TITLE, _SCANS, _TIME))
    native_id = result.get("spectrumID", "")
    in_minutes = time.get("unitAccession") == "UO:0000031" or time.get("unitName") == "minute"
    value = time.get("value", "")
    return Answer(
        (),
        native_id=native_id,
        scan=scan_number(scans.get("value") or native_id),
        position=position_in(native_id),
        title=title.get("value", ""),
        retention_time=parse_number(value) * (60 if in_minutes else 1)
        if is_number(value)
        else None,
        precursor_mz=optional_number(item.get("experimentalMassToCharge", "")),
    )


def read_idxml(path: AnyPath, notation: PeptideNotation) -> Iterator[Answer]:
    """One answer a `PeptideHit`."""
    accessions: dict[str, str] = {}
    runs: list[str] = []
    tags = ("ProteinHit", "ProteinIdentification", "PeptideIdentification")
    for tag, element in read_elements(path, tags):
        notes = _notes(element)
        if tag == "ProteinHit":
            accessions[element.get("id")] = element.get("accession", "")
        elif tag == "ProteinIdentification":
            runs = notes.get("spectra_data", "").strip("[]").split(",")
        name = element.get("score_type", "")
        if meaning(name) in ("", "score"):
            higher_is_better = element.get("higher_score_better") != "false"
            name = "score" if higher_is_better else "expect"
        native_id = element.get("spectrum_reference") or notes.get("spectrum_reference", "")
        for rank, hit in enumerate(_ranked(element), 1):
            with notation.reading(path, f"line {hit.sourceline}"):
                file = optional_integer(notes.get("id_merge_index", "")) or 0
                proteins = tuple(accessions.get(p, p) for p in hit.get("protein_refs", "").split())
                peptide = notation.parse(hit.get("sequence", ""))
                answer = Answer(
                    (Candidate(peptide, _charge(hit.get("charge", ""))),),
                    run="".join(runs[file : file + 1]).strip(),
                    native_id=native_id,
                    scan=scan_number(native_id),
                    position=position_in(native_id),
                    retention_time=optional_number(element.get("RT", "")),
                    precursor_mz=optional_number(element.get("MZ", "")),
                    rank=rank,
                    proteins=proteins,
                    decoy=_notes(hit).get("target_decoy") == "decoy" or are_decoys(proteins),
                )
                q_values = [s for s in _numbers(hit, "UserParam") if meaning(s[0]) == "q_value"]
                yield with_scores(
                    answer, [(name, optional_number(hit.get("score", ""))), *q_values]
                )


def _ranked(identification: Element) -> list[Element]:
    sign = 1 if identification.get("higher_score_better") == "false" else -1
    hits = identification.iterchildren("{*}PeptideHit")
    return sorted(
        hits, key=lambda h: sign * parse_number(s) if is_number(s := h.get("score", "")) else 0
    )


def _notes(element: Element) -> dict[str, str]:
    return {
        each.get("name"): each.get("value", "") for each in element.iterchildren("{*}UserParam")
    }


def _numbers(element: Element, tag: str) -> list[tuple[str, float | None]]:
    pairs = ((t.get("name", ""), t.get("value", "")) for t in element.iterchildren("{*}" + tag))
    return [(name, parse_number(value)) for name, value in pairs if is_number(value)]


def _charge(text: str) -> int | None:
    return abs(optional_integer(text) or 0) or None


READERS = {"msms_pipeline_analysis": read_pepxml, "MzIdentML": read_mzidentml, "IdXML": read_idxml}
"""By the name of the root element."""
