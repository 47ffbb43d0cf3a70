"""A run's cohort as the figures need it, on the page and in `pepbayes plot` alike."""

from collections import defaultdict
from functools import cached_property

import numpy as np

from pepbayes.cohort.metrics import MIN_FOLD_SUBJECTS
from pepbayes.io.schemas import cohort as schemas
from pepbayes.io.schemas.massome import IDENTIFICATIONS, PAIRS
from pepbayes.report.cohort_figures import heat_map, logarithms, most_variable
from pepbayes.report.results import Row, RunResults
from pepbayes.report.roc import roc_curves

SIGNIFICANT = 0.05
_SAMPLE_COLUMNS = ("sample", "class", "subject", "batch")
_MAX_ARCS = 3000


class CohortResults:
    """A feature is a peak or a protein."""

    def __init__(self, results: RunResults) -> None:
        self.results = results
        table = results[schemas.MATRIX]
        columns = table.arrays()
        self.samples = {name: columns.pop(name).tolist() for name in _SAMPLE_COLUMNS}
        self.column_of = {name: place for place, name in enumerate(columns)}
        matrix = np.array(list(columns.values()), np.float64).reshape(len(columns), len(table)).T
        self.matrix = np.where(np.isfinite(matrix), matrix, np.nan)
        self.is_log2 = table.metadata.get("scale") == "log2"
        self.noun: str = table.metadata.get("features", "peak")
        self.covariates: Row = table.metadata.get("covariates", {})
        self.measure = "log2 intensity" if self.is_log2 else "Height"

    @cached_property
    def candidates(self) -> dict[str, list[Row]]:
        """Each feature's rows of identifications, the best first."""
        found = defaultdict(list)
        for row in self.results[IDENTIFICATIONS].rows():
            found[row["peak"]].append(row)
        return dict(found)

    @cached_property
    def features(self) -> list[Row]:
        """Each with its name and its test of all classes; the most telling first."""
        tests = {row["peak"]: row for row in self.results[schemas.DIFFERENCES].rows()}
        members = self.results[schemas.BLANKETS].rows()
        blanket = {row["member"] for row in members if row["node"] == "class"}
        features = []
        for row in self.results[schemas.PEAKS].rows():
            best = self.candidates.get(row["peak"], [{}])[0]
            named = best if best.get("accession") else {}
            name = {
                "protein": row["description"] or named.get("name"),
                "gene": row["gene"] or named.get("gene") or named.get("accession"),
                "probability": named.get("probability") if self.noun == "peak" else None,
                "blanket": row["peak"] in blanket,
            }
            features.append(row | tests[row["peak"]] | name)
        return sorted(features, key=_by_p_value)

    @cached_property
    def labels(self) -> dict[str, str]:
        """A short name for each feature: a protein's gene, or a peak with its likely gene."""
        labels = {}
        for row in self.features:
            gene = row["gene"] if (row["probability"] or 1) >= 0.5 else None
            both = f"{row['peak']} ({gene})" if self.noun == "peak" else str(gene)
            labels[row["peak"]] = both if gene else row["peak"]
        return labels

    @cached_property
    def contrasts(self) -> list[Row]:
        """Each pair of classes with its own test; the most telling first."""
        if schemas.CONTRASTS in self.results:
            return sorted(self.results[schemas.CONTRASTS].rows(), key=_by_p_value)
        # Version 0.1.0 tested all classes at once, and gave the largest change.
        others = {row["class"] for row in self.features} - {None}
        first = others.pop() if len(others) == 1 else "the most different class"
        name = {"contrast": f"{first} - {self.reference}", "absent_from": None}
        return [row | name for row in self.features]

    @cached_property
    def contrast_names(self) -> list[str]:
        """In the order in which they were asked for."""
        asked = self.results[schemas.CONTRASTS].columns("contrast")["contrast"]
        return list(dict.fromkeys(asked or [row["contrast"] for row in self.contrasts]))

    @cached_property
    def reference(self) -> str | None:
        return self.features[0]["reference"] if self.features else None

    @cached_property
    def edges(self) -> list[Row]:
        """The class's arcs and the best supported, with what the massome knows of their ends."""
        edges = sorted(
            self.results[schemas.EDGES].rows(),
            key=lambda row: ("class" not in (row["parent"], row["child"]), -(row["support"] or 0)),
        )[:_MAX_ARCS]
        proteins = {peak: rows[0]["accession"] for peak, rows in self.candidates.items()}
        genes = {row["peak"]: row["gene"] for row in self.features}
        known: dict[frozenset[str], Row] = {}
        for row in self.results[PAIRS].rows():
            taken_as = {row[f"peak_{end}"]: row[f"accession_{end}"] for end in "ab"}
            if self.noun == "protein" or taken_as.items() <= proteins.items():
                known.setdefault(frozenset(taken_as), row)
        for edge in edges:
            ends = {edge["parent"], edge["child"]}
            pair = known.get(frozenset(ends), {})
            edge |= {"distance": pair.get("distance"), "path": pair.get("path")}
            edge["genes"] = [genes[end] for end in sorted(ends) if genes.get(end)]
        return edges

    @cached_property
    def runs(self) -> list[Row]:
        """The rows of `spectrum_qc`, each with its count of missing values."""
        gaps = np.isnan(self.matrix).sum(axis=1).tolist()
        missing = dict(zip(self.samples["sample"], gaps, strict=True))
        return [
            row if row["missing"] is not None else row | {"missing": missing.get(row["sample"])}
            for row in self.results[schemas.SPECTRUM_QC].rows()
        ]

    def roc(self) -> list[Row]:
        rows = list(self.results[schemas.PREDICTIONS].rows())
        names = self.samples["sample"]
        subject_of = dict(zip(names, self.samples["subject"], strict=True))
        subjects = {subject_of.get(row["sample"]) or (row["sample"],) for row in rows}
        if len(subjects) < MIN_FOLD_SUBJECTS * len({row["fold"] for row in rows}):
            rows = [row | {"fold": None} for row in rows]
        return roc_curves(rows, self.reference)

    def heat_maps(self) -> dict[str, Row]:
        """Of the most `variable` features, and of the most `different`."""
        logs, names, found = logarithms(self.matrix, self.is_log2), list(self.column_of), {}
        different = [self.column_of[row["peak"]] for row in self.features]
        for kind, ranked in (("variable", most_variable(logs)), ("different", different)):
            if cells := heat_map(logs, ranked):
                features = [names[column] for column in cells.pop("columns")]
                labels = [self.labels[name] for name in features]
                found[kind] = cells | {"features": features, "labels": labels}
        return found


def _by_p_value(row: Row) -> float:
    return 2 if row["p_value"] is None else row["p_value"]
