"""One annotated spectrum, or one fit, as an SVG, PNG or PDF file."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from pepbayes.chemistry.proforma import Peptide
from pepbayes.errors import PepbayesError
from pepbayes.io.atomic import atomic_path
from pepbayes.report.annotation import FragmentMatch, modification_labels
from pepbayes.report.colours import BLUE, GREY, INK, RED
from pepbayes.report.results import Row
from pepbayes.spectrum import Spectrum

_FORMATS = {"svg": {"Date": None}, "png": {}, "pdf": {"CreationDate": None}}
_COLOURS = {"N": BLUE, "C": RED}
_DEPTHS = {"b": -22, "y": -42}
_STYLE: dict[Any, Any] = {
    "text.parse_math": False,  # a dollar sign in a sample's name is a dollar sign
    "svg.fonttype": "none",
    "svg.hashsalt": "pepbayes",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "font.size": 9,
}


def picture_format(path: Path) -> str:
    if (name := path.suffix.lower().lstrip(".")) not in _FORMATS:
        remedy = "End it in .svg, .png or .pdf"
        raise PepbayesError("the extension names no picture format", file=path, remedy=remedy)
    return name


def draw_spectrum(
    path: Path,
    title: str,
    spectrum: Spectrum,
    peptide: Peptide | None = None,
    matches: Sequence[FragmentMatch] = (),
    probabilities: Sequence[float] = (),
) -> None:
    """With a peptide, a mirror plot: the peaks point up, and its b and y ions down."""
    heights = 100 * spectrum.intensity / (spectrum.intensity.max(initial=0) or 1)
    with picture(path, title) as figure:
        if peptide:
            strip, axes = figure.subplots(2, height_ratios=(1, 6))
            _draw_residues(strip, peptide, matches, probabilities)
        else:
            axes = figure.subplots()
        if peptide or spectrum.centroided or len(heights) < 2000:
            axes.vlines(spectrum.mz, 0, heights, GREY if peptide else INK, linewidth=0.7)
        else:
            axes.plot(spectrum.mz, heights, color=INK, linewidth=0.5)
        _draw_matches(axes, spectrum.mz, heights, matches)
        axes.axhline(0, color=INK, linewidth=0.6)
        axes.set(xlabel="m/z", ylabel="Intensity (%)", yticks=[0, 50, 100])
        axes.set_ylim(-54 if peptide else min(0, heights.min(initial=0)), 112)


def draw_fit(path: Path, title: str, curve: Row) -> None:
    """A row of the table `curves`: the points, each envelope, and the residuals."""
    mz, observed, baseline = (curve[name] for name in ("mz", "observed", "baseline"))
    components = np.reshape(curve["components"], (-1, len(mz)))
    fitted = baseline + components.sum(axis=0)
    with picture(path, title) as figure:
        axes, below = figure.subplots(2, sharex=True, height_ratios=(4, 1))
        drawn = [
            axes.fill_between(mz, baseline, baseline + each, alpha=0.45) for each in components
        ]
        drawn += axes.plot(mz, fitted, color=INK, linewidth=0.8)
        drawn += axes.plot(mz, observed, ".", color=INK, markersize=2.5, alpha=0.5)
        names = [f"{ion} ({s})" for ion, s in zip(curve["ions"], curve["statuses"], strict=True)]
        axes.legend(drawn, [*names, "fit", "measured"], frameon=False)
        axes.set(ylabel="Intensity")
        below.axhline(0, color=GREY, linewidth=0.6)
        below.plot(mz, observed - fitted, color=INK, linewidth=0.6)
        below.set(xlabel="m/z", ylabel="Residual")
        below.ticklabel_format(axis="x", useOffset=False)


@contextmanager
def picture(path: Path, title: str, size: tuple[float, float] = (10, 5)) -> Iterator[Any]:
    """A matplotlib figure of so many inches, which is saved when the block ends."""
    from matplotlib import rc_context
    from matplotlib.figure import Figure

    name = picture_format(path)
    with rc_context(_STYLE):
        figure = Figure(figsize=size, layout="constrained")
        figure.suptitle(title[:140], fontsize=10)
        yield figure
        with atomic_path(path) as temporary:
            figure.savefig(temporary, format=name, dpi=150, metadata=_FORMATS[name])


def _draw_matches(
    axes: Any, mz: np.ndarray, heights: np.ndarray, matches: Sequence[FragmentMatch]
) -> None:
    labelled: list[int] = []
    crowded = np.ptp(mz) / 30 if len(mz) else 0
    for fragment, peak in matches:
        style = {"color": _COLOURS[fragment.ion_type.terminus]}
        text = {"ha": "center", "fontsize": 7.5, **style}
        if depth := _DEPTHS.get(fragment.ion_type.name):
            alpha = 0.3 if peak is None else 1
            axes.vlines(fragment.mz, depth, 0, linewidth=1, alpha=alpha, **style)
            axes.text(fragment.mz, depth - 1.5, fragment.label, va="top", alpha=alpha, **text)
        if peak is not None:
            axes.vlines(mz[peak], 0, heights[peak], linewidth=1.3, **style)
            apart = np.abs(mz[labelled] - mz[peak]) > crowded
            if (apart | (np.abs(heights[labelled] - heights[peak]) > 6)).all():
                axes.text(mz[peak], heights[peak] + 1, fragment.label, va="bottom", **text)
                labelled.append(peak)


def _draw_residues(
    axes: Any, peptide: Peptide, matches: Sequence[FragmentMatch], probabilities: Sequence[float]
) -> None:
    """Letters over their probabilities, with a flag at each cleavage that a b or y ion shows."""
    size = len(peptide)
    margin = max(0, 24 - size) / 2
    axes.set(xlim=(-1 - margin, size + margin), ylim=(-1.5, 1.3))
    axes.axis("off")
    letters = zip(peptide.sequence, modification_labels(peptide), strict=True)
    for k, (letter, gain) in enumerate(letters):
        axes.text(k, 0, letter, ha="center", va="center", fontsize=15, weight="bold", color=INK)
        axes.text(k, 0.9, gain, ha="center", fontsize=7)
    for k, probability in enumerate(probabilities):
        axes.text(k, -1.4, f"{probability:.2f}", ha="center", fontsize=7, color="#5c6b7a")
    for (ion_type, length, _), peak in matches:
        if peak is not None and ion_type.name in ("b", "y", "b^2", "y^2"):
            x, way = (length - 0.5, -1) if ion_type.terminus == "N" else (size - length - 0.5, 1)
            colour = _COLOURS[ion_type.terminus]
            axes.plot([x, x, x + 0.3 * way], [0, 0.6 * way, 0.75 * way], color=colour)
