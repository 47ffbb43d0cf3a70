"""What a program may rely on, as JSON. It runs under any release."""

import dataclasses
import inspect

import typer

import pepbayes
from pepbayes.cli import build_app
from pepbayes.config.root import Config
from pepbayes.io.schemas.results import result_schemas


def interface():
    return {
        "config": dict(options(Config.model_json_schema())),
        "commands": dict(commands(typer.main.get_command(build_app()))),
        "api": {name: described(getattr(pepbayes, name)) for name in pepbayes.__all__},
        "tables": {
            name: {column.name: column.type for column in schema.columns}
            for name, schema in result_schemas().items()
        },
    }


def options(root, section=None, prefix=""):
    """Each dotted key, with its choices if it has any."""
    for key, schema in (section or root)["properties"].items():
        ways = schema.get("anyOf", [schema])
        listed = [way.get("items", way) for way in ways]
        yield prefix + key, [choice for way in listed for choice in way.get("enum", [])]
        for way in listed:
            inner = root["$defs"].get(way.get("$ref", "").rpartition("/")[2], {})
            if "properties" in inner:
                yield from options(root, inner, f"{prefix}{key}.")


def commands(command, name="pepbayes"):
    """The arguments in their order, and the flags, of each command."""
    kinds = {"argument": [], "option": []}
    for parameter in command.params:
        kinds[parameter.param_type_name] += parameter.opts + parameter.secondary_opts
    yield name, {"arguments": kinds["argument"], "flags": kinds["option"]}
    for word, inner in getattr(command, "commands", {}).items():
        yield from commands(inner, f"{name} {word}")


def described(public):
    """The parameters of a function or a class, and a class's attributes."""
    if not callable(public):
        return {"parameters": [], "attributes": []}
    parameters = inspect.signature(public).parameters.values()
    fields = dataclasses.fields(public) if dataclasses.is_dataclass(public) else ()
    own = [name for name in vars(public) if not name.startswith("_")]
    return {
        "parameters": [[p.name, p.kind.name, p.default is p.empty] for p in parameters],
        "attributes": sorted({*own, *(field.name for field in fields)}),
    }
