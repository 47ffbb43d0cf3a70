"""Read a config, as YAML or JSON, however it was saved."""

import json
import re
from typing import Any

import yaml

from pepbayes.errors import ConfigError
from pepbayes.io import limits
from pepbayes.io.text import AnyPath, read_text

_TYPOGRAPHY = re.compile(
    r"(?<=[\s\[,])[\u201c\u201e\u2018]([^\n]*?)[\u201d\u201c\u2019](?=[\s\],]|$)"
)
_INDENT = re.compile(r"^[ \t\u00a0]+", re.MULTILINE)
_SEPARATOR = re.compile(r"(?<=[:,-])[\t\u00a0][ \t\u00a0]*|[ \t\u00a0]+(?=#|$)", re.MULTILINE)


def read_config(path: AnyPath) -> dict[str, Any]:
    """The keys and values as the user wrote them. A key that is given twice is an error."""
    text = read_text(path)
    try:
        content = _parse(text)
    except yaml.MarkedYAMLError as error:
        mark = error.problem_mark
        raise ConfigError(
            f"not valid YAML: {error.problem}",
            file=path,
            place=f"line {mark.line + 1}" if mark else None,
            remedy="Check the indentation, and put 'single quotes' round a value that holds any "
            "of * : # [ ] { } \\",
        ) from None
    except ConfigError as error:
        raise ConfigError(error.cause, file=path, place=error.place, remedy=error.remedy) from None
    except (yaml.YAMLError, ValueError, RecursionError):
        raise ConfigError("this is not YAML or JSON", file=path) from None
    if not isinstance(content, dict):
        raise ConfigError(
            "there are no `key: value` lines in it",
            file=path,
            remedy="`pepbayes init DIR` writes a config to start from",
        )
    return content


def _parse(text: str) -> Any:
    try:
        return json.loads(text, object_pairs_hook=_unique_keys)
    except json.JSONDecodeError:
        text = _INDENT.sub(lambda indent: indent[0].replace("\u00a0", " ").expandtabs(4), text)
        text = _SEPARATOR.sub(lambda space: " " * len(space[0]), text)
        return yaml.load(_TYPOGRAPHY.sub(r"'\1'", text), _Loader)


def _unique_keys(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for key, value in pairs:
        if key in found:
            raise ConfigError(f"'{key}' is given twice", remedy="Keep one")
        found[key] = value
    return found


class _Loader(yaml.SafeLoader):
    """Keeps `001`, `no`, `1:30` and `2024-05-01` as the texts that they look like."""

    def resolve(self, kind: Any, value: Any, implicit: Any) -> str:
        tag: str = super().resolve(kind, value, implicit)
        pattern = _PLAIN_FORMS.get(tag.rpartition(":")[2])
        return self.DEFAULT_SCALAR_TAG if pattern and not re.fullmatch(pattern, value) else tag

    def construct_document(self, node: yaml.Node) -> Any:
        if _size(node, {}) > limits.MAX_LINE_BYTES:
            raise ConfigError("its aliases expand past the limit", remedy="Write the values out")
        return super().construct_document(node)

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> Any:
        lines: dict[str, int] = {}
        for key, _ in node.value:
            name, line = str(key.value), key.start_mark.line + 1
            if name in lines:
                raise ConfigError(
                    f"'{name}' is given twice, here and on line {lines[name]}",
                    place=f"line {line}",
                    remedy="Keep one",
                )
            lines[name] = line
        return super().construct_mapping(node, deep)


def _size(node: Any, known: dict[int, int]) -> int:
    """About how many characters a node has once its aliases are written out."""
    if id(node) not in known:
        parts = node if isinstance(node, tuple) else node.value
        inner = len(parts) if isinstance(parts, str) else sum(_size(part, known) for part in parts)
        known[id(node)] = 1 + inner
    return known[id(node)]


_PLAIN_FORMS = {
    "bool": "(?i)true|false",
    "int": "[-+]?(0|[1-9][0-9]*)",
    "float": "[^:_]*",
    "timestamp": "(?!)",
    "value": "(?!)",
}
