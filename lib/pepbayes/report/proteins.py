"""The proteins tab: the groups that were identified or quantified, each with its evidence."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence

from pepbayes.chemistry.proforma import Peptide
from pepbayes.io.schemas.proteins import PROTEIN_PEPTIDES, PROTEINS
from pepbayes.io.schemas.proteins_quantified import PROTEIN_QUANTITIES, PROTEIN_STATUSES
from pepbayes.io.schemas.quantify import TARGETS
from pepbayes.report.annotation import modification_labels
from pepbayes.report.contents import PageContents, for_page
from pepbayes.report.results import Row, RunResults, as_columns, in_batches
from pepbayes.report.words import TabSummary, counted, listed

_IDENTIFIED = "accession members gene description peptides unique_peptides spectra coverage q_value"
_PEPTIDE = "peptide origin change spectra q_value file index"
_AMOUNT = "sample group role status intensity intensity_low intensity_high peptides"
_BATCH_VALUES = 100_000


def add_proteins(results: RunResults, contents: PageContents, peptides: list[Row]) -> TabSummary:
    """`peptides` are the confident ones, which give a sequence its modified forms."""
    groups = {}
    for row in results[PROTEINS].rows(f"{_IDENTIFIED} confident contaminant"):
        status = "contaminant" if row["contaminant"] else "ok" if row["confident"] else "doubtful"
        groups[row["accession"]] = row | {"status": status}
    samples, measured = set(), Counter[str]()
    for row in results[PROTEIN_QUANTITIES].rows("sample accession members gene status peptides"):
        samples.add(row["sample"])
        measured[row["accession"]] += row["status"] == "ok"
        group = groups.setdefault(row["accession"], row | {"status": None})
        group["peptides"] = max(group["peptides"] or 0, row["peptides"] or 0)
    rows = [row | {"samples": measured.get(accession)} for accession, row in groups.items()]
    count = contents.add_rows("groups", as_columns(rows, f"{_IDENTIFIED} samples status"), 0.2)
    batch = max(_BATCH_VALUES // max(len(samples), 50), 50)
    contents.offer("protein", _details(results, list(groups)[:count], peptides, batch))
    contents.add("proteins", {"quantified": bool(samples), "statuses": PROTEIN_STATUSES})

    summary = TabSummary("proteins", "Proteins")
    summary.problems += results[PROTEINS].warnings + results[PROTEIN_QUANTITIES].warnings
    if PROTEINS in results:
        _describe_identified(summary, [row for row in rows if row.get("confident")])
    if samples:
        complete = sum(count == len(samples) for count in measured.values())
        summary.figures.append((f"{sum(map(bool, measured.values())):,}", "groups quantified"))
        summary.findings.append(
            f"{counted(complete, 'group')} measured in all {counted(len(samples), 'sample')}."
        )
    return summary


def _describe_identified(summary: TabSummary, confident: list[Row]) -> None:
    summary.figures.append((f"{len(confident):,}", "confident protein groups"))
    if not confident:
        return
    several = sum(row["unique_peptides"] > 1 for row in confident)
    contaminants = sum(bool(row["contaminant"]) for row in confident)
    largest = sorted(confident, key=lambda row: -row["spectra"])[:3]
    most = (f"{row['gene'] or row['accession']} ({row['spectra']:,})" for row in largest)
    summary.findings.append(
        f"{counted(several, 'group')} with at least two unique peptides"
        + f", and {counted(contaminants, 'contaminant')}" * bool(contaminants)
        + f". The most spectra are of {listed(most)}."
    )


def _details(
    results: RunResults, accessions: Sequence[str], peptides: list[Row], batch: int
) -> Iterator[tuple[str, Row]]:
    forms, targets = defaultdict(list), defaultdict(list)
    for row in peptides:
        forms[Peptide.parse(row["peptide"]).sequence].append(row)
    for row in results[TARGETS].rows("target proteins standard_for"):
        for accession in () if row["standard_for"] else row["proteins"] or ():
            targets[accession].append(row["target"])
    for some in in_batches(accessions, batch):
        sequences = results[PROTEINS].grouped("accession", some, "sequence")
        names = f"{_PEPTIDE} sequence start end unique"
        stretches = results[PROTEIN_PEPTIDES].grouped("accession", some, names)
        amounts = results[PROTEIN_QUANTITIES].grouped("accession", some, _AMOUNT)
        for accession in some:
            sequence = next((row["sequence"] for row in sequences[accession]), None) or ""
            mapped = [row for each in stretches[accession] for row in _forms(each, forms, sequence)]
            details = {
                "sequence": sequence,
                "peptides": for_page(as_columns(mapped, f"{_PEPTIDE} start end unique $marks")),
                "amounts": for_page(as_columns(amounts[accession], _AMOUNT)),
                "targets": targets[accession],
            }
            yield accession, details


def _forms(stretch: Row, forms: Mapping[str, list[Row]], protein: str) -> Iterator[Row]:
    """A row for each way in which a stretch was seen modified, with the marks for its residues."""
    for form in forms.get(stretch["sequence"]) or [stretch]:
        known = stretch if form["peptide"] == stretch["peptide"] else {}
        facts = {name: form[name] or known.get(name) for name in ("origin", "change")}
        marks = _marks(Peptide.parse(form["peptide"]), stretch["start"], protein)
        yield stretch | form | facts | {"$marks": marks}


def _marks(peptide: Peptide, start: int, protein: str) -> list[Row]:
    marks = []
    residues = zip(
        peptide.sequence, protein[start - 1 :], modification_labels(peptide), strict=False
    )
    for at, (seen, expected, gain) in enumerate(residues, start):
        if seen != expected and {seen, expected} != {"I", "L"}:
            marks.append({"at": at, "kind": "variant", "text": f"seen as {seen}"})
        if gain:
            marks.append({"at": at, "kind": "modified", "text": f"{gain} Da"})
    return marks
