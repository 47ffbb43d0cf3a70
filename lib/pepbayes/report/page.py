"""One HTML file that needs no other: its style, scripts and data are all inside.

Each block of data is JSON, gzipped and in base 64. A script unpacks it only when it is first
shown, and no text of the user's is ever parsed as markup.
"""

import base64
import gzip
import json
import math
from collections.abc import Mapping, Sequence
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import jinja2
import numpy as np

from pepbayes import __version__
from pepbayes.io.atomic import write_text

_HERE = Path(__file__).parent


def write_page(
    path: str,
    template: str,
    scripts: Sequence[str],
    blocks: Mapping[str, Any],
    **context: Any,
) -> None:
    """A block is any JSON with arrays in it, or bytes that `pack` has made."""
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(_HERE / "templates"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    packed = {
        name: (block if isinstance(block, bytes) else pack(block)).decode()
        for name, block in blocks.items()
    }
    page = environment.get_template(template).render(
        style=_asset("style.css"),
        scripts=map(_asset, scripts),
        blocks=packed,
        version=__version__,
        **context,
    )
    write_text(path, page)


def pack(data: Any) -> bytes:
    text = json.dumps(_plain(data), separators=(",", ":"), allow_nan=False)
    return _compress(text.encode())


def packed_plotly() -> bytes:
    """The charting library, from its Python package, which is not imported."""
    spec = find_spec("plotly")
    if not (spec and spec.origin):
        raise ModuleNotFoundError("plotly")
    return _compress((Path(spec.origin).parent / "package_data" / "plotly.min.js").read_bytes())


def rounded(values: Any, digits: int = 4) -> list[float | None]:
    """To so many significant digits; None for a missing value."""
    return [
        float(f"{value:.{digits}g}") if math.isfinite(value) else None
        for value in np.asarray(values, np.float64).tolist()
    ]


def _compress(data: bytes) -> bytes:
    return base64.b64encode(gzip.compress(data, 6, mtime=0))


def _asset(name: str) -> str:
    return (_HERE / "assets" / name).read_text(encoding="utf-8")


def _plain(data: Any) -> Any:
    """Lists for arrays, and null for what JSON cannot hold."""
    if isinstance(data, np.ndarray | np.generic):
        whole = data.dtype.kind in "iub" or (data.dtype.kind == "f" and np.isfinite(data).all())
        return data.tolist() if whole else _plain(data.tolist())
    if isinstance(data, Mapping):
        return {key: _plain(value) for key, value in data.items()}
    if isinstance(data, list | tuple):
        return [_plain(value) for value in data]
    return None if isinstance(data, float) and not math.isfinite(data) else data
