"""The cohort tab: differences, samples, the network and the classifiers."""

from collections import Counter
from collections.abc import Iterator, Mapping

from pepbayes.io.schemas import cohort as schemas
from pepbayes.report.cohort_figures import mean_spectra, principal_components
from pepbayes.report.cohort_results import SIGNIFICANT, CohortResults
from pepbayes.report.contents import PageContents, for_page
from pepbayes.report.layout import arrange
from pepbayes.report.page import rounded
from pepbayes.report.results import Row, as_columns
from pepbayes.report.words import TabSummary, counted, left_out, listed, method_name

_FEATURE = "peak mz gene protein probability detected_fraction alias_of charge blanket"
_CONTRAST = (
    "peak contrast log2_fold_change log2_fold_change_low log2_fold_change_high p_value q_value "
    "class reference absent_from status"
)
_EDGE = "parent child log_bayes_factor support directed kind correlation distance path genes"
_RUN = (
    "sample run spot class batch status peaks missing log2_shift log2_quantiles shift_ppm "
    "correlation"
)
_CANDIDATE = "name accession gene probability evidence"


def add_cohort(
    cohort: CohortResults, contents: PageContents, genes: Mapping[str, str]
) -> TabSummary:
    """`genes` name the accessions along paths in the massome."""
    results = cohort.results
    count = contents.add_rows("features", as_columns(cohort.features, _FEATURE), 0.2)
    contents.add_rows("contrasts", as_columns(cohort.contrasts, _CONTRAST), 0.3)
    edges = as_columns(cohort.edges, _EDGE)
    edges["path"] = [path and [genes.get(each, each) for each in path] for path in edges["path"]]
    arcs = contents.add_rows("edges", edges, 0.2, len(results[schemas.EDGES]))
    contents.add_rows("runs", as_columns(cohort.runs, _RUN), 0.1)
    places = arrange([(row["parent"], row["child"]) for row in cohort.edges[:arcs]])
    data = {
        "noun": cohort.noun,
        "measure": cohort.measure,
        "isLog2": cohort.is_log2,
        "isQuantified": results.config["cohort"].get("protein_table") == "quantified",
        "significant": SIGNIFICANT,
        "contrasts": cohort.contrast_names,
        "samples": cohort.samples,
        "covariates": cohort.covariates,
        "components": principal_components(cohort.matrix, cohort.is_log2),
        "heatMaps": cohort.heat_maps(),
        "meanSpectra": mean_spectra(results[schemas.MEAN_SPECTRA].arrays()),
        "classifiers": for_page(results[schemas.CLASSIFIERS].columns()),
        "roc": cohort.roc(),
        "rules": for_page(results[schemas.TREE_RULES].columns()),
        "nodes": [[name, *place] for name, place in places.items()],
    }
    contents.add("cohort", data)
    contents.offer("heights", _details(cohort, cohort.features[:count]))
    return _describe(cohort)


def _details(cohort: CohortResults, features: list[Row]) -> Iterator[tuple[str, Row]]:
    for name in (row["peak"] for row in features):
        first = cohort.candidates.get(name, [])[:5] if cohort.noun == "peak" else []
        likely = [row for k, row in enumerate(first) if k < 2 or (row["probability"] or 1) >= 0.005]
        details = {
            "heights": rounded(cohort.matrix[:, cohort.column_of[name]], 4),
            "candidates": for_page(as_columns(likely, _CANDIDATE)),
        }
        yield name, details


