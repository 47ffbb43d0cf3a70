"""What an XML file's words say of the analyzer and the fragmentation of a scan."""

import re
from collections.abc import Collection, Mapping
from typing import Literal

Analyzer = Literal["ion_trap", "high_resolution"] | None

_HIGH = re.compile(r"orbitrap|ft-?ms|ft-?icr|fourier|tof|time.of.flight|astral|exactive", re.I)
_TRAP = re.compile(r"trap|itms|\bit\b|ltq|lcq", re.I)
_HYBRID = re.compile(r"ltq.*(?:orbitrap|ft)|orbitrap (?:velos|elite|fusion|eclipse|ascend|i)", re.I)
_FILTER_ACTIVATION = re.compile(r"@(cid|hcd|etd|ecd|uvpd)")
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


def analyzer_of_filter(filter_line: str) -> Analyzer:
    """From Thermo's summary of a scan: `ITMS + c NSI d Full ms2 457.72@cid35.00`."""
    return _BY_FILTER.get(filter_line[:4])


def activation(methods: Collection[str], filter_line: str) -> str:
    """One name for the methods that a file lists for a scan."""
    names = {*methods, *map(str.upper, _FILTER_ACTIVATION.findall(filter_line))}
    if "EThcD" in names or {"ETD", "HCD"} <= names:
        return "EThcD"
    known = (name for name in ("ETD", "ECD", "UVPD", "HCD", "CID") if name in names)
    return next(known, min(names, default=""))


def _kind(words: str) -> Analyzer:
    return "high_resolution" if _HIGH.search(words) else "ion_trap" if _TRAP.search(words) else None
