"""Write the files that follow from the code: the references, the schema and the conda environment.

python tools/generate.py [--check]
"""

import json
import re
import sys
import tomllib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from pydantic_core import to_jsonable_python

from pepbayes.config.base import Options
from pepbayes.config.root import Config
from pepbayes.io.schemas import validation
from pepbayes.io.schemas.cohort import NEW_PREDICTIONS
from pepbayes.io.schemas.results import BRANCHES, result_schemas
from pepbayes.io.tables import Column, TableSchema

ROOT = Path(__file__).resolve().parents[1]
NOTICE = "Written by `make docs`: edit the source, not this file."
LAUNCHER_ONLY = {"snakemake", "typer", "rich", "chardetng-py"}
"""Jobs need none but the last, which is not on conda-forge and comes from the launcher."""
NUMERICAL = {"numba", "numpy", "scikit-learn", "scipy"}
CONDA_NAMES = {"matplotlib": "matplotlib-base"}
PREDICTED = {
    "NAME": NEW_PREDICTIONS,
    "NAME_validation": validation.VALIDATION,
    "NAME_confusion": validation.CONFUSION,
    "NAME_calibration": validation.CALIBRATION,
}

CONFIG_HEAD = """# Config reference

A config is YAML or JSON. A branch runs when its section is present, and each works alone.
`pepbayes init DIR` writes a config to start from, with a JSON schema for editors, and
`pepbayes check` validates one.

- Relative paths start from `--directory`; those in a sheet start from the sheet.
- A list of one text needs no brackets.
- An unknown key is refused with the nearest valid one, and an option that can have no effect draws
  a warning.
- `--config seed=2` or `--config 'sequence={effort: fast}'` overrides options for one run.
"""
OUTPUTS_HEAD = """# Output reference

A run writes into `DIR/results/`. Start with `report.html`, which opens offline. `DIR/logs/` has a
log for each job, and `DIR/work/` the intermediate files that let a run resume; both can be deleted.

Each table comes as `.tsv` and as `.parquet`, whose metadata hold the table's name and the version
of its format. In TSV:

- a missing value is an empty cell, and a list is comma-separated;
- text that a spreadsheet would run as a formula, such as `=1+1`, has an apostrophe before it;
- some numbers are rounded. Parquet has the text as it was, and every digit.

`file` is the path as you gave it, or as your pattern matched it. Ranks start at 1.

`provenance.json` holds the resolved config, the seed, the versions of the software and the SHA-256
of every input. [Give it to `pepbayes run`](running.md#repeating-a-run) to repeat the run.
"""
_TYPE_NAMES = {
    "string": "text",
    "integer": "integer",
    "boolean": "true or false",
    "object": "section",
}
_BOUNDS = {"minimum": "≥", "exclusiveMinimum": ">", "maximum": "≤", "exclusiveMaximum": "<"}
_COLUMN_TYPES = {"string": "text", "int": "integer", "float": "number", "bool": "true or false"}


def generated() -> dict[str, str]:
    """The content of each file, by its path in the checkout."""
    schema = Config.model_json_schema()
    return {
        "config/schemas/config.schema.json": json.dumps(schema, indent=1) + "\n",
        "docs/config.md": _page(CONFIG_HEAD, _sections(Config, (), schema)),
        "docs/outputs.md": _page(OUTPUTS_HEAD, _tables()),
        "envs/pepbayes.yaml": _environment(),
    }


def _page(head: str, lines: Iterator[str]) -> str:
    return "\n".join([f"<!-- {NOTICE} -->", head.rstrip(), *lines, ""])


def _sections(
    section: type[Options], place: tuple[str, ...], root: dict[str, Any]
) -> Iterator[str]:
    properties = root["$defs"][section.__name__]["properties"] if place else root["properties"]
    yield f"\n{'##' if len(place) < 2 else '###'} {'.'.join(place) or 'Top level'}\n"
    yield "| Option | Takes | Default | Meaning |\n|---|---|---|---|"
    inner = section.sections()
    for name, field in section.model_fields.items():
        name = field.alias or name
        described, label = properties[name], f"`{name}`"
        if name in inner:
            label = f"[{label}](#{''.join((*place, name))})"
        unit = f" ({described['unit']})" if "unit" in described else ""
        default = "required" if field.is_required() else _default(field.default, described)
        yield _row(label, _takes(described) + unit, default, _sentence(field.description))
    for name, nested in inner.items():
        yield from _sections(nested, (*place, name), root)


