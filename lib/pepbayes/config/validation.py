"""From what the user wrote to resolved options, or to an error that names each faulty key."""

import re
from collections.abc import Mapping
from typing import Any, TypeVar

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from pepbayes.config.base import Options, UnknownOption
from pepbayes.config.root import Config
from pepbayes.errors import ConfigError, PepbayesError, suggest

Section = TypeVar("Section", bound=Options)

_MOST_FAULTS = 5
_LONGEST_VALUE = 60


def validate_config(given: Mapping[str, Any], file: str | None = None) -> Config:
    """Resolve a config. `file` is where it came from, for the error."""
    return validate_options(Config, given, file)


def validate_options(
    section: type[Section], given: Mapping[str, Any], file: str | None = None
) -> Section:
    """Resolve one section."""
    try:
        return section.model_validate(given)
    except ValidationError as error:
        by_place: dict[str, ErrorDetails] = {}
        # Each member of a union fails in its own way. Our own message, then the deepest, says most.
        for fault in sorted(error.errors(), key=lambda fault: fault["type"] != "value_error"):
            by_place.setdefault(_place(fault, given), fault)
        deepest = [
            (place, fault)
            for place, fault in by_place.items()
            if not any(other.startswith(f"{place}.") for other in by_place)
        ]
        lines = [
            str(PepbayesError(_describe(fault, section), file=file, place=place))
            for place, fault in deepest[:_MOST_FAULTS]
        ]
        raise ConfigError("\n".join(lines)) from None


def _place(fault: ErrorDetails, given: Any) -> str:
    """The dotted key, without the names that pydantic gives to the members of a union."""
    keys = []
    for step in fault["loc"]:
        if isinstance(given, Mapping) and step in given:
            keys.append(str(step))
            given = given[step]
    if fault["type"] == "missing":
        keys.append(str(fault["loc"][-1]))
    return ".".join(keys)


def _describe(fault: ErrorDetails, section: type[Options]) -> str:
    context = fault.get("ctx", {})
    value = _show(fault["input"])
    match fault["type"]:
        case "value_error" if isinstance(context["error"], UnknownOption):
            return _misplaced(context["error"].key, section) or str(context["error"])
        case "value_error":
            return str(context["error"])
        case "missing":
            return "this option is required"
        case "literal_error":
            choices = re.findall(r"'([^']*)'", context["expected"])
            remedy = suggest(value.strip("'"), choices) if choices else f"Use {context['expected']}"
            return f"{value} is not a choice. {remedy}"
        case "model_type":
            return f"{value} is not a section. Indent its options below it, one `key: value` a line"
        case "tuple_type":
            return f"should be a list such as [a, b], not {value}"
    return f"{fault['msg'].removeprefix('Input ')}, not {value}"


def _misplaced(key: str, section: type[Options]) -> str | None:
    """Where an unknown key belongs, if it is another section's."""
    places = (name.rpartition(".") for name in section.keys_in_full())
    homes = [f"under {home}" if home else "at the top level" for home, _, k in places if k == key]
    return f"unknown option '{key}' here. It belongs {' or '.join(homes)}" if homes else None


def _show(value: Any) -> str:
    if value is None:
        return "an empty value"
    if isinstance(value, Mapping | list | tuple):
        return "a section" if isinstance(value, Mapping) else "a list"
    return f"'{str(value)[:_LONGEST_VALUE]}'"
