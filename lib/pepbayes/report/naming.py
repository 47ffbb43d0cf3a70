"""The massome tab: what the peaks were named, and the search by mass."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from itertools import islice

from pepbayes.io.schemas.massome import IDENTIFICATIONS, PAIRS, SOURCES
from pepbayes.io.tables import read_metadata, read_rows
from pepbayes.massome.index import Index
from pepbayes.report.massome import massome_data
from pepbayes.report.page import pack
from pepbayes.report.part import Part, Row, Source, columns_of, counted, listed

_TABLE = "peak mz accession name gene start end charge probability form_probability evidence"
_MAX_PAIRS = 2000
_NOT_SOUGHT = {
    "no_mz": "no m/z, and no sequence that is in the proteins",
    "out_of_range": "an m/z outside the range in which names are sought",
    "too_many": "too little intensity to be among those named",
}


def read_candidates(source: Source) -> dict[str, list[Row]]:
    """Each peak's rows of identifications, the best first."""
    found = defaultdict(list)
    for row in read_rows(source.path(IDENTIFICATIONS), IDENTIFICATIONS):
        found[row["peak"]].append(row)
    return dict(found)


def naming_part(
    source: Source, candidates: Mapping[str, list[Row]], index: Index, room: int
) -> Part:
    part, sources = Part("naming", "Massome", room), source.rows(SOURCES)
    named = [rows[0] for rows in candidates.values() if rows[0]["accession"]]
    named.sort(key=lambda row: -(row["probability"] or 0))
    _describe(part, source, candidates, named, sources)
    searchable = len(block := pack(massome_data(index))) < 0.7 * room
    if searchable:
        part.add("massome", block)
    pairs = list(islice(read_rows(source.path(PAIRS), PAIRS), _MAX_PAIRS))
    genes = {accession: index.label(number) for number, accession in enumerate(index.accessions)}
    for row in pairs:
        row["path"] = [genes[accession] for accession in row["path"] or ()]
    part.add_first(
        "names", lambda n: columns_of(named[:n], IDENTIFICATIONS, _TABLE), len(named), 0.6
    )
    part.add_first("pairs", lambda n: columns_of(pairs[:n], PAIRS), len(pairs), 0.6)
    part.add("naming", {"searchable": searchable, "sources": columns_of(sources, SOURCES)})
    return part


def _describe(
    part: Part,
    source: Source,
    candidates: Mapping[str, list[Row]],
    named: list[Row],
    sources: list[Row],
) -> None:
    summary = read_metadata(source.path(IDENTIFICATIONS), IDENTIFICATIONS)
    sure = [row for row in named if row["probability"] is None or row["probability"] >= 0.5]
    proteins = Counter(row["name"] for row in sure)
    what = "named with probability ≥ 0.5" if summary["method"] == "joint" else "have a candidate"
    part.figures += [
        (f"{len(sure):,}", f"of {len(candidates):,} peaks {what}"),
        (f"{len(proteins):,}", "proteins"),
    ]
    if proteins:
        most = listed((f"{name} ({counted(n, 'peak')})" for name, n in proteins.most_common()), 5)
        part.findings.append(f"They are of {most}.")
    if summary["by_sequence"]:
        part.findings.append(
            f"{counted(summary['by_sequence'], 'peak')} named by their own sequence."
        )
    if "drift_ppm" in summary:
        low, high = summary["drift_ppm"]
        part.findings.append(
            f"Matched by {summary['mass_type']} mass, the peaks drift from {low:+.0f} ppm at the "
            f"lowest m/z to {high:+.0f} ppm at the highest, and scatter by "
            f"{summary['scatter_ppm']:.0f} ppm. A name from masses is a hypothesis, to be "
            "confirmed by MS/MS or an antibody."
        )
    part.problems += summary.get("warnings", [])
    for status, count in Counter(rows[0]["status"] for rows in candidates.values()).items():
        if status != "ok":
            part.problems.append(
                f"{counted(count, 'peak')} not named, having {_NOT_SOUGHT[status]}."
            )
    for row in sources:
        if row["unmapped"] > 0.2 * row["rows"] and row["role"] == "interactions":
            part.problems.append(
                f"{row['unmapped'] / row['rows']:.0%} of the rows of {row['file']} are unmapped."
            )
