"""The massome tab: what the peaks were named, and the search by mass."""

from collections import Counter

from pepbayes.io.massome.store import Stored
from pepbayes.io.schemas.massome import ENRICHMENT, IDENTIFICATIONS, PAIRS, SOURCES
from pepbayes.report.cohort_results import CohortResults
from pepbayes.report.contents import PageContents, for_page
from pepbayes.report.massome import massome_data, neighbourhood
from pepbayes.report.page import pack
from pepbayes.report.results import Row, RunResults, as_columns
from pepbayes.report.words import TabSummary, counted, listed

_TABLE = "peak mz accession name gene start end mass charge probability form_probability evidence"
_MAX_PAIRS = 5000
_MAX_PROTEINS = 40_000  # more would take a browser seconds to search
_NOT_SOUGHT = {
    "no_mz": "no m/z, and no sequence that is in the proteins",
    "out_of_range": "an m/z outside the range in which names are sought",
    "too_many": "too little intensity to be among those named",
}


def add_naming(cohort: CohortResults, contents: PageContents, index: Stored) -> TabSummary:
    results = cohort.results
    named = [rows[0] for rows in cohort.candidates.values() if rows[0]["accession"]]
    named.sort(key=lambda row: -(row["probability"] or 0))
    contents.add_rows("names", as_columns(named, _TABLE), 0.15)
    pairs = results[PAIRS].columns("", range(min(len(results[PAIRS]), _MAX_PAIRS)))
    genes = gene_names(index)
    pairs["path"] = [[genes[accession] for accession in path or ()] for path in pairs["path"]]
    contents.add_rows("pairs", pairs, 0.1, len(results[PAIRS]))

    is_whole = len(index.proteins) <= _MAX_PROTEINS and _add_search(contents, index)
    if not is_whole:
        _add_search(contents, neighbourhood(index, {row["accession"] for row in named}))
    facts = results[IDENTIFICATIONS].metadata
    data = {
        "isPartial": not is_whole,
        # Peaks that were named by their sequence are monoisotopic.
        "massType": facts.get("mass_type", "monoisotopic" if facts["by_sequence"] else "average"),
        "enrichment": for_page(results[ENRICHMENT].columns()),
        "sources": for_page(results[SOURCES].columns()),
    }
    contents.add("naming", data)
    summary = TabSummary("naming", "Massome")
    summary.problems += results[IDENTIFICATIONS].warnings
    if cohort.noun == "protein":
        summary.figures.append(
            (f"{len(named):,}", f"of {len(cohort.features):,} proteins are in it")
        )
    else:
        _describe_peaks(summary, facts, cohort.candidates, named)
    _describe_interactions(summary, results)
    return summary


def gene_names(index: Stored) -> dict[str, str]:
    return {each.accession: each.gene or each.accession for each in index.proteins}


def _add_search(contents: PageContents, index: Stored) -> bool:
    fits = len(block := pack(massome_data(index))) < 0.5 * contents.room
    if fits:
        contents.add("massome", block)
    return fits


def _describe_peaks(
    summary: TabSummary, facts: Row, candidates: dict[str, list[Row]], named: list[Row]
) -> None:
    sure = [row for row in named if row["probability"] is None or row["probability"] >= 0.5]
    proteins = Counter(row["name"] for row in sure)
    what = "named with probability ≥ 0.5" if facts["method"] == "joint" else "have a candidate"
    summary.figures += [
        (f"{len(sure):,}", f"of {len(candidates):,} peaks {what}"),
        (f"{len(proteins):,}", "proteins"),
    ]
    if proteins:
        most = listed((f"{name} ({counted(n, 'peak')})" for name, n in proteins.most_common()), 5)
        summary.findings.append(f"They are of {most}.")
    if facts["by_sequence"]:
        summary.findings.append(
            f"{counted(facts['by_sequence'], 'peak')} named by their own sequence."
        )
    if "drift_ppm" in facts:
        low, high = facts["drift_ppm"]
        summary.findings.append(
            f"Matched by {facts['mass_type']} mass, the peaks drift from {low:+.0f} ppm at the "
            f"lowest m/z to {high:+.0f} ppm at the highest, and scatter by "
            f"{facts['scatter_ppm']:.0f} ppm. A name from masses is a hypothesis, to be "
            "confirmed by MS/MS or an antibody."
        )
    for status, count in Counter(rows[0]["status"] for rows in candidates.values()).items():
        if status != "ok":
            summary.problems.append(
                f"{counted(count, 'peak')} not named, having {_NOT_SOUGHT[status]}."
            )


def _describe_interactions(summary: TabSummary, results: RunResults) -> None:
    for row in results[ENRICHMENT].rows():
        if row["max_distance"] == 1 and row["status"] == "ok":
            summary.findings.append(
                f"{row['observed']:,} of {counted(row['arcs'], 'arc')} join known partners, where "
                f"{row['expected']:.1f} would by chance (p = {row['p_value']:.2g})."
            )
    for row in results[SOURCES].rows():
        if row["unmapped"] > 0.2 * row["rows"] and row["role"] == "interactions":
            summary.problems.append(
                f"{row['unmapped'] / row['rows']:.0%} of the rows of {row['file']} are unmapped."
            )
