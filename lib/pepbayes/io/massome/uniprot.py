"""UniProt's FASTA, GFF, TSV and XML, told apart by content."""

import re
from collections.abc import Iterator
from itertools import groupby
from typing import Any, NamedTuple
from urllib.parse import unquote

from pepbayes.chemistry.protein import Feature, FeatureKind, Protein
from pepbayes.errors import InputError
from pepbayes.io.cells import column_key, read_cells
from pepbayes.io.fasta import read_fasta
from pepbayes.io.massome.rows import first_line
from pepbayes.io.text import AnyPath, excerpt, read_lines

_KINDS: dict[str, FeatureKind] = {
    "chain": "chain",
    "peptide": "peptide",
    "propeptide": "propeptide",
    "propep": "propeptide",
    "signal peptide": "signal",
    "signal": "signal",
    "transit peptide": "transit",
    "transit": "transit",
    "initiator methionine": "initiator",
    "init_met": "initiator",
    "disulfide bond": "disulfide",
    "disulfid": "disulfide",
    "modified residue": "modified",
    "mod_res": "modified",
    "lipidation": "modified",
    "lipid moiety-binding region": "modified",
    "lipid": "modified",
    "glycosylation": "modified",
    "glycosylation site": "modified",
    "carbohyd": "modified",
}
_TSV_FEATURE = re.compile(
    r"(?:^|; )([A-Z_]+) ([<>?\d]+)(?:\.\.([<>?\d]+))?(?=;|$)(?:; +/note=\"([^\"]*)\")?"
)
_TSV_IDENTIFIERS = ("geneid", "ensembl", "refseq", "string", "entry_name")
_XML_IDENTIFIERS = ("GeneID", "Ensembl", "RefSeq", "STRING")
_NOTE = re.compile(r"(?:^|;)Note=(?!NONE\b)([^;]*)")
_GENE = re.compile(r"\bGN=(\S+)")
_AFTER_NAME = re.compile(r"(?:^| )[A-Z]{2}=.*")


class UniProtEntry(NamedTuple):
    protein: Protein
    """Its sequence is empty where the file has none."""
    identifiers: tuple[tuple[str, str], ...] = ()
    """Its other identifiers, each after its type."""
    length: int | None = None
    """The length of the sequence that the features refer to, where the file says."""


def read_uniprot(path: AnyPath) -> tuple[str, Iterator[UniProtEntry]]:
    """The name of the file's format, and its entries."""
    start = first_line(path)
    if start.startswith((">", ";")):
        return "FASTA", _fasta(path)
    if start.startswith("<"):
        return "UniProt XML", _xml(path)
    if start.startswith(("##gff", "##sequence-region")) or "\tUniProtKB\t" in start:
        return "UniProt GFF", _gff(path)
    if (
        start.startswith("#")
        and next((x for x in read_lines(path) if x[:1] not in "#"), "")[:1] == ">"
    ):
        return "FASTA", _fasta(path)
    try:
        read_cells(path, ["entry"])
    except InputError:
        raise InputError(
            "is neither FASTA nor UniProt's GFF, TSV or XML"
            + (f": it starts with {excerpt(start)}" if start else ""),
            file=path,
            remedy="Download the proteome from UniProt in one of these formats",
        ) from None
    return "UniProt TSV", _tsv(path)


def _fasta(path: AnyPath) -> Iterator[UniProtEntry]:
    for each in read_fasta(path):
        gene = match[1] if (match := _GENE.search(each.description)) else ""
        name = _AFTER_NAME.sub("", each.description)
        protein = Protein(each.accession, each.sequence.replace("*", "X"), name, gene)
        yield UniProtEntry(protein, (("entry_name", each.name),))