def _describe(cohort: CohortResults) -> TabSummary:
    summary, classes, noun = TabSummary("cohort", "Cohort"), cohort.samples["class"], cohort.noun
    sizes = listed(f"{count:,} {name}" for name, count in Counter(classes).most_common())
    differing = sum(map(_differs, cohort.features))
    summary.figures += [
        (f"{len(classes):,}", f"samples: {sizes}"),
        (f"{differing:,}", f"of {len(cohort.features):,} {noun}s differ at q ≤ {SIGNIFICANT}"),
    ]
    classifiers = list(cohort.results[schemas.CLASSIFIERS].rows())
    _describe_classifiers(summary, classifiers, max(Counter(classes).values()) / len(classes))
    repeated = {row["peak"] for row in cohort.features if row["alias_of"]}
    clearest: dict[str, str] = {}
    for row in cohort.contrasts:
        if _differs(row) and row["peak"] not in repeated and len(clearest) < 3:
            clearest.setdefault(row["peak"], f"{cohort.labels[row['peak']]}, {_change(row)}")
    if clearest:
        summary.findings.append(f"The clearest differences: {'; '.join(clearest.values())}.")
    kinds = Counter(cohort.results[schemas.EDGES].columns("kind")["kind"])
    aliases = kinds.pop("alias", 0)
    blanket = [cohort.labels[row["peak"]] for row in cohort.features if row["blanket"]]
    ties = (
        f"The class's Markov blanket holds {listed(blanket, 3)}."
        if blanket
        else f"No {noun} is tied to the class."
    )
    repeats = f" Charge aliases account for {counted(aliases, 'peak')}." * bool(aliases)
    summary.findings.append(f"The network has {counted(kinds.total(), 'arc')}. {ties}{repeats}")
    for row in cohort.results[schemas.WARNINGS].rows():
        is_news = row["kind"] == "protein_table"
        (summary.findings if is_news else summary.problems).append(row["message"])
    # A run that seems to have failed is kept, and has a warning of its own.
    unused = [row for row in cohort.runs if row["status"] != "failed"]
    unit = ("run", "runs") if noun == "protein" else ("spectrum", "spectra")
    summary.problems += left_out(unused, {}, unit)
    return summary


def _differs(row: Row) -> bool:
    return row["q_value"] is not None and row["q_value"] <= SIGNIFICANT


def _change(row: Row) -> str:
    pair, change = (row["class"], row["reference"]), row["log2_fold_change"]
    if absent := row["absent_from"]:
        return f"seen in {pair[pair[0] == absent]} and never in {absent}"
    if change is None:
        return f"between {pair[0]} and {pair[1]}"
    higher, lower = pair if change > 0 else pair[::-1]
    size = f"{2 ** abs(change):,.1f}" if abs(change) < 20 else "over a million"
    return f"{size}-fold higher in {higher} than in {lower}"


def headline(rows: list[Row]) -> Row | None:
    """The classifier to quote. The best of several would flatter, so it is fixed beforehand."""
    rows = [row for row in rows if not row["method"].endswith("_only")]
    preferred = (row for row in rows if row["method"] == "bayesian_network")
    return next(preferred, rows[0] if rows else None)


def _describe_classifiers(summary: TabSummary, rows: list[Row], chance: float) -> None:
    rows = [row for row in rows if row["accuracy"] is not None]
    if not (row := headline(rows)):
        return
    summary.figures.append((f"{row['accuracy']:.0%}", "classified right, out of fold"))
    sentence = (
        f"The {method_name(row['method'])} classifier gives {row['accuracy']:.0%} of held-out "
        f"samples their class (95% interval {row['accuracy_low']:.0%} to "
        f"{row['accuracy_high']:.0%}). Always guessing the largest class gives {chance:.0%}"
    )
    sentence += ", so this may be chance." if row["accuracy_low"] <= chance else "."
    accuracies = {each["method"]: each["accuracy"] for each in rows}
    sighted = [share for method, share in accuracies.items() if not method.endswith("_only")]
    if len(sighted) > 1:
        sentence += (
            f" The {len(sighted)} methods range from {min(sighted):.0%} to {max(sighted):.0%}."
        )
    if "covariates_only" in accuracies:
        sentence += f" The covariates alone give {accuracies['covariates_only']:.0%}."
    summary.findings.append(sentence)