def _takes(schema: dict[str, Any]) -> str:
    if "anyOf" in schema:
        ways = [_takes(way) for way in schema["anyOf"] if way.get("type") != "null"]
        return " or ".join(way for way in ways if f"list of {way}" not in ways)
    if choices := schema.get("enum") or (schema.get("const") and [schema["const"]]):
        return ", ".join(f"`{choice}`" for choice in choices)
    if schema.get("type") == "array":
        return f"list of {_takes(schema.get('items') or schema['prefixItems'][0])}"
    kind = schema.get("format") or schema.get("type", "object")
    bounds = (f"{sign} {schema[key]:.10g}" for key, sign in _BOUNDS.items() if key in schema)
    return f"{_TYPE_NAMES.get(kind, kind)} {', '.join(bounds)}".strip()


def _default(value: Any, described: dict[str, Any]) -> str:
    if value is None or isinstance(value, Options):
        return ""
    shown = json.dumps(described.get("default", to_jsonable_python(value, fallback=str)))
    return "`{}`".format(shown.replace('"', "") if ":" not in shown else shown)


def _tables() -> Iterator[str]:
    for branch in BRANCHES:
        yield f"\n## {branch}"
        for name, table in result_schemas([branch]).items():
            yield from _table(name, table)
        if statuses := getattr(sys.modules[f"pepbayes.io.schemas.{branch}"], "STATUSES", None):
            yield f"\n### Statuses of {branch}\n\n| Status | Meaning |\n|---|---|"
            yield from (_row(f"`{name}`", _sentence(words)) for name, words in statuses.items())
    yield "\n## Of `pepbayes predict`\n\nWith `--output NAME.tsv`. All but the first need classes."
    for name, table in PREDICTED.items():
        yield from _table(name, table)


def _table(name: str, table: TableSchema) -> Iterator[str]:
    yield f"\n### {name}\n\n{_sentence(table.description)}\n"
    yield "| Column | Type | Meaning |\n|---|---|---|"
    yield from (_column(f"`{column.name}`", column) for column in table.columns)
    if table.extra:
        yield _column("further columns", table.extra)


def _column(label: str, column: Column) -> str:
    kind = _COLUMN_TYPES.get(column.type) or f"list of {_COLUMN_TYPES[column.type[:-1]]}"
    return _row(label, kind, _sentence(column.description))


def _row(*cells: str) -> str:
    return "| " + " | ".join(cell.replace("|", "\\|") for cell in cells) + " |"


def _sentence(text: str | None) -> str:
    text = " ".join((text or "").split())
    return text if text.endswith((".", "?")) else text + "."


def _environment() -> str:
    """The jobs' libraries. Those that decide the numbers have the lock file's minor versions."""
    needed = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    locked = dict(
        re.findall(r"^([\w-]+)==(\d+\.\d+)", (ROOT / "requirements.lock").read_text(), re.M)
    )
    lines = [f"# {NOTICE}", "# pepbayes itself and Snakemake come from the launcher's environment."]
    lines += ["channels:", "  - conda-forge", "dependencies:", "  - python=3.11"]
    for requirement in needed:
        name = re.split(r"[^\w-]", requirement)[0]
        if name not in LAUNCHER_ONLY:
            version = f"={locked[name]}" if name in NUMERICAL else requirement.removeprefix(name)
            lines.append(f"  - {CONDA_NAMES.get(name, name)}{version}")
    return "\n".join([*lines, ""])


if __name__ == "__main__":
    stale = []
    for name, content in generated().items():
        path = ROOT / name
        if not path.exists() or path.read_text(encoding="utf-8") != content:
            stale.append(name)
            if "--check" not in sys.argv:
                path.parent.mkdir(exist_ok=True)
                path.write_text(content, encoding="utf-8")
    if stale and "--check" in sys.argv:
        sys.exit(f"Out of date: {', '.join(stale)}. Run `make docs`.")
