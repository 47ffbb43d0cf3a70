"""The cohort's figures as SVG, PNG or PDF files."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from pepbayes.errors import PepbayesError
from pepbayes.io.schemas.cohort import MEAN_SPECTRA
from pepbayes.report.cohort_figures import mean_spectra, principal_components
from pepbayes.report.cohort_results import SIGNIFICANT, CohortResults
from pepbayes.report.colours import GREY, INK, colour, group_order
from pepbayes.report.layout import arrange
from pepbayes.report.pictures import picture
from pepbayes.report.results import Row
from pepbayes.report.words import method_name

_MAX_NAMES = 80
_GUIDE: Any = {"color": GREY, "linewidth": 0.8, "linestyle": "--", "zorder": 0}


@dataclass(frozen=True)
class FigureRequest:
    """A cohort, the contrast and the feature to show where a figure has one, and its file."""

    cohort: CohortResults
    contrast: str
    feature: str
    path: Path

    @property
    def tests(self) -> dict[str, Row]:
        rows = self.cohort.contrasts
        return {row["peak"]: row for row in rows if row["contrast"] == self.contrast}

    def by_class(self, classes: Iterable[str | None]) -> list[tuple[str, str, list[int]]]:
        """Each class with its colour and its places, in the order of the report."""
        order, places = group_order(self.cohort.results), defaultdict(list)
        for place, name in enumerate(classes):
            places[name if name in order else None].append(place)
        known = [(name, colour(k), places[name]) for k, name in enumerate(order) if name in places]
        return [("others", GREY, places[None]), *known] if None in places else known

    def lacks(self, what: str) -> PepbayesError:
        directory = self.cohort.results.directory
        return PepbayesError(f"has no {what}", file=directory, remedy="Choose another --figure")


def _volcano(request: FigureRequest) -> None:
    rows = [row for row in request.tests.values() if None not in (row["p_value"], row["q_value"])]
    if not (rows := [row for row in rows if row["log2_fold_change"] is not None]):
        raise request.lacks(f"test of {request.contrast}")
    x = np.array([row["log2_fold_change"] for row in rows])
    y = -np.log10([max(row["p_value"], 1e-300) for row in rows])
    with picture(request.path, f"Differences: {request.contrast}", (7, 5)) as figure:
        axes = figure.subplots()
        for name, tint, own in request.by_class(map(_higher_in, rows)):
            label = f"q > {SIGNIFICANT}" if tint == GREY else f"higher in {name}"
            axes.scatter(x[own], y[own], 14, tint, linewidths=0, label=label)
        for k, row in enumerate(rows[:5]):
            if _higher_in(row):
                label = request.cohort.labels[row["peak"]][:30]
                axes.annotate(label, (x[k], y[k]), (3, 2), textcoords="offset points", fontsize=7)
        axes.axvline(0, **_GUIDE)
        axes.set(xlabel=f"log2 fold change, {request.contrast}", ylabel="-log10 p")
        _legend(figure, axes)


def _components(request: FigureRequest) -> None:
    cohort = request.cohort
    if not (found := principal_components(cohort.matrix, cohort.is_log2)):
        raise request.lacks("two features that vary")
    with picture(request.path, "Principal components", (7, 5)) as figure:
        axes = figure.subplots()
        for name, tint, own in request.by_class(cohort.samples["class"]):
            axes.scatter(*found["scores"][:, own], 20, tint, linewidths=0, label=f" {name}")
        x, y = (f"Component {k} ({share:.0%})" for k, share in enumerate(found["shares"], 1))
        axes.set(xlabel=x, ylabel=y)
        _legend(figure, axes)


def _roc(request: FigureRequest) -> None:
    if not (curves := request.cohort.roc()):
        raise request.lacks("classifier that could be judged")
    first = len(group_order(request.cohort.results))
    with picture(request.path, f"ROC curves of {curves[0]['class']}", (8, 5)) as figure:
        axes = figure.subplots()
        for k, each in enumerate(row for row in curves if row["class"] == curves[0]["class"]):
            label = f"{method_name(each['method'])}, AUC {each['auc']:.2f}"
            axes.plot(each["false"], each["true"], color=colour(first + k), label=label)
        axes.plot([0, 1], [0, 1], **_GUIDE)
        axes.set(xlabel="False positive rate", ylabel="True positive rate", aspect=1)
        _legend(figure, axes)


def _heat_map(request: FigureRequest) -> None:
    from matplotlib import colormaps

    cohort = request.cohort
    if not (cells := cohort.heat_maps().get("variable")):
        raise request.lacks("two features that vary")
    title = f"The {len(cells['labels'])} most variable {cohort.noun}s"
    with picture(request.path, title, (10, 9)) as figure:
        tree, strip, axes = figure.subplots(3, sharex=True, height_ratios=(4, 1, 36))
        tree.plot(cells["tree"]["x"], cells["tree"]["y"], color=INK, linewidth=0.6)
        for name, tint, own in request.by_class(cohort.samples["class"][k] for k in cells["order"]):
            strip.bar(own, 1, 1, color=tint, label=f" {name}")
        tree.axis("off")
        strip.axis("off")
        shades = colormaps["PRGn"].with_extremes(bad=GREY)
        style = {"aspect": "auto", "origin": "lower", "interpolation": "none"}
        image = axes.imshow(cells["scores"], shades, vmin=-3, vmax=3, **style)
        figure.colorbar(image, ax=axes, shrink=0.4, label="Standard score; grey is missing")
        axes.set_yticks(range(len(cells["labels"])), [n[:30] for n in cells["labels"]], fontsize=7)
        axes.set(ylabel=cohort.noun.capitalize())
        _name_samples(axes, [cohort.samples["sample"][k] for k in cells["order"]])
        _legend(figure, strip)


def _missing(request: FigureRequest) -> None:
    runs = [row for row in request.cohort.runs if row["missing"] is not None]
    with picture(request.path, "Missing values by sample") as figure:
        axes, names = figure.subplots(), list[str]()
        for name, tint, own in request.by_class(row["class"] for row in runs):
            x = len(names) + np.arange(len(own))
            hatch = ["" if runs[k]["status"] == "ok" else "//" for k in own]
            axes.bar(
                x, [runs[k]["missing"] for k in own], color=tint, hatch=hatch, label=f" {name}"
            )
            names += [runs[k]["run"] or runs[k]["sample"] for k in own]
        axes.set(ylabel=f"Missing {request.cohort.noun}s", ylim=(0, None))
        _name_samples(axes, names)
        _legend(figure, axes)


def _normalisation(request: FigureRequest) -> None:
    if not (runs := [row for row in request.cohort.runs if row["log2_quantiles"]]):
        raise request.lacks("protein table, whose normalisation this shows")
    before = np.array([row["log2_quantiles"] for row in runs])
    after = before - np.array([[row["log2_shift"] or 0] for row in runs])
    title = "Intensities before and after normalisation: 5th to 95th percentiles"
    with picture(request.path, title, (10, 7)) as figure:
        panels, names = figure.subplots(2, sharex=True, sharey=True), list[str]()
        for name, tint, own in request.by_class(row["class"] for row in runs):
            x = len(names) + np.arange(len(own))
            names += [runs[k]["run"] or runs[k]["sample"] for k in own]
            for axes, quantiles in zip(panels, (before, after), strict=True):
                low, first, median, third, high = quantiles[own].T
                axes.vlines(x, low, high, tint, linewidth=0.7)
                axes.bar(x, third - first, 0.7, first, color=tint, label=f" {name}")
                axes.hlines(median, x - 0.35, x + 0.35, INK, linewidth=1)
        for axes, when in zip(panels, ("before", "after"), strict=True):
            axes.set(ylabel=f"log2 intensity, {when}")
        _name_samples(panels[1], names)
        _legend(figure, panels[0])


def _mean_spectra(request: FigureRequest) -> None:
    if not (spectra := mean_spectra(request.cohort.results[MEAN_SPECTRA].arrays())):
        raise request.lacks("spectra of the cohort")
    with picture(request.path, "Mean spectra") as figure:
        axes = figure.subplots()
        for name, tint, [k] in request.by_class(each["class"] for each in spectra):
            mz, heights = spectra[k]["mz"], spectra[k]["intensity"]
            axes.plot(mz, heights, color=tint, linewidth=0.6, label=f" {name}")
        axes.set(xlabel="m/z", ylabel="Intensity")
        _legend(figure, axes)


def _network(request: FigureRequest) -> None:
    cohort, tests = request.cohort, request.tests
    if not (places := arrange([(row["parent"], row["child"]) for row in cohort.edges])):
        raise request.lacks("arc")
    names, points = list(places), np.array(list(places.values()))
    with picture(request.path, "The network", (11, 9)) as figure:
        axes = figure.subplots()
        for edge in cohort.edges:
            arrow = {
                "arrowstyle": "-|>" if edge["directed"] and edge["kind"] != "alias" else "-",
                "color": "#1b8a6b" if edge["distance"] == 1 else GREY,
                "linewidth": 0.4 + 1.4 * (edge["support"] or 0),
                "linestyle": ":" if edge["kind"] == "alias" else "-",
                "shrinkB": 5,
            }
            axes.annotate("", places[edge["child"]], places[edge["parent"]], arrowprops=arrow)
        for name, tint, own in request.by_class(_higher_in(tests.get(each)) for each in names):
            label = "no difference shown" if tint == GREY else f"higher in {name}"
            axes.scatter(*points[own].T, 50, tint, zorder=4, label=label)
        for name, place in places.items():
            if name not in cohort.labels:
                axes.scatter(*place, 110, INK, marker="s", zorder=5)
            label = cohort.labels.get(name, name).replace(" (", "\n(")[:40]
            axes.annotate(
                label, place, (0, -5), textcoords="offset points", ha="center", va="top", fontsize=6
            )
        axes.axis("off")
        _legend(figure, axes)


def _feature(request: FigureRequest) -> None:
    cohort = request.cohort
    values = cohort.matrix[:, cohort.column_of[request.feature]]
    with picture(request.path, cohort.labels[request.feature], (6, 5)) as figure:
        axes, names = figure.subplots(), []
        for k, (name, tint, own) in enumerate(request.by_class(cohort.samples["class"])):
            seen = values[own][np.isfinite(values[own])]
            names.append(f"{name} ({len(seen)}/{len(own)})")
            axes.boxplot(seen, positions=[k], widths=0.55, sym="", medianprops={"color": INK})
            axes.scatter(k + 0.4 * (np.arange(len(seen)) * 0.618 % 1 - 0.5), seen, 14, tint)
        axes.set_xticks(range(len(names)), names, rotation=90 * (len(names) > 4))
        axes.set(xlabel="Class", ylabel=cohort.measure)


def _higher_in(test: Row | None) -> str | None:
    if not test or test["q_value"] is None or test["q_value"] > SIGNIFICANT:
        return None
    change = test["log2_fold_change"]
    is_raised = test["absent_from"] == test["reference"] if change is None else change > 0
    return str(test["class" if is_raised else "reference"])


def _name_samples(axes: Any, names: Sequence[str]) -> None:
    shown = [name[:24] for name in names] if len(names) <= _MAX_NAMES else []
    axes.set_xticks(range(len(shown)), shown, rotation=90, fontsize=7)
    axes.set(xlabel="Sample")


def _legend(figure: Any, axes: Any) -> None:
    """Labels that are a user's name start with a space, as matplotlib skips any like `_a`."""
    figure.legend(*axes.get_legend_handles_labels(), loc="outside right center", frameon=False)


FIGURES: dict[str, Callable[[FigureRequest], None]] = {
    "volcano": _volcano,
    "components": _components,
    "heat_map": _heat_map,
    "missing": _missing,
    "normalisation": _normalisation,
    "roc": _roc,
    "network": _network,
    "mean_spectra": _mean_spectra,
    "feature": _feature,
}
