"""Write peptides and protein groups as mzIdentML 1.2.

Readers expect a protein for every peptide, so a de novo peptide that none holds is its own.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from itertools import groupby
from pathlib import Path
from typing import Any

from lxml.builder import E

from pepbayes import __version__
from pepbayes.chemistry.elements import to_mz
from pepbayes.chemistry.modifications import Modification
from pepbayes.chemistry.proforma import Peptide
from pepbayes.io.atomic import atomic_path
from pepbayes.io.exports.mzidentml.study import SearchRecord, analyses, inputs, protocols
from pepbayes.io.exports.mzidentml.terms import element, modification_term, serialise, term
from pepbayes.io.mztab import spectrum_reference
from pepbayes.io.sequenced import AssignedPeptide
from pepbayes.io.xml import Element

Row = Mapping[str, Any]

_HEAD = f"""<?xml version="1.0" encoding="UTF-8"?>
<MzIdentML xmlns="http://psidev.info/psi/pi/mzIdentML/1.2" id="pepbayes" version="1.2.0">
<cvList>
<cv id="PSI-MS" fullName="PSI-MS" uri="http://purl.obolibrary.org/obo/ms.obo"/>
<cv id="UNIMOD" fullName="UNIMOD" uri="http://www.unimod.org/obo/unimod.obo"/>
<cv id="UO" fullName="Unit Ontology" uri="http://purl.obolibrary.org/obo/uo.obo"/>
</cvList>
<AnalysisSoftwareList><AnalysisSoftware id="software" name="pepbayes" version="{__version__}">
<SoftwareName><cvParam cvRef="PSI-MS" accession="MS:1000799" name="custom unreleased software tool"
value="pepbayes"/></SoftwareName></AnalysisSoftware></AnalysisSoftwareList>
"""


class _Register:
    """Gives peptides, proteins and their pairs an ID each, as they turn up."""

    def __init__(self, study: SearchRecord) -> None:
        self._holders = study.holders
        self.groups = {group["accession"]: group for group in study.groups}
        self.peptides: dict[str, tuple[str, AssignedPeptide]] = {}
        self.proteins: dict[str, str] = {}
        self.support: dict[str, dict[str, list[str]]] = defaultdict(lambda: defaultdict(list))
        """For each accession and each of its evidences: the confident matches."""

    def add(self, item: str, match: AssignedPeptide) -> None:
        self.peptides.setdefault(match.row["peptide"], (f"pep{len(self.peptides)}", match))
        for accession in self.accessions(match):
            self.proteins.setdefault(accession, f"db{len(self.proteins)}")
            if match.row["confident"]:
                self.support[accession][self.evidence(match, accession)].append(item)

    def accessions(self, match: AssignedPeptide) -> Sequence[str]:
        return self._holders.get(match.row["peptide"]) or [f"de_novo_{match.peptide.sequence}"]

    def peptide(self, match: AssignedPeptide) -> str:
        return self.peptides[match.row["peptide"]][0]

    def evidence(self, match: AssignedPeptide, accession: str) -> str:
        return f"{self.peptide(match)}_{self.proteins[accession]}"


def write_mzidentml(
    path: Path, study: SearchRecord, read: Callable[[], Iterable[AssignedPeptide]]
) -> int:
    """Stream the matches, which are `read` twice, and count them. There must be one."""
    register, count = _Register(study), 0
    for count, match in enumerate(read(), 1):
        register.add(f"item{count}", match)
    runs = {name: f"run{number}" for number, name in enumerate(study.runs)}
    parts: list[str | Iterable[Element]] = [
        _HEAD + "<SequenceCollection>\n",
        _sequences(register),
        "</SequenceCollection>\n",
        [analyses(runs, study), protocols(study)],
        "<DataCollection>\n",
        [inputs(runs, study)],
        '<AnalysisData>\n<SpectrumIdentificationList id="matches">\n',
        _results(read(), runs, register),
        "</SpectrumIdentificationList>\n",
        [_protein_list(register)] if study.groups else [],
        "</AnalysisData>\n</DataCollection>\n</MzIdentML>\n",
    ]
    with atomic_path(path) as temporary, open(temporary, "w", encoding="utf-8") as file:
        for part in parts:
            file.writelines([part] if isinstance(part, str) else map(serialise, part))
    return count


def _sequences(register: _Register) -> Iterator[Element]:
    for accession, name in register.proteins.items():
        entry = element("DBSequence", id=name, accession=accession, searchDatabase_ref="database")
        if group := register.groups.get(accession):
            entry.set("length", str(len(group["sequence"])))
            entry.append(E.Seq(group["sequence"].replace("*", "X")))
            entry.append(term("protein description", group["description"]))
        yield entry
    for name, match in register.peptides.values():
        yield E.Peptide(E.PeptideSequence(match.peptide.sequence), *_sites(match.peptide), id=name)
    for name, match in register.peptides.values():
        for accession in register.accessions(match):
            group = register.groups.get(accession)
            yield element(
                "PeptideEvidence",
                id=register.evidence(match, accession),
                peptide_ref=name,
                dBSequence_ref=register.proteins[accession],
                isDecoy=False,
                **(_place(match.in_protein, group["sequence"]) if group else {}),
            )


def _place(letters: str, protein: str) -> dict[str, Any]:
    padded = f"-{protein}-".replace("*", "-")
    start = padded.replace("I", "L").index(letters)
    end = start + len(letters) - 1
    return {"start": start, "end": end, "pre": padded[start - 1], "post": padded[end + 1]}


def _sites(peptide: Peptide) -> Iterator[Element]:
    """Location 0 is the N-terminus, and one past the last residue the C-terminus."""
    sites = _as_one(peptide.n_term), *peptide.modifications, _as_one(peptide.c_term)
    for location, carried in enumerate(sites):
        for each in carried:
            mass = round(each.mass, 6)
            yield element(
                "Modification",
                modification_term(each),
                location=location,
                monoisotopicMassDelta=mass,
            )


def _as_one(terminal: Sequence[Modification]) -> Sequence[Modification]:
    """psm_utils refuses the whole file for one terminus with two modifications."""
    if len(terminal) < 2:
        return terminal
    return [Modification.from_mass(sum(each.mass for each in terminal))]


def _results(
    matches: Iterable[AssignedPeptide], runs: Mapping[str, str], register: _Register
) -> Iterator[Element]:
    numbered = enumerate(matches, 1)
    for (file, index), found in groupby(numbered, lambda n: (n[1].row["file"], n[1].row["index"])):
        items = list(found)
        row = items[0][1].row
        result = element(
            "SpectrumIdentificationResult",
            *(_item(f"item{number}", match, register) for number, match in items),
            id=f"{runs[file]}_{index}",
            spectrumID=spectrum_reference(row),
            spectraData_ref=runs[file],
        )
        if row["title"]:
            result.append(term("spectrum title", row["title"]))
        if row["retention_time"] is not None:
            result.append(term("scan start time", row["retention_time"], "s"))
        yield result


def _item(name: str, match: AssignedPeptide, register: _Register) -> Element:
    """The peptides of a mixed spectrum are no rivals, so each has the rank 1."""
    row = match.row
    scores = {
        "search engine specific score": row["probability"],
        "PSM-level probability": row["probability"],
        "PSM-level local FDR": 1 - row["probability"],
        "PSM-level q-value": row["q_value"],
    }
    return element(
        "SpectrumIdentificationItem",
        *(
            E.PeptideEvidenceRef(peptideEvidence_ref=register.evidence(match, accession))
            for accession in register.accessions(match)
        ),
        *(term(name, f"{value:.6g}") for name, value in scores.items() if value is not None),
        *(E.userParam(name=key, value=row[key]) for key in ("origin", "change") if row[key]),
        id=name,
        peptide_ref=register.peptide(match),
        chargeState=row["charge"],
        experimentalMassToCharge=row["precursor_mz"],
        calculatedMassToCharge=round(to_mz(match.mass, row["charge"]), 6),
        rank=1,
        passThreshold=row["confident"],
    )


def _protein_list(register: _Register) -> Element:
    listed = E.ProteinDetectionList(id="proteins")
    for number, group in enumerate(register.groups.values()):
        # A peptide lists only its first 100 proteins, so a member may be left without any.
        if members := [member for member in group["members"] if member in register.support]:
            listed.append(
                E.ProteinAmbiguityGroup(
                    *(_hypothesis(member, group, register) for member in members),
                    term("protein group passes threshold", group["confident"]),
                    term("protein group-level q-value", f"{group['q_value']:.6g}"),
                    id=f"group{number}",
                )
            )
    passed = sum(group["confident"] for group in register.groups.values())
    listed.append(term("count of identified proteins", passed))
    return listed


def _hypothesis(accession: str, group: Row, register: _Register) -> Element:
    hypothesis = element(
        "ProteinDetectionHypothesis",
        *(
            E.PeptideHypothesis(
                *(E.SpectrumIdentificationItemRef(spectrumIdentificationItem_ref=i) for i in items),
                peptideEvidence_ref=evidence,
            )
            for evidence, items in register.support[accession].items()
        ),
        term("leading protein"),
        id=f"hypothesis_{register.proteins[accession]}",
        dBSequence_ref=register.proteins[accession],
        passThreshold=group["confident"],
    )
    if accession == group["accession"]:
        coverage = f"{100 * group['coverage']:.4g}"
        hypothesis.extend([term("group representative"), term("sequence coverage", coverage)])
    return hypothesis
