"""The cohort tab: spectra, samples, differences, classifiers and the network."""

from collections import Counter
from collections.abc import Iterator, Mapping

import numpy as np

from pepbayes.io.schemas import cohort as schemas
from pepbayes.io.tables import read_arrays
from pepbayes.report.cohort_figures import arrange, mean_spectra, principal_components, roc_curves
from pepbayes.report.page import rounded
from pepbayes.report.part import Part, Row, Source, columns_of, counted, left_out, listed

SIGNIFICANT = 0.05
_MAX_ARCS = 3000
_SAMPLE_COLUMNS = ("sample", "class", "subject", "batch")


def cohort_part(source: Source, candidates: Mapping[str, list[Row]], room: int) -> Part:
    """`candidates` are each peak's rows of identifications, if the peaks were named."""
    part = Part("cohort", "Cohort", room)
    matrix = read_arrays(source.path(schemas.MATRIX), schemas.MATRIX)
    samples = {name: matrix.pop(name).tolist() for name in _SAMPLE_COLUMNS}
    edges, classifiers = source.rows(schemas.EDGES), source.rows(schemas.CLASSIFIERS)
    blanket = [row["member"] for row in source.rows(schemas.BLANKETS) if row["node"] == "class"]
    peaks = _peaks(source, candidates, blanket)
    _describe(part, source, samples["class"], peaks, edges, classifiers)

    part.add_first(
        "peaks", lambda n: _peak_columns(peaks[:n]), min(len(peaks), source.max_rows), 0.3
    )
    edges = sorted(
        edges,
        key=lambda row: ("class" not in (row["parent"], row["child"]), -(row["support"] or 0)),
    )
    edges = edges[:_MAX_ARCS]
    data = {
        "peaks": len(peaks),
        "significant": SIGNIFICANT,
        "samples": samples,
        "components": principal_components(list(matrix.values())),
        "meanSpectra": mean_spectra(
            read_arrays(source.path(schemas.MEAN_SPECTRA), schemas.MEAN_SPECTRA)
        ),
        "classifiers": columns_of(classifiers, schemas.CLASSIFIERS),
        "roc": roc_curves(
            source.rows(schemas.PREDICTIONS), peaks[0]["reference"] if peaks else None
        ),
        "rules": columns_of(source.rows(schemas.TREE_RULES), schemas.TREE_RULES),
        "edges": columns_of(edges, schemas.EDGES),
        "nodes": arrange([(row["parent"], row["child"]) for row in edges]),
    }
    data["drawn"] = part.add_pages(
        "heights", _details(peaks[: source.max_rows], matrix, candidates), 0.7
    )
    part.add("cohort", data)
    return part


def _peaks(source: Source, candidates: Mapping[str, list[Row]], blanket: list[str]) -> list[Row]:
    """Each peak with its difference and its name; the most telling first."""
    differences = {row["peak"]: row for row in source.rows(schemas.DIFFERENCES)}
    peaks = []
    for row in source.rows(schemas.PEAKS):
        best = candidates.get(row["peak"], [{}])[0]
        name = {
            "protein": best.get("name") if best.get("accession") else None,
            "gene": best.get("gene") or best.get("accession"),
            "probability": best.get("probability") if best.get("accession") else None,
        }
        peaks.append({**row, **differences[row["peak"]], **name, "blanket": row["peak"] in blanket})
    return sorted(peaks, key=lambda row: 2 if row["p_value"] is None else row["p_value"])


def _peak_columns(peaks: list[Row]) -> Row:
    return {
        **columns_of(peaks, schemas.PEAKS, "peak mz detected_fraction alias_of charge"),
        **columns_of(
            peaks, schemas.DIFFERENCES, "log2_fold_change p_value q_value class reference"
        ),
        **{name: [row[name] for row in peaks] for name in ("protein", "gene", "blanket")},
        "probability": rounded([row["probability"] for row in peaks], 3),
    }


def _details(
    peaks: list[Row], matrix: Mapping[str, np.ndarray], candidates: Mapping[str, list[Row]]
) -> Iterator[Row]:
    names = ("name", "accession", "gene", "probability", "evidence")
    for peak in peaks:
        rows = [{name: row[name] for name in names} for row in candidates.get(peak["peak"], ())[:5]]
        for row in rows:
            [row["probability"]] = rounded([row["probability"]], 3)
        yield {"heights": rounded(matrix[peak["peak"]], 3), "candidates": rows}


def _describe(
    part: Part,
    source: Source,
    classes: list[str],
    peaks: list[Row],
    edges: list[Row],
    classifiers: list[Row],
) -> None:
    sizes = listed(f"{count:,} {name}" for name, count in Counter(classes).most_common())
    differing = [
        row for row in peaks if row["q_value"] is not None and row["q_value"] <= SIGNIFICANT
    ]
    part.figures += [
        (f"{len(classes):,}", f"samples: {sizes}"),
        (f"{len(differing):,}", f"of {len(peaks):,} peaks differ at q ≤ {SIGNIFICANT}"),
    ]
    _describe_classifiers(part, classifiers, max(Counter(classes).values()) / len(classes))
    if differing:
        clearest = (f"{_label(row)}, {_change(row)}" for row in differing if not row["alias_of"])
        part.findings.append(f"The clearest differences: {'; '.join(list(clearest)[:3])}.")
    aliases = sum(row["kind"] == "alias" for row in edges)
    blanket = [_label(row) for row in peaks if row["blanket"]]
    ties = (
        f"The class's Markov blanket holds {listed(blanket, 3)}."
        if blanket
        else "No peak is tied to the class."
    )
    repeats = f" Charge aliases account for {counted(aliases, 'peak')}." * bool(aliases)
    part.findings.append(f"The network has {counted(len(edges) - aliases, 'arc')}. {ties}{repeats}")
    warnings = source.rows(schemas.WARNINGS)
    part.problems += [row["message"] for row in warnings]
    part.problems += left_out(source.rows(schemas.SPECTRUM_QC, ["sample", "status"]), {})


def _label(peak: Row) -> str:
    sure = peak["protein"] and (peak["probability"] or 0) >= 0.5
    return f"{peak['peak']} ({peak['protein']})" if sure else str(peak["peak"])


def _change(peak: Row) -> str:
    change = peak["log2_fold_change"] or 0
    way = "higher" if change > 0 else "lower"
    return f"{2 ** min(abs(change), 60):.1f}-fold {way} in {peak['class']}"


def _describe_classifiers(part: Part, rows: list[Row], chance: float) -> None:
    rows = [row for row in rows if row["accuracy"] is not None and row["method"] != "batch_only"]
    if not rows:
        return
    # The best of several methods would flatter, so the one to quote is fixed beforehand.
    row = next((row for row in rows if row["method"] == "bayesian_network"), rows[0])
    name = row["method"].replace("_", " ").replace("bayes", "Bayes").replace("svm", "SVM")
    part.figures.append((f"{row['accuracy']:.0%}", "classified right, out of fold"))
    sentence = (
        f"The {name} classifier gives {row['accuracy']:.0%} of held-out samples their class (95% "
        f"interval {row['accuracy_low']:.0%} to {row['accuracy_high']:.0%}). Always guessing the "
        f"largest class gives {chance:.0%}"
    )
    sentence += ", so this may be chance." if row["accuracy_low"] <= chance else "."
    if len(rows) > 1:
        worst, *_, best = sorted(row["accuracy"] for row in rows)
        sentence += f" The {len(rows)} methods range from {worst:.0%} to {best:.0%}."
    part.findings.append(sentence)
