"""Types of the cohort's options that can be written in several ways."""

import re
from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from pepbayes.config.cohort_settings import Method
from pepbayes.errors import ConfigError

_VERSUS = re.compile(r" (?:-|vs\.?) ")


def _as_methods(given: Any) -> Any:
    return [given] if isinstance(given, str) else given


def _as_arcs(given: Any) -> Any:
    arcs = []
    for arc in given if isinstance(given, list | tuple) else [given] * (given is not None):
        ends = arc if isinstance(arc, list | tuple) else re.split("->|\u2192", str(arc))
        names = tuple(str(end).strip() for end in ends)
        if len(names) != 2 or not all(names) or names[0] == names[1]:
            raise ConfigError(f"'{str(arc)[:60]}' is not an arc", remedy="Write class -> 7766.4")
        arcs.append(names)
    return arcs


def _as_contrasts(given: Any) -> Any:
    given = list(given) if isinstance(given, list | tuple) else [given] * (given is not None)
    pairs = [each if isinstance(each, list | tuple) else _VERSUS.split(str(each)) for each in given]
    if [len(each) for each in pairs] == [1, 1]:
        pairs = [given]
    for pair in pairs:
        if len(pair) != 2 or str(pair[0]) == str(pair[1]):
            cause = f"'{str(list(pair))[:60]}' is not a pair of two classes"
            raise ConfigError(cause, remedy="Write [[case, control]]")
    return list(dict.fromkeys(tuple(str(name).strip() for name in pair) for pair in pairs))


Mz = Annotated[float, Field(gt=0)]
Methods = Annotated[
    tuple[Method, ...], BeforeValidator(_as_methods, json_schema_input_type=list[Method] | Method)
]
Arcs = Annotated[
    tuple[tuple[str, str], ...],
    BeforeValidator(_as_arcs, json_schema_input_type=list[str | list[str | float]] | str),
]
Contrasts = Annotated[
    tuple[tuple[str, str], ...],
    BeforeValidator(_as_contrasts, json_schema_input_type=list[str | list[str | float]] | str),
]
