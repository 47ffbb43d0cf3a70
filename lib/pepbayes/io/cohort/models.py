"""The processing protocol and the fitted model of a cohort, as arrays and JSON in a `.npz`."""

import json
from collections.abc import Mapping
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from pepbayes.config.cohort_settings import ProcessingSettings
from pepbayes.io.atomic import write_text
from pepbayes.io.models import ModelKind, read_model, write_model
from pepbayes.io.text import AnyPath
from pepbayes.signal.profile.alignment import Reference
from pepbayes.signal.profile.protocol import Protocol
from pepbayes.signal.profile.widths import PeakWidth

COHORT_MODEL = ModelKind("cohort model", 2, "a run, as results/cohort/model.npz", 1024)
"""Version 2 adds optional parts: covariates, normalisation, and what its samples were like."""


def write_arrays(path: AnyPath, arrays: Mapping[str, Any], texts: Mapping[str, Any]) -> None:
    """Arrays, and under further names a `protocol` and whatever JSON can hold."""
    texts = {**texts, "protocol": texts["protocol"] and _described(texts["protocol"])}
    encoded = {f"{name}.json": json.dumps(text).encode() for name, text in texts.items()}
    as_bytes = {name: np.frombuffer(data, np.uint8) for name, data in encoded.items()}
    write_model(path, {**arrays, **as_bytes}, COHORT_MODEL)


def read_arrays(path: AnyPath) -> dict[str, Any]:
    """What `write_arrays` was given, in one mapping."""
    arrays: dict[str, Any] = read_model(path, COHORT_MODEL)
    for name in [name for name in arrays if name.endswith(".json")]:
        arrays[name.removesuffix(".json")] = json.loads(arrays.pop(name).tobytes())
    return arrays | {"protocol": arrays["protocol"] and _restored(arrays["protocol"])}


def write_protocol(path: AnyPath, protocol: Protocol) -> None:
    """As JSON."""
    write_text(path, json.dumps(_described(protocol)))


def read_protocol(path: Path) -> Protocol:
    """What `write_protocol` was given."""
    return _restored(json.loads(path.read_bytes()))


def _described(protocol: Protocol) -> dict[str, Any]:
    """A protocol as JSON can hold it."""
    reference = protocol.reference
    return {
        "settings": asdict(protocol.settings),
        "width": asdict(protocol.width),
        "mz_range": [protocol.axis[0], protocol.axis[-1]],
        "reference": reference and [reference.mz.tolist(), *reference[1:]],
        "typical_landmarks": protocol.typical_landmarks,
    }


def _restored(described: Mapping[str, Any]) -> Protocol:
    """The inverse of `_described`."""
    width, reference = PeakWidth(**described["width"]), described["reference"]
    return Protocol(
        ProcessingSettings(**described["settings"]),
        width,
        width.axis(*described["mz_range"]),
        reference and Reference(np.array(reference[0]), *reference[1:]),
        described["typical_landmarks"],
    )