def _gff(path: AnyPath) -> Iterator[UniProtEntry]:
    lengths: dict[str, int | None] = {}

    def rows() -> Iterator[list[str]]:
        for number, line in enumerate(read_lines(path), 1):
            if line.startswith("##sequence-region") and len(words := line.split()) == 4:
                lengths[words[1]] = _position(words[3])
            elif line.startswith("##FASTA"):
                return
            elif line.strip() and not line.startswith("#"):
                if len(cells := [cell.strip() for cell in line.split("\t")]) < 5:
                    raise InputError(
                        f"{excerpt(line)} is not a row of GFF",
                        file=path,
                        place=f"line {number}",
                        remedy="Download the file again",
                    )
                yield cells

    for accession, group in groupby(rows(), key=lambda cells: cells[0]):
        features = []
        for _, _, name, start, end, *rest in group:
            if kind := _KINDS.get(name.lower()):
                note = unquote(match[1]) if (match := _NOTE.search(";".join(rest))) else ""
                features.append(Feature(kind, _position(start), _position(end), note))
        yield UniProtEntry(
            Protein(accession, "", features=tuple(features)), (), lengths.get(accession)
        )


def _tsv(path: AnyPath) -> Iterator[UniProtEntry]:
    table = read_cells(path, ["entry"])
    names = list(map(column_key, table.header))
    for line, cells in table.rows:
        row = dict(zip(names, map(str.strip, cells), strict=False))
        features = tuple(
            Feature(_KINDS[key.lower()], _position(start), _position(end or start), note)
            for cell in row.values()
            for key, start, end, note in _TSV_FEATURE.findall(cell)
            if key.lower() in _KINDS
        )
        genes = (row.get("gene_names") or row.get("gene_names_(primary)") or "").replace(";", " ")
        gene, *synonyms = genes.split() or [""]
        identifiers = [("synonym", each) for each in synonyms] + [
            (kind, each.split()[0])
            for kind in _TSV_IDENTIFIERS
            for each in row.get(kind, "").split(";")
            if each.strip()
        ]
        name = re.split(r" \(| \[", row.get("protein_names", ""))[0]
        sequence = _sequence(row.get("sequence", ""), path, line)
        protein = Protein(row.get("entry", ""), sequence, name, gene, features)
        if protein.accession:
            yield UniProtEntry(protein, tuple(identifiers), _position(row.get("length", "")))


def _xml(path: AnyPath) -> Iterator[UniProtEntry]:
    from pepbayes.io.xml import read_elements

    for _, element in read_elements(path, ["entry"]):
        if element.findtext("{*}accession"):
            yield _xml_entry(element, path)


def _xml_entry(entry: Any, path: AnyPath) -> UniProtEntry:
    accession, *former = ((each.text or "").strip() for each in entry.iterfind("{*}accession"))
    genes = [(each.get("type", ""), each.text or "") for each in entry.iterfind("{*}gene/{*}name")]
    identifiers = [*genes, *(("secondary", each) for each in former)]
    for reference in entry.iterfind("{*}dbReference"):
        if (database := reference.get("type")) in _XML_IDENTIFIERS:
            values = [each.get("value", "") for each in reference if "ID" in each.get("type", "")]
            identifiers += [(database, value) for value in (reference.get("id", ""), *values)]
    features = []
    for feature in entry.iterfind("{*}feature"):
        places = feature.findall("{*}location/*")
        of_isoform = feature.find("{*}location[@sequence]") is not None
        if (kind := _KINDS.get(feature.get("type"))) and places and not of_isoform:
            start, end = (_position(places[at].get("position", "")) for at in (0, -1))
            features.append(Feature(kind, start, end, feature.get("description", "")))
    protein = Protein(
        accession,
        _sequence(entry.findtext("{*}sequence", ""), path, entry.sourceline),
        entry.findtext("{*}protein/*/{*}fullName", ""),
        next((name for kind, name in genes if kind == "primary"), ""),
        tuple(features),
    )
    return UniProtEntry(protein, tuple(identifiers), len(protein.sequence) or None)


def _sequence(text: str, path: AnyPath, line: int) -> str:
    sequence = "".join(text.split()).upper()
    if stray := re.search("[^A-Z]", sequence):
        cause = f"{stray[0]!r} in a sequence is not a residue"
        raise InputError(cause, file=path, place=f"line {line}", remedy="Remove it")
    return sequence


def _position(text: str) -> int | None:
    """`<1` and `?24` are taken at their word; `?` is unknown."""
    digits = text.lstrip("<>?")
    return (int(digits) or None) if digits.isdecimal() and len(digits) < 10 else None
