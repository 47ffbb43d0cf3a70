"""One HTML file that needs no other: its style, scripts and data are all inside.

Each block of data is JSON, gzipped and in base 64. A script unpacks it only when it is first
shown, and no text of the user's is ever parsed as markup.
"""

import base64
import gzip
from collections.abc import Iterable, Mapping, Sequence
from importlib.util import find_spec
from itertools import accumulate, chain, pairwise
from pathlib import Path
from typing import Any

import jinja2
import numpy as np
from pydantic_core import to_json

from pepbayes import __version__
from pepbayes.io.atomic import write_text

_HERE = Path(__file__).parent
_TABLES = ("core", "address", "links", "controls", "search", "filters", "table")
_FIGURES = ("plots", "figure")
_SCRIPTS = {
    "sequencing": (*_FIGURES, "spectrum", "sequencing"),
    "proteins": (*_FIGURES, "proteins"),
    "quantification": (*_FIGURES, "fit", "elution", "calibration", "plate", "quantification"),
    "reporters": (*_FIGURES, "reporters"),
    "cohort": (*_FIGURES, "network", "classifiers", "samples", "cohort"),
    "naming": ("massome", "naming"),
    "massome": ("massome",),
    "methods": ("methods",),
    "validation": (*_FIGURES, "classifiers", "validation"),
}


def write_page(
    path: Path, template: str, tabs: Iterable[str], blocks: Mapping[str, bytes], **context: Any
) -> None:
    """The `blocks` are what `pack` makes."""
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(_HERE / "templates"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    scripts = dict.fromkeys([*_TABLES, *(name for tab in tabs for name in _SCRIPTS[tab])])
    page = environment.get_template(template).render(
        style=_asset("style.css"),
        scripts=(_asset(f"{name}.js") for name in scripts),
        blocks={name: block.decode() for name, block in blocks.items()},
        version=__version__,
        **context,
    )
    write_text(path, page)


def pack(data: Any) -> bytes:
    """JSON with lists for arrays, and null for NaN and infinity."""
    return _compress(to_json(data, inf_nan_mode="null", fallback=lambda array: array.tolist()))


def packed_plotly() -> bytes:
    """The charting library, from its Python package, which is not imported."""
    spec = find_spec("plotly")
    if not (spec and spec.origin):
        raise ModuleNotFoundError("plotly")
    return _compress((Path(spec.origin).parent / "package_data" / "plotly.min.js").read_bytes())


def rounded(values: Any, digits: int = 5) -> np.ndarray:
    """To so many significant digits, in a way that may be rounded again.

    Rounding to the nearest would turn 0.99496 into 0.995, which a page then shows as 1.00. Here an
    inexact value never ends in 0 or 5 (`decimal.ROUND_05UP`), so with fewer digits it rounds, and
    compares with a limit, just as the value itself does.
    """
    exact = np.asarray(values, np.float64)
    size = np.abs(exact)
    with np.errstate(all="ignore"):
        power = digits - 1 - np.floor(np.log10(size))
        up, down = 10 ** np.maximum(power, 0), 10 ** np.maximum(-power, 0)
        units = size * up / down
        cut = np.floor(units)
        result = np.sign(exact) * (cut + (cut % 5 == 0)) * down / up
        is_short = np.rint(units) * down / up == size
    return np.where(is_short | ~np.isfinite(result), exact, result)


def rounded_lists(lists: Sequence[Sequence[float] | None], digits: int = 5) -> list[list[float]]:
    """Each of many lists `rounded`, in one go."""
    values = rounded(list(chain.from_iterable(filter(None, lists))), digits)
    return cut_up(values, (len(each or ()) for each in lists))


def cut_up(values: np.ndarray, sizes: Iterable[int]) -> list[list[Any]]:
    """Lists of so many values each."""
    items = values.tolist()
    return [items[start:stop] for start, stop in pairwise(accumulate(sizes, initial=0))]


def as_steps(values: Any, unit: float) -> np.ndarray:
    """Whole units, each as its difference from the last, which compresses well."""
    with np.errstate(all="ignore"):
        units = np.clip(np.nan_to_num(np.asarray(values, np.float64) / unit), -1e15, 1e15)
    return np.diff(np.rint(units).astype(np.int64), prepend=0)


def as_fine_steps(values: Any, unit: float) -> np.ndarray:
    """Like `as_steps`, for positive values that are shown with a digit less: see `rounded`."""
    units = np.asarray(values, np.float64) / unit
    cut = np.floor(units + 1e-6)
    return as_steps(cut + ((cut % 5 == 0) & (units - cut > 1e-6)), 1)


def _compress(data: bytes) -> bytes:
    return base64.b64encode(gzip.compress(data, 4, mtime=0))


def _asset(name: str) -> str:
    return (_HERE / "assets" / name).read_text(encoding="utf-8")
