"""The plots of `pepbayes evaluate`."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

from matplotlib import rc_context
from matplotlib.figure import Figure

from pepbayes.io.atomic import atomic_path
from pepbayes.sequencing.evaluation import (
    PRECISION,
    Reliability,
    Verdict,
    peptide_reliability,
    precision_coverage,
    residue_reliability,
)

Tools = Mapping[str, Sequence[Verdict]]

_STYLE: Any = {
    "text.parse_math": False,
    "svg.hashsalt": "pepbayes",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "legend.frameon": False,
}
_GUIDE: Any = {"color": "0.7", "linewidth": 0.8, "linestyle": "--", "zorder": 0}
_LONGEST_NAME = 45


@rc_context(_STYLE)
def plot_precision_coverage(tools: Tools, path: Path) -> None:
    """A curve for each tool, or a point if its answers have no score."""
    figure = Figure(figsize=(6, 4.5), layout="constrained")
    axes, lines = figure.subplots(), {}
    for name, verdicts in tools.items():
        coverage, precision = precision_coverage(verdicts)
        answered = [verdict.right for verdict in verdicts if verdict.residues]
        point = [len(answered) / len(verdicts)], [sum(answered) / max(len(answered), 1)]
        curve = (coverage, precision, "-") if len(coverage) > 1 else (*point, "o")
        [lines[name]] = axes.plot(*curve, clip_on=False)
    axes.axhline(PRECISION, **_GUIDE)
    axes.set(xlabel="Coverage: share of labelled spectra accepted", xlim=(0, 1), ylim=(0, 1.01))
    axes.set(ylabel="Precision: share of those that are right")
    _legend(axes, lines, "lower left")
    _save(figure, path)


@rc_context(_STYLE)
def plot_calibration(tools: Tools, path: Path) -> None:
    """Stated against observed, in ten bins of equal count, for the tools that state any."""
    figure = Figure(figsize=(9, 4.5), layout="constrained")
    levels: dict[str, Callable[[Sequence[Verdict]], Reliability]] = {
        "Peptides": peptide_reliability,
        "Residues": residue_reliability,
    }
    for axes, (level, measure) in zip(figure.subplots(1, 2), levels.items(), strict=True):
        lines = {}
        for number, (name, verdicts) in enumerate(tools.items()):
            if (bins := measure(verdicts)).error is not None:
                line = axes.plot(bins.stated, bins.right, f"C{number % 10}o-", clip_on=False)
                [lines[f"{name} (error {bins.error:.3f})"]] = line
        if not lines:
            axes.text(0.5, 0.6, "No probabilities were given", ha="center")
        axes.plot([0, 1], [0, 1], **_GUIDE)
        axes.set(title=level, xlabel="Stated probability", ylabel="Share right")
        axes.set(xlim=(0, 1), ylim=(0, 1))
        _legend(axes, lines, "upper left")
    _save(figure, path)


def _legend(axes: Any, lines: Mapping[str, Any], place: str) -> None:
    names = [n if len(n) <= _LONGEST_NAME else "..." + n[3 - _LONGEST_NAME :] for n in lines]
    if lines:
        axes.legend(lines.values(), [f" {name}" for name in names], loc=place, fontsize="small")


def _save(figure: Figure, path: Path) -> None:
    with atomic_path(path) as temporary:
        figure.savefig(temporary, format=path.suffix[1:], dpi=150, metadata={"Date": None})
