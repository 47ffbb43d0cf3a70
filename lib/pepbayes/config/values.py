"""Types of option that several sections use."""

from typing import Annotated, Any

from pydantic import BeforeValidator, PlainSerializer, PlainValidator, WithJsonSchema

from pepbayes.chemistry.tolerance import Tolerance


def _as_list(given: Any) -> Any:
    if given is None:
        return ()
    return tuple(map(_as_text, given if isinstance(given, list | tuple) else [given]))


def _as_text(given: Any) -> Any:
    """YAML reads an unquoted `Oxidation: M` as a section."""
    if isinstance(given, dict) and len(given) == 1:
        [(key, value)] = given.items()
        if isinstance(value, str):
            return f"{key}:{value}"
    return given


def _as_tolerance(given: Any) -> Tolerance:
    return given if isinstance(given, Tolerance) else Tolerance.parse(str(given))


Texts = Annotated[
    tuple[str, ...], BeforeValidator(_as_list, json_schema_input_type=list[str] | str)
]
"""A list of texts, of which a single one needs no brackets."""

ToleranceOption = Annotated[
    Tolerance,
    PlainValidator(_as_tolerance),
    PlainSerializer(lambda tolerance: f"{tolerance.value:.12g} {tolerance.unit}", return_type=str),
    WithJsonSchema({"type": "string", "format": "tolerance"}),
]
"""A tolerance with its unit, such as `20 ppm` or `0.5 Da`."""
