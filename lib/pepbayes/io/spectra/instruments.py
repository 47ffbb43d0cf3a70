"""What an XML file's words say of how a scan was measured."""

import re
from collections.abc import Collection, Mapping
from functools import lru_cache
from typing import Literal, NamedTuple

Analyzer = Literal["ion_trap", "high_resolution"] | None

_HIGH = re.compile(r"orbitrap|ft-?ms|ft-?icr|fourier|tof|time.of.flight|astral|exactive", re.I)
_TRAP = re.compile(r"trap|itms|\bit\b|ltq|lcq", re.I)
_HYBRID = re.compile(r"ltq.*(?:orbitrap|ft)|orbitrap (?:velos|elite|fusion|eclipse|ascend|i)", re.I)
_STAGE = re.compile(r"(\d+\.\d+)((?:@[a-z]+[\d.]*)+)")
_METHOD = re.compile(r"cid|hcd|etd|ecd|uvpd")
_WINDOW = re.compile(r"(\d+\.\d+)-(\d+\.\d+)")
_VOLTAGE = re.compile(r"\bcv=(-?\d+(?:\.\d+)?)")
_MODE = re.compile(r"\b(?:SIM|SRM|Z|sid=[\d.]*[1-9][\d.]*)(?= )")
_BY_FILTER: dict[str, Analyzer] = {
    "ITMS": "ion_trap",
    "FTMS": "high_resolution",
    "ASTM": "high_resolution",
}


def analyzers(configurations: Mapping[str, tuple[str, str]]) -> dict[str, Analyzer]:
    """The class of each instrument configuration, from its model and its last analyzer.

    Converters often describe a hybrid instrument by one configuration, whichever analyzer read
    each scan. That says nothing.
    """
    found = {key: _kind(last) or _kind(model) for key, (model, last) in configurations.items()}
    hybrid = any(_HYBRID.search(model) for model, _ in configurations.values())
    return {} if hybrid and len(set(found.values())) == 1 else found


class Filter(NamedTuple):
    """Thermo's summary of a scan: `ITMS + c NSI cv=-45.00 d Full ms2 457.72@cid35.00 [115-930]`."""

    analyzer: Analyzer
    stages_mz: list[float]
    """The m/z isolated at each stage."""
    methods: list[str]
    """Of the last stage."""
    scan_windows: tuple[tuple[float, float], ...]
    scan_mode: str
    faims_voltage: float | None


@lru_cache(maxsize=16)
def parse_filter(line: str) -> Filter:
    """An empty line, as other makers' files have, says nothing."""
    line = line[:2000]
    stages, voltage = _STAGE.findall(line), _VOLTAGE.search(line)
    windows = _WINDOW.findall(line.partition("[")[2])
    return Filter(
        _BY_FILTER.get(line[:4]),
        [float(mz) for mz, _ in stages],
        [name.upper() for name in _METHOD.findall(stages[-1][1])] if stages else [],
        tuple((float(low), float(high)) for low, high in windows),
        " ".join(_MODE.findall(line)),
        float(voltage[1]) if voltage else None,
    )


def activation(methods: Collection[str]) -> str:
    """One name for the methods that a file lists for a scan."""
    if "EThcD" in methods or {"ETD", "HCD"} <= set(methods):
        return "EThcD"
    known = (name for name in ("ETD", "EAD", "ECD", "UVPD", "HCD", "CID") if name in methods)
    return next(known, min(methods, default=""))


def _kind(words: str) -> Analyzer:
    return "high_resolution" if _HIGH.search(words) else "ion_trap" if _TRAP.search(words) else None
